"""ETAs and stop detection on real GPS traces, through the real service and a broker on loopback."""

import argparse
import asyncio
from pathlib import Path

import bus_etas
import bus_trips
import stop_detection
from harness import RELEASE_BUILD
from live import service


async def run(args: argparse.Namespace) -> None:
    # Even numbers, of buses and of traces, are for tuning. Odd ones are held out.
    parity = 0 if args.tuning else 1
    async with service(args.product) as bus:
        if args.only != "stops":
            trips = bus_trips.load(args.data / "capmetro-bus")
            scored = [trip for trip in trips if trip.bus % 2 == parity]
            await bus_etas.measure(bus, trips, {trip.id for trip in scored})
        if args.only != "etas":
            paths = sorted((args.data / "amazon-goal").glob("trajectory_*.csv"))
            await stop_detection.measure(bus, [p for p in paths if int(p.stem[-4:]) % 2 == parity])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with capmetro-bus and amazon-goal")
    parser.add_argument("--only", choices=["etas", "stops"])
    parser.add_argument("--tuning", action="store_true", help="score the traces for tuning")
    parser.add_argument("--product", default=RELEASE_BUILD)
    asyncio.run(run(parser.parse_args()))
