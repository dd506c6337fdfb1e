"""Capital Metro's trips: their timetable, their progress at each fix, and their arrival times.

Nothing here comes from the product.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from pathlib import Path

from harness import METRES_PER_DEGREE, read_csv

MIDNIGHT = datetime.fromisoformat("2016-12-16T00:00:00-06:00").timestamp()
# Roads bend away from the straight line between two stops, but not by more than this.
MAX_OFFSET_M = 400.0
MAX_SPEED_MPS = 30.0
# A bus lays over near both ends of its trip, so progress counts only outside these distances.
TERMINUS_M = 150.0
# Between fixes that lie further apart, an interpolated arrival is too rough to score against.
MAX_GAP = 180.0

Position = tuple[float, float]


@dataclass
class Call:
    stop: str
    position: Position
    due: float
    metres: float = 0.0


@dataclass
class Fix:
    time: float
    position: Position
    metres: float = 0.0


@dataclass
class Trip:
    id: str
    route: str
    bus: int
    calls: list[Call]
    fixes: list[Fix]

    def due_at(self, metres: float) -> float:
        """When the timetable has the bus this far along."""
        for a, b in pairwise(self.calls):
            if metres < b.metres:
                return a.due + (b.due - a.due) * (metres - a.metres) / (b.metres - a.metres)
        return self.calls[-1].due

    def is_under_way(self, fix: Fix) -> bool:
        return TERMINUS_M < fix.metres < self.calls[-1].metres - TERMINUS_M

    def passings(self, before: Fix, after: Fix) -> dict[int, float]:
        """The calls between two fixes, each with the time that a steady speed gives it."""
        span, took = after.metres - before.metres, after.time - before.time
        return {
            index: before.time + took * (call.metres - before.metres) / span
            for index, call in enumerate(self.calls)
            if before.metres < call.metres <= after.metres
        }

    def arrivals(self) -> dict[int, float]:
        found: dict[int, float] = {}
        for before, after in pairwise(self.fixes):
            if after.time - before.time <= MAX_GAP:
                found |= self.passings(before, after)
        found.pop(len(self.calls) - 1, None)
        return found


def offset(origin: Position, to: Position) -> complex:
    east = (to[1] - origin[1]) * math.cos(math.radians(origin[0]))
    return complex(east, to[0] - origin[0]) * METRES_PER_DEGREE


def follow(calls: list[Call], fixes: list[Fix]) -> list[Fix]:
    """Projects each fix on the line through the stops, from earlier fixes alone, never backwards."""
    kept: list[Fix] = []
    for fix in fixes:
        done = kept[-1].metres if kept else 0.0
        reach = done + MAX_SPEED_MPS * (fix.time - kept[-1].time) if kept else math.inf
        choices = []
        for a, b in pairwise(calls):
            if b.metres >= done and a.metres <= reach and b.metres > a.metres:
                leg, here = offset(a.position, b.position), offset(a.position, fix.position)
                share = min(1.0, max(0.0, (here / leg).real))
                choices.append((abs(here - share * leg), a.metres + share * abs(leg)))
        away, metres = min(choices, default=(math.inf, 0.0))
        # A bus takes its next trip's id while it is still on its way to the first stop.
        metres = metres if fix.time >= calls[0].due else 0.0
        if away <= MAX_OFFSET_M and (not kept or fix.time > kept[-1].time):
            kept.append(Fix(fix.time, fix.position, max(done, metres)))
    return kept


def load(folder: Path) -> list[Trip]:
    stops = {
        row["stop_id"]: (float(row["stop_lat"]), float(row["stop_lon"]))
        for row in read_csv(folder / "stops.csv")
    }
    calls: dict[str, list[Call]] = defaultdict(list)
    for row in read_csv(folder / "stop_times.csv"):
        hours, minutes, seconds = map(int, row["arrival_time"].split(":"))
        due = MIDNIGHT + 3600 * hours + 60 * minutes + seconds
        call, earlier = Call(row["stop_id"], stops[row["stop_id"]], due), calls[row["trip_id"]]
        if earlier:
            call.metres = earlier[-1].metres + abs(offset(earlier[-1].position, call.position))
        # One trip lists its first stop twice.
        if not earlier or earlier[-1].stop != call.stop:
            earlier.append(call)
    trips: dict[str, Trip] = {}
    for row in read_csv(folder / "positions.csv"):
        name, time = row["trip_id"], datetime.fromisoformat(row["timestamp"]).timestamp()
        # The first fixes of the file belong to the timetable of the day before.
        if abs(time - calls[name][0].due) < 6 * 3600:
            new = Trip(name, row["route_id"], int(row["vehicle_id"]), calls[name], [])
            position = (float(row["latitude"]), float(row["longitude"]))
            trips.setdefault(name, new).fixes.append(Fix(time, position))
    for trip in trips.values():
        trip.fixes = follow(trip.calls, sorted(trip.fixes, key=lambda fix: fix.time))
    return [trip for trip in trips.values() if trip.fixes]
