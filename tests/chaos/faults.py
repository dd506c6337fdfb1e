"""Seeded rounds of faults. The seed fixes what is done to whom; the timing is the machine's."""

import asyncio
import contextlib
import random
import re
import signal
import time
from collections import Counter, defaultdict
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import partial
from typing import TextIO

from cluster import NODES, Cluster
from links import Link, stall_at
from processes import Process, until
from traffic import Fleet

ROUND = 12
# The faults of a storm begin within this long.
STORM_SECONDS = 7.0
# Ranges of seconds, on either side of a lease's 3. The longer also spans a request's 5.
SHORT, LONG = (0.2, 2.0), (3.5, 6.5)
# Time enough for a successor to publish, but not for the held request to time out.
AMBUSH_SECONDS = 4.7
# The product's --drain-timeout, and time to exit.
DRAIN_SECONDS = 8 + 4
RECOVERY_SECONDS = 45
# A storm picks on one broker. This share of its faults strike any, which may cost the quorum.
ANY_BROKER = 0.12

REVISION_COMMIT = re.compile(rb"HPUB freshroute\.commit\..*\.revision", re.DOTALL)
ROUTE_WRITE = re.compile(rb"HPUB freshroute\.out\.[^. ]+\.driver\.")


@dataclass
class Fault:
    kind: str
    node: int
    seconds: float
    do: Callable[[], Awaitable[None]]


