"""Drives a freshroute through a day, and saves what it stored as new samples.

Usage: capture.py FRESHROUTE NATS_SERVER NAME [--basic]. It needs the package nats-py.
--basic leaves out commands, breaks and the recording, for a build that has none.
"""

import asyncio
import contextlib
import json
import socket
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import nats

SAMPLES = Path(__file__).parent
SETTINGS = ["--clock", "event", "--output", "json", "--time-limit", "1h", "--iterations", "500"]
# The file that holds the object which each header names.
OBJECT_FILES = {
    "Freshroute-Plan": "plan.binpb",
    "Freshroute-Object": "snapshot.binpb",
    "Freshroute-Patch": "patch.binpb",
    "Freshroute-Body": "body.binpb",
}
TRACEPARENT = "00-4bf92f3577b34da6a3ce929d0e0e4736-00f067aa0ba902b7-01"


def at(minute: int) -> str:
    return f"2026-01-05T{8 + minute // 60:02}:{minute % 60:02}:00Z"


def place(east: float, north: float) -> dict[str, float]:
    return {"latitude": 52.37 + north / 111.195, "longitude": 4.9 + east / 67.891}


def plan(basic: bool) -> dict[str, Any]:
    spots = {"a0": (0, 0), "a1": (1, 0), "a2": (5, 0), "b0": (6, 10), "b1": (6, -10)}
    closes = {"a1": 30, "a2": 45, "b1": 300}
    lunch = {"id": "lunch", "window": {"start": at(0), "end": at(240)}, "length": "300s"}
    extras = {} if basic else {"breaks": [lunch], "useBy": {"milk": at(600)}}
    return {
        "id": "monday",
        "startTime": at(0),
        "network": {"estimate": {"detourFactor": 1}},
        "products": [{"id": "milk"}],
        "locations": [{"id": name, "position": place(*km)} for name, km in spots.items()],
        "orders": [
            {"id": name, "location": name, "demand": {"milk": 10}, "windows": [{"end": at(end)}]}
            for name, end in closes.items()
        ],
        "vehicles": [
            {
                "id": van,
                "startLocation": f"{van}0",
                "load": {"milk": 20},
                "route": {"stops": [{"order": name} for name in closes if name[0] == van]},
                **extras,
            }
            for van in "ab"
        ],
    }


def second_wave() -> list[tuple[str, dict[str, Any]]]:
    """A fleet with a depot and a box, whose plan is amended and whose routes are set by hand."""
    first = plan(basic=True) | {"policy": {"transferTime": "300s"}}
    first["products"] = [{"id": "milk", "size": {"kg": 1}}, {"id": "crate"}]
    first["sources"] = [{"id": "depot", "location": "a0", "stock": {"milk": 5}}]
    first["orders"][0] |= {"collect": {"crate": 2}, "note": "Door code 1234"}
    amended = first | {
        "orders": first["orders"][1:],
        "vehicles": [dict(it) for it in first["vehicles"]],
    }
    amended["vehicles"][0] |= {"route": {"stops": [{"order": "a2"}]}, "capacity": {"kg": 30}}
    box = {"id": "box", "location": "a2", "demand": {"milk": 1}, "packed": True, "source": "depot"}
    stops = [{"order": "a2"}, {"source": "depot"}, {"order": "box"}]
    events: list[tuple[str, dict[str, Any]]] = [
        ("report.a", {"delivered": {"order": "a1", "reason": "At the back door"}}),
        ("command", {"putOrder": {"order": box}}),
        ("command", {"setUseBy": {"vehicle": "a", "useBy": {"milk": at(500)}}}),
        ("command", {"setRoutes": {"routes": [{"vehicle": "a", "route": {"stops": stops}}]}}),
        ("report.b", {"breakdown": {}}),
    ]
    sent = [
        (f"south.{subject}", {"id": f"e{index}", "time": at(3), **rest})
        for index, (subject, rest) in enumerate(events)
    ]
    return [("south.plan", first), sent[0], ("south.plan", amended), *sent[1:]]


