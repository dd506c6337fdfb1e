"""Runs three instances on a three-node NATS cluster on loopback, through seeded faults.

It exits with 0 if every check holds, 1 if one fails, and 2 if the run could not be finished.
docs/benchmarks.md has the method.
"""

import argparse
import asyncio
import contextlib
import os
import shutil
import signal
import statistics
import sys
import tempfile
import time
from pathlib import Path

from checks import CHECKS, Case
from cluster import NODES, Cluster
from evidence import Stored, Witness, read_stream
from faults import Faults
from nats.errors import Error as NatsError
from processes import until
from traffic import Fleet, Json

SETTLE_SECONDS = 90
# A run that hangs ends after this long, and this much more for each fault.
LIMIT_SECONDS, LIMIT_PER_FAULT = 300, 6
BREACHES_SHOWN = 5

Breaches = dict[str, list[str]]


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--product", type=Path, default=Path("target/debug/freshroute"), help="the binary to test")
    add("--nats-server", default=os.environ.get("NATS_SERVER_BIN", "nats-server"))
    add("--faults", type=int, default=200, help="how many, up to 2,000 (default: %(default)s)")
    add("--fleets", type=int, default=6, help="how many, up to 100 (default: %(default)s)")
    add("--seed", type=int, default=1)
    add("--without-fence", action="store_true", help="hide the fence, so that the checks fail")
    add("--keep", action="store_true", help="keep the logs of a run that passes")
    options = parser.parse_args()
    if not (0 <= options.faults <= 2_000 and 1 <= options.fleets <= 100):
        parser.error("give 0 to 2,000 --faults and 1 to 100 --fleets")
    if not options.product.is_file():
        parser.error(f"{options.product} is not there; run `cargo build`, or give --product")
    if not shutil.which(options.nats_server):
        parser.error(f"{options.nats_server} is not there; scripts/nats-server installs one")
    return options


async def settle(fleet: Fleet) -> Json:
    """Its status, once its last input has had its whole effect."""
    last, status = max(fleet.ledger.sequences.values()), Json()

    async def is_settled() -> bool:
        nonlocal status
        status = await fleet.status(1) or {}
        return int(status.get("inputSequence", 0)) >= last and not status.get("solving")

    if not await until(is_settled, SETTLE_SECONDS):
        state = {key: status.get(key) for key in ["inputSequence", "solving"]}
        raise TimeoutError(f"{fleet.name} did not settle at input {last}: {state}")
    return status


async def run(options: argparse.Namespace, folder: Path) -> Breaches:
    # A copy, so that a build during the run does not change what is tested.
    product = Path(shutil.copy(options.product, folder / "freshroute"))
    cluster = Cluster(product, options.nats_server, folder, options.without_fence)
    async with contextlib.AsyncExitStack() as cleanup:
        cleanup.callback(product.unlink)
        await cluster.start(cleanup)
        witness = Witness()
        for node in NODES:
            await witness.listen(await cluster.connect([node], cleanup))
        client = await cluster.connect(list(NODES), cleanup)
        fleets = [Fleet(f"fleet-{n}", client, options.seed) for n in range(options.fleets)]
        log = cleanup.enter_context((folder / "faults.log").open("w"))
        faults, stop = Faults(cluster, fleets, options.seed, log), asyncio.Event()

        await asyncio.gather(*(fleet.open() for fleet in fleets))
        async with asyncio.TaskGroup() as traffic:
            for fleet in fleets:
                traffic.create_task(fleet.drive(stop))
            await faults.run(options.faults)
            stop.set()
        statuses = [await settle(fleet) for fleet in fleets]
        stored: list[Stored] = []
        for stream in ["IN", "OUT", "ROUTES"]:
            stored += await read_stream(client, f"FRESHROUTE_{stream}")

    for message in stored:
        if message.subject.endswith(".revision") or ".driver." in message.subject:
            witness.note(message.subject, message.body)
    cases = [
        Case(fleet.name, fleet.ledger, status, stored, witness)
        for fleet, status in zip(fleets, statuses, strict=True)
    ]
    print_figures(cases, cluster, faults)
    return judge(cases, cluster, faults)


def judge(cases: list[Case], cluster: Cluster, faults: Faults) -> Breaches:
    breaches = {
        check.__name__.replace("_", " "): [f"{c.fleet}: {text}" for c in cases for text in check(c)]
        for check in CHECKS
    }
    processes = cluster.instances + cluster.brokers
    crashes = [f"{p.name} exited with {code}" for p in processes for code in p.crashes]
    panics = [f"{p.name} panicked" for p in cluster.instances if b"panicked" in p.log.read_bytes()]
    return breaches | {"nothing crashes": crashes + panics, "it recovers": faults.failures}


def print_figures(cases: list[Case], cluster: Cluster, faults: Faults) -> None:
    ledgers = [case.ledger for case in cases]
    rows: dict[str, object] = dict(sorted(faults.done.items()))
    rows |= {
        "Pauses that caught their write": faults.ambushes_sprung,
        "Inputs acknowledged": sum(len(ledger.sequences) for ledger in ledgers),
        "Publishes tried again": sum(ledger.retries for ledger in ledgers),
        "Commands": sum(len(ledger.commands) for ledger in ledgers),
        "Bad inputs": sum(len(ledger.bad) for ledger in ledgers),
        "Units delivered": sum(ledger.delivered.total() for ledger in ledgers),
        "Revisions": sum(int(case.status["revision"]) for case in cases),
        "Claims of a fleet": sum(i.log.read_bytes().count(b" claimed ") for i in cluster.instances),
    }
    for name, seconds in sorted(faults.waits.items()):
        middle, most = statistics.median(seconds), max(seconds)
        rows[name] = f"median {middle:.1f} s, at most {most:.1f} s, of {len(seconds)}"
    print(f"\n| {faults.done.total()} faults | |\n|---|---|")
    for name, value in rows.items():
        print(f"| {name} | {value} |")


def print_verdict(breaches: Breaches, folder: Path) -> None:
    print("\n| Check | |\n|---|---|")
    for name, found in breaches.items():
        print(f"| {name} | {f'FAILS, {len(found)} times' if found else 'holds'} |")
    print()
    for name, found in breaches.items():
        for text in found[:BREACHES_SHOWN]:
            print(f"{name}: {text}")
    lines = [f"{name}: {text}\n" for name, found in breaches.items() for text in found]
    (folder / "breaches.log").write_text("".join(lines))


async def bounded(options: argparse.Namespace, folder: Path) -> Breaches:
    """Ends by cancellation, whatever the cause, so that its processes end too."""
    async with asyncio.timeout(LIMIT_SECONDS + LIMIT_PER_FAULT * options.faults) as limit:
        for number in [signal.SIGTERM, signal.SIGHUP, signal.SIGINT]:
            asyncio.get_running_loop().add_signal_handler(number, limit.reschedule, 0)
        return await run(options, folder)


def main() -> int:
    options, began = arguments(), time.monotonic()
    folder = Path(tempfile.mkdtemp(prefix="freshroute-chaos-"))
    print(f"Seed {options.seed}, with logs in {folder}", flush=True)
    try:
        breaches = asyncio.run(bounded(options, folder))
    except (OSError, NatsError) as error:
        print(f"The run was not finished: {str(error) or 'stopped, or out of time'}")
        return 2
    print_verdict(breaches, folder)
    failed = any(breaches.values())
    print(f"{'FAILED' if failed else 'Passed'} in {time.monotonic() - began:.0f} s")
    if not (failed or options.keep):
        shutil.rmtree(folder)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