class Faults:
    def __init__(self, cluster: Cluster, fleets: list[Fleet], seed: int, log: TextIO) -> None:
        self.done: Counter[str] = Counter()
        # Seconds, by what was waited for.
        self.waits: defaultdict[str, list[float]] = defaultdict(list)
        self.failures: list[str] = []
        self.ambushes_sprung = 0
        self._cluster = cluster
        self._fleets = fleets
        self._random = random.Random(seed)
        self._log = log

    async def run(self, count: int) -> None:
        """A round is one timed takeover, one ambush, and a storm of faults that overlap."""
        await self._recover()
        for number, first in enumerate(range(0, count, ROUND)):
            node = self._random.choice(NODES)
            takeover, ambush = self._takeover(number, node), self._ambush(number, (node + 1) % 3)
            storm = self._storm()[: max(0, min(ROUND, count - first) - 2)]
            await self._inflict(takeover)
            if count - first > 1:
                await self._recover()
                # The brokers are left alone until the successor has had its chance.
                await asyncio.gather(
                    self._inflict(ambush),
                    *(self._inflict(fault, AMBUSH_SECONDS + start) for start, fault in storm),
                )
            self.waits["Recovery after a storm"].append(await self._recover())
            print(f"{self.done.total()} of {count} faults", flush=True)

    async def _inflict(self, fault: Fault, delay: float = 0) -> None:
        await asyncio.sleep(delay)
        self._note(f"{fault.kind}: node {fault.node}, {fault.seconds:.1f} s")
        await fault.do()
        self._note(f"lifted {fault.kind}: node {fault.node}")
        self.done[fault.kind] += 1

    def _note(self, text: str) -> None:
        now = time.time()
        clock = time.strftime("%H:%M:%S", time.gmtime(now))
        print(f"{clock}.{int(now % 1 * 1000):03} {text}", file=self._log, flush=True)

    def _takeover(self, number: int, node: int) -> Fault:
        how = ["kill -9", "SIGTERM"][number % 2]
        return Fault(f"instance: {how}", node, 0, partial(self._time_takeover, node, how))

    def _ambush(self, number: int, node: int) -> Fault:
        what, pattern = [("commit", REVISION_COMMIT), ("route", ROUTE_WRITE)][number % 2]
        do = partial(self._pause_at, node, pattern)
        return Fault(f"instance: paused with a {what} under way", node, AMBUSH_SECONDS, do)

    def _storm(self) -> list[tuple[float, Fault]]:
        """Faults with their starts. No process is meant to suffer two at once."""
        weak = self._random.choice(NODES)
        storm: list[tuple[float, Fault]] = []
        busy: dict[tuple[str, int], float] = {}
        for start in sorted(self._random.uniform(0, STORM_SECONDS) for _ in range(ROUND - 2)):
            while True:
                fault = self._draw(weak)
                target = (fault.kind.split(":")[0], fault.node)
                if target[0] in ("link", "route") or busy.get(target, 0) <= start:
                    break
            busy[target] = start + fault.seconds
            storm.append((start, fault))
        return storm

    def _draw(self, weak: int) -> Fault:
        draw, cluster = self._random, self._cluster
        node = draw.choice(NODES)
        sick = draw.choice(NODES) if draw.random() < ANY_BROKER else weak
        instance, broker = cluster.instances[node], cluster.brokers[sick]
        uplinks = draw.sample(cluster.uplinks[node], draw.choice([2, 3]))
        # One pair of brokers, or this one and both others.
        peers = draw.sample([n for n in NODES if n != sick], draw.choice([1, 2]))
        routes = [cluster.routes[pair] for n in peers for pair in [(sick, n), (n, sick)]]
        short, long = draw.uniform(*SHORT), draw.uniform(*LONG)
        either = draw.choice([short, long])
        choices: list[tuple[str, int, float, Callable[[float], Awaitable[None]]]] = [
            ("instance: kill -9", node, either, partial(kill, instance)),
            ("instance: SIGTERM", node, short, partial(self._terminate, instance)),
            ("instance: short pause", node, short, partial(pause, instance)),
            ("instance: long pause", node, long, partial(pause, instance)),
            ("broker: kill -9", sick, either, partial(kill, broker)),
            ("broker: pause", sick, either, partial(pause, broker)),
            ("link: cut", node, either, partial(disturb, Link.cut, uplinks)),
            ("link: stalled", node, either, partial(disturb, Link.stalled, uplinks)),
            ("route: cut", sick, either, partial(disturb, Link.cut, routes)),
            ("route: stalled", sick, either, partial(disturb, Link.stalled, routes)),
        ]
        kind, target, seconds, do = draw.choices(choices, [4, 3, 3, 4, 4, 4, 2, 2, 1, 1])[0]
        return Fault(kind, target, seconds, partial(do, seconds))

    async def _terminate(self, instance: Process, seconds: float) -> None:
        async with instance.turn:
            await self._drain(instance)
            await asyncio.sleep(seconds)
            instance.start()

    async def _drain(self, instance: Process) -> None:
        if not await instance.terminate(DRAIN_SECONDS):
            self.failures.append(f"{instance.name} still ran {DRAIN_SECONDS} s after SIGTERM")

    async def _time_takeover(self, node: int, how: str) -> None:
        instance = self._cluster.instances[node]
        had_fleets = await self._cluster.active_fleets(node) > 0
        began = time.monotonic()
        if how == "SIGTERM":
            await self._drain(instance)
        instance.kill()
        if not await self._all_answer():
            self.failures.append(f"nobody took over from {instance.name} after {how}")
        elif had_fleets:
            self.waits[f"Takeover after {how}"].append(time.monotonic() - began)
            self._note(f"taken over in {time.monotonic() - began:.2f} s")
        instance.start()

    async def _pause_at(self, node: int, pattern: re.Pattern[bytes]) -> None:
        """Pauses an owner whose write has left it, and delivers that write when it wakes."""
        for other in [node, *NODES]:
            if await self._cluster.active_fleets(other):
                node = other
                break
        instance = self._cluster.instances[node]
        async with instance.turn:
            with contextlib.ExitStack() as stalls:
                sprung = await stall_at(self._cluster.uplinks[node], pattern, stalls, 3)
                self.ambushes_sprung += sprung
                instance.send(signal.SIGSTOP)
                self._note(f"paused {instance.name}, with a write held: {sprung}")
                await asyncio.sleep(AMBUSH_SECONDS)
                instance.send(signal.SIGCONT)

    async def _all_answer(self) -> bool:
        """Asks ten times a second, without waiting for requests that nobody will answer."""

        async def answers(fleet: Fleet) -> bool:
            asked: list[asyncio.Task[object]] = []

            async def was_answered() -> bool:
                if any(task.done() and task.result() for task in asked):
                    return True
                asked.append(asyncio.create_task(fleet.status(2)))
                return False

            try:
                return await until(was_answered, RECOVERY_SECONDS, poll=0.1)
            finally:
                for task in asked:
                    task.cancel()

        return all(await asyncio.gather(*map(answers, self._fleets)))

    async def _recover(self) -> float:
        """Waits until all is well, and says how long that took."""
        cluster, began = self._cluster, time.monotonic()
        for process in cluster.brokers + cluster.instances:
            process.start()

        async def is_well() -> bool:
            if not (await cluster.brokers_are_healthy() and await cluster.instances_are_ready()):
                return False
            return all(await asyncio.gather(*(fleet.status(1) for fleet in self._fleets)))

        if not await until(is_well, RECOVERY_SECONDS):
            sick = [b.name for b in cluster.brokers if not await b.get("/healthz")]
            sick += [i.name for i in cluster.instances if not await i.get("/readyz")]
            sick += [fleet.name for fleet in self._fleets if not await fleet.status(1)]
            self.failures.append(f"unwell {RECOVERY_SECONDS} s after the faults ended: {sick}")
            self._note(self.failures[-1])
        self._note(f"recovered in {time.monotonic() - began:.1f} s")
        return time.monotonic() - began


async def kill(process: Process, seconds: float) -> None:
    async with process.turn:
        process.kill()
        await asyncio.sleep(seconds)
        process.start()


async def pause(process: Process, seconds: float) -> None:
    async with process.turn:
        process.send(signal.SIGSTOP)
        await asyncio.sleep(seconds)
        process.send(signal.SIGCONT)


async def disturb(
    how: Callable[[Link], contextlib.AbstractContextManager[None]],
    links: list[Link],
    seconds: float,
) -> None:
    with contextlib.ExitStack() as faults:
        for link in links:
            faults.enter_context(how(link))
        await asyncio.sleep(seconds)
