"""The promises, checked for one fleet once it has settled. Each check yields its breaches."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from evidence import Stored, Witness
from traffic import LOAD, VANS, Json, Ledger


@dataclass
class Case:
    fleet: str
    ledger: Ledger
    status: Json
    # The messages of all streams and fleets.
    stored: list[Stored]
    witness: Witness

    def subject(self, rest: str) -> str:
        return f"freshroute.out.{self.fleet}.{rest}"

    def outputs(self, rest: str) -> list[Json]:
        subject = self.subject(rest)
        return [message.body for message in self.stored if message.subject == subject]

    def stops(self, van: str) -> list[Json]:
        route = next(route for route in self.status["routes"] if route["vehicle"] == van)
        return list(route.get("route", {}).get("stops", []))


def inputs_are_stored_once(case: Case) -> Iterator[str]:
    """A breach of this one is the broker's."""
    inputs = [m for m in case.stored if m.subject.startswith(f"freshroute.in.{case.fleet}.")]
    stored = {(message.message_id, message.sequence) for message in inputs}
    acknowledged = set(case.ledger.sequences.items())
    for name, sequence in sorted(acknowledged - stored):
        yield f"{name} was acknowledged as {sequence}, and is not there"
    for name, sequence in sorted(stored - acknowledged):
        yield f"{name} is also stored as {sequence}"


def each_command_has_one_result(case: Case) -> Iterator[str]:
    results = case.outputs("result")
    counts = Counter(result["command"] for result in results)
    for command in sorted(case.ledger.commands | set(counts)):
        if counts[command] != (command in case.ledger.commands):
            yield f"{command} has {counts[command]} results"
    yield from (f"a sound command was refused: {r}" for r in results if "refusal" in r)


def each_bad_input_has_one_rejection(case: Case) -> Iterator[str]:
    counts = Counter(int(rejection["inputSequence"]) for rejection in case.outputs("rejected"))
    for sequence in sorted(case.ledger.bad | set(counts)):
        if counts[sequence] != (is_bad := sequence in case.ledger.bad):
            yield f"{'bad' if is_bad else 'sound'} input {sequence} has {counts[sequence]}"


def orders_are_as_commanded(case: Case) -> Iterator[str]:
    owed: Counter[str] = Counter()
    for part in [*(s for van in VANS for s in case.stops(van)), *case.status.get("unserved", [])]:
        owed[part["order"]] += part["quantity"].get("milk", 0)
    if dict(+owed) != case.ledger.owed:
        yield f"it owes {dict(+owed)}, and was told {case.ledger.owed}"


def stock_adds_up(case: Case) -> Iterator[str]:
    vans = {van["vehicle"]: van for van in case.status["vehicles"]}
    for name in VANS:
        on_board, delivered, written_off = (
            Counter[str](vans[name].get(key, {})) for key in ["onBoard", "delivered", "writtenOff"]
        )
        if delivered != Counter(bread=case.ledger.delivered[name]):
            yield f"{name} delivered {dict(delivered)}, and reported {case.ledger.delivered[name]}"
        if on_board + delivered != Counter(LOAD) or written_off.total():
            yield f"{name} was loaded with {LOAD}, and has {vans[name]}"
        promised = sum((Counter[str](s["quantity"]) for s in case.stops(name)), Counter[str]())
        if promised - on_board:
            yield f"{name} is to deliver {dict(promised)} out of {dict(on_board)}"


def revisions_rise_by_one(case: Case) -> Iterator[str]:
    last = 0
    for revision in case.outputs("revision"):
        if (number := int(revision["revision"])) != last + 1:
            yield f"{number} follows {last}"
        last = number
    if last != int(case.status["revision"]):
        yield f"the stream ends at {last}, and the fleet is at {case.status['revision']}"


def nobody_heard_rivals(case: Case) -> Iterator[str]:
    told = {int(r["revision"]): r.get("drivers", []) for r in case.outputs("revision")}
    for (subject, number), versions in case.witness.versions.items():
        if not subject.startswith(case.subject("")):
            continue
        if len(versions) > 1:
            yield f"{len(versions)} versions of {number} on {subject}"
        elif number not in told:
            yield f"{number} was heard on {subject}, and is not stored"
        elif ".driver." in subject and versions[0]["driver"] not in told[number]:
            yield f"{number} was heard on {subject}, and does not name that driver"


def stored_routes_are_the_latest(case: Case) -> Iterator[str]:
    def milk_round(stops: list[Json]) -> list[tuple[str, Json]]:
        """A delivery of bread ends a stop without a new route, so those are left out."""
        return [(stop["order"], stop["quantity"]) for stop in stops if stop["order"] != "canteen"]

    revisions = case.outputs("revision")
    for van in VANS:
        told = [int(r["revision"]) for r in revisions if van in r.get("drivers", [])]
        routes = case.outputs(f"driver.{van}")
        stored = [int(route["revision"]) for route in routes]
        if not told or stored != [max(told)]:
            yield f"{van} has {stored}, and was last told of {max(told, default=None)}"
        elif milk_round(routes[0].get("route", {}).get("stops", [])) != milk_round(case.stops(van)):
            yield f"{van} has {routes[0].get('route')}, and the fleet has {case.stops(van)}"


CHECKS: list[Callable[[Case], Iterator[str]]] = [
    inputs_are_stored_once,
    each_command_has_one_result,
    each_bad_input_has_one_rejection,
    orders_are_as_commanded,
    stock_adds_up,
    revisions_rise_by_one,
    nobody_heard_rivals,
    stored_routes_are_the_latest,
]
