"""Replays delivery agents' traces through the service, and sees which stops it takes as made."""

from dataclasses import dataclass
from datetime import datetime
from itertools import groupby, product
from pathlib import Path
from statistics import median

from harness import METRES_PER_DEGREE, print_table, read_csv
from live import Json, LiveFleet, lat_lng, stamp, start_of
from nats.aio.client import Client

START = 1_767_600_000.0
# A shorter run of on-foot labels is taken as a slip of the label.
MIN_WALK = 20.0
# A decoy lies this far from every place on foot, and twice as far from another decoy.
DECOY_CLEARANCE_M = 100.0
SERVICE_TIME = "90s"
# The least time between two fixes, in seconds.
INTERVALS = {"All": 0.0, "One a minute": 60.0, "One in 3 minutes": 180.0}


@dataclass
class Point:
    time: float
    place: complex
    on_foot: bool


@dataclass
class Stop:
    time: float
    door: complex
    is_real: bool
    detected: bool = False
    start: float | None = None


def position(place: complex) -> tuple[float, float]:
    """The traces are in relative metres. On the equator, both axes have one scale."""
    return place.imag / METRES_PER_DEGREE, 30 + place.real / METRES_PER_DEGREE


def load(path: Path) -> list[Point]:
    timed = [(datetime.fromisoformat(row["timestamp"]), row) for row in read_csv(path)]
    return [
        Point(
            START + (time - timed[0][0]).total_seconds(),
            complex(float(row["x"]), float(row["y"])),
            row["groundtruth"] == "OnFoot",
        )
        for time, row in timed
    ]


def thinned(trace: list[Point], interval: float) -> list[Point]:
    kept = trace[:1]
    for point in trace[1:]:
        if point.time - kept[-1].time >= interval:
            kept.append(point)
    return kept


def stops_of(trace: list[Point], with_decoys: bool) -> list[Stop]:
    stops = []
    for on_foot, run in groupby(trace, lambda point: point.on_foot):
        walk = list(run)
        if on_foot and walk[-1].time - walk[0].time >= MIN_WALK:
            door = max(walk, key=lambda point: abs(point.place - walk[0].place))
            stops.append(Stop(walk[0].time, door.place, is_real=True))
    walked = [point.place for point in trace if point.on_foot]
    decoys: list[Stop] = []
    for point in trace if with_decoys else []:
        is_clear = all(abs(point.place - place) >= DECOY_CLEARANCE_M for place in walked)
        if is_clear and all(abs(point.place - it.door) >= 2 * DECOY_CLEARANCE_M for it in decoys):
            decoys.append(Stop(point.time, point.place, is_real=False))
    return sorted(stops + decoys, key=lambda stop: stop.time)


def plan(trace: list[Point], stops: list[Stop]) -> Json:
    places = {"start": trace[0].place} | {str(i): stop.door for i, stop in enumerate(stops)}
    names = list(places)[1:]
    route = {"stops": [{"order": name} for name in names]}
    return {
        "id": "round",
        "startTime": stamp(START),
        "locations": [{"id": id, "position": lat_lng(position(at))} for id, at in places.items()],
        "products": [{"id": "parcel"}],
        "orders": [
            {"id": name, "location": name, "demand": {"parcel": 1}, "serviceTime": SERVICE_TIME}
            for name in names
        ],
        "vehicles": [{"id": "van", "startLocation": "start", "route": route}],
    }


async def replay(fleet: LiveFleet, trace: list[Point], stops: list[Stop]) -> None:
    await fleet.send("plan", plan(trace, stops))
    for point in trace:
        await fleet.fix("van", point.time, position(point.place))
        status = await fleet.status()
        left = status["routes"][0].get("route", {}).get("stops", [])
        if status["vehicles"][0]["activity"] == "ACTIVITY_SERVING":
            served = left.pop(0)
            stops[int(served["order"])].start = start_of(served)
        for index, stop in enumerate(stops):
            stop.detected = all(entry["order"] != str(index) for entry in left)


def row(stops: list[Stop]) -> list[str]:
    real = [stop for stop in stops if stop.is_real]
    found, false = (sum(s.detected and s.is_real == kind for s in stops) for kind in (True, False))
    errors = sorted(abs(stop.start - stop.time) for stop in real if stop.start is not None)
    timing = f"{median(errors):.0f} s, {errors[len(errors) * 9 // 10]:.0f} s" if errors else "none"
    return [
        f"{found} of {len(real)} ({found / len(real):.0%})",
        f"{false} of {len(stops) - len(real)}",
        f"{found / (found + false):.0%}" if found + false else "none",
        f"{timing} ({len(errors)} stops)",
    ]


async def measure(bus: Client, paths: list[Path]) -> None:
    table: list[list[str]] = []
    routes = [("Real stops only", False), ("With decoys", True)]
    for (fixes, interval), (label, with_decoys) in product(INTERVALS.items(), routes):
        results = []
        for number, trace in enumerate(map(load, paths)):
            if stops := stops_of(trace, with_decoys):
                # A fleet remembers doors, so one that had seen the trace would have an advantage.
                fleet = LiveFleet(bus, f"parcels-{len(table)}-{number}")
                await replay(fleet, thinned(trace, interval), stops)
                results += stops
        table.append([fixes, label, *row(results)])
    timing = "Arrival error: median, 90th percentile"
    header = ["Fixes", "Route", "Stops found (recall)", "Decoys taken", "Precision", timing]
    print_table(header, table)