def day(basic: bool) -> list[tuple[str, dict[str, Any]]]:
    """It ends with a decision, so that the last record has an outbox."""

    def event(subject: str, name: str, minute: int, **rest: Any) -> tuple[str, dict[str, Any]]:
        return subject, {"id": name, "time": at(minute), **rest}

    def jam(east: float, north: float) -> dict[str, Any]:
        area = {"center": place(east, north), "radiusM": 300}
        return {"area": area, "delay": "3600s", "end": at(200)}

    road = {"points": [place(6, -4), place(6, -5)]}
    early = [
        ("north.plan", plan(basic)),
        ("north.gps.a", {"time": at(1), "position": place(0.5, 0)}),
        ("north.gps.b", {"time": at(1), "position": place(6, 9.5)}),
        event("north.report.a", "r1", 3, delivered={"order": "a1"}),
        event("north.incident", "works", 3, road=road, speedFactor=0.5, description="Works"),
        event("north.incident", "gone", 3, cleared=True),
    ]
    if basic:
        return [*early, event("north.incident", "jam", 4, **jam(3.5, 0))]
    new = {"id": "n1", "location": "n1", "demand": {"milk": 2}}
    van = {"id": "c", "driver": "Zoë", "startLocation": "b0", "load": {"milk": 5}}
    commands = [
        {"putOrder": {"order": {"id": "b1", "location": "b1", "demand": {"milk": 8}}}},
        {"addVehicle": {"vehicle": van}},
        {"putOrder": {"order": new, "location": {"id": "n1", "position": place(6, 5)}}},
        {"correctStock": {"vehicle": "b", "onBoard": {"milk": 19}}},
        {"setApproval": {"required": True}},
    ]
    return [
        *second_wave(),
        ("closed.plan", plan(basic)),
        event("closed.command", "end", 1, closePlan={"force": True}),
        *early,
        event("north.report.b", "r2", 3, breakBegun={"id": "lunch"}),
        event("north.report.a", "r3", 3, acknowledged={}),
        *(event("north.command", f"c{index}", 4, **kind) for index, kind in enumerate(commands)),
        event("north.report.b", "r4", 5, delayed={"until": at(95)}),
        # The fleets are saved before this.
        event("all.incident", "shared", 0, **jam(3.5, 0)),
    ]


async def settled(client: Any, fleet: str, sequence: int) -> Any:
    while True:
        with contextlib.suppress(nats.errors.Error, ValueError):
            reply = await client.request(f"freshroute.api.status.{fleet}", b"", timeout=5)
            status = json.loads(reply.data)
            if int(status.get("inputSequence", 0)) >= sequence and not status.get("solving"):
                return status
        await asyncio.sleep(0.05)


async def save(jetstream: Any, fleet: str, folder: Path, status: Any) -> None:
    record = await jetstream.get_last_msg("FRESHROUTE_COMMITS", f"freshroute.commit.{fleet}")
    headers = {key: value for key, value in record.headers.items() if key.startswith("Freshroute")}
    folder.mkdir(parents=True)
    is_cbor = headers["Freshroute-Format"] == "1"
    (folder / ("record.cbor" if is_cbor else "record.binpb")).write_bytes(record.data or b"")
    (folder / "headers.json").write_text(json.dumps(headers) + "\n")
    if status:
        (folder / "status.json").write_text(json.dumps(status, ensure_ascii=False) + "\n", "utf-8")
    for header, file in OBJECT_FILES.items():
        if name := headers.get(header):
            stored = await (await jetstream.object_store("freshroute-state")).get(name)
            (folder / file).write_bytes(stored.data)


def record_day(binary: str, url: str, name: str) -> None:
    recording = SAMPLES / "recordings" / f"{name}.jsonl"
    subprocess.run([binary, "record", "north", recording, "--nats-url", url], check=True)
    story = json.loads(subprocess.check_output([binary, "replay", recording, "--json"]))
    (SAMPLES / "stories" / f"{name}.json").write_text(json.dumps(story) + "\n")


async def capture(binary: str, url: str, service: Any, name: str, basic: bool) -> None:
    client = await nats.connect(url)
    jetstream, folder, statuses = client.jetstream(), SAMPLES / "commits" / name, {}
    while not any(it.config.name == "OBJ_freshroute" for it in await jetstream.streams_info()):
        await asyncio.sleep(0.05)
    for subject, message in day(basic):
        fleet = subject.split(".")[0]
        if fleet == "all":
            break
        body, headers = json.dumps(message).encode(), {"traceparent": TRACEPARENT}
        sent = await jetstream.publish(f"freshroute.in.{subject}", body, headers=headers)
        statuses[fleet] = await settled(client, fleet, sent.seq)
    for fleet, status in statuses.items():
        await save(jetstream, fleet, folder / fleet, status)
    if basic:
        return
    await asyncio.to_thread(record_day, binary, url, name)
    sent = await jetstream.publish(f"freshroute.in.{subject}", json.dumps(message).encode())
    await settled(client, "north", sent.seq)
    service.terminate()
    service.wait()
    await save(jetstream, "all", folder / "all", None)


def main() -> None:
    binary, server, name = sys.argv[1:4]
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = str(free.getsockname()[1])
    url = f"nats://127.0.0.1:{port}"
    with tempfile.TemporaryDirectory() as store:
        broker = subprocess.Popen([server, "-js", "-a", "127.0.0.1", "-p", port, "-sd", store])
        service = subprocess.Popen(
            [binary, "serve", "--nats-url", url, "--http", "127.0.0.1:0", *SETTINGS]
        )
        try:
            work = capture(binary, url, service, name, "--basic" in sys.argv)
            asyncio.run(asyncio.wait_for(work, 60))
        finally:
            for process in (service, broker):
                process.kill()
                process.wait()


if __name__ == "__main__":
    main()
