"""A platform's side of freshroute: send a plan, fixes and an incident, and hear what follows.

It reads JSON, so run the service with `--output json`. It replaces the fleet's plan.

    pip install -r requirements.txt
    python dispatch.py nats://127.0.0.1:4222 FLEET [CREDENTIALS_FILE]

To trust a private authority, name its certificate in SSL_CERT_FILE.
"""

import asyncio
import json
import re
import sys
from datetime import UTC, datetime, timedelta
from typing import Any

import nats
from nats.aio.client import Client
from nats.aio.msg import Msg

Json = dict[str, Any]

PLACES = {
    "ring-road": {"latitude": 52.340, "longitude": 4.840},
    "westerpark": {"latitude": 52.386, "longitude": 4.875},
    "hotel": {"latitude": 52.370, "longitude": 4.895},
    "school": {"latitude": 52.365, "longitude": 4.855},
}
# Each van's start, and the order that it has.
VANS = {"no. 1": ("ring-road", "hotel"), "no. 2": ("westerpark", "school")}


def make_plan(now: datetime) -> Json:
    """proto/plan.schema.json describes every field. Each van has spare milk for the other's stop."""
    window = {"end": (now + timedelta(minutes=45)).isoformat()}
    return {
        "id": f"{now:%F %T}",
        "startTime": now.isoformat(),
        "locations": [{"id": name, "position": at} for name, at in PLACES.items()],
        "products": [{"id": "milk"}],
        "orders": [
            {"id": order, "location": order, "demand": {"milk": 6}, "windows": [window]}
            for _, order in VANS.values()
        ],
        "vehicles": [
            {
                "id": van,
                "startLocation": start,
                "load": {"milk": 12},
                "route": {"stops": [{"order": order}]},
            }
            for van, (start, order) in VANS.items()
        ],
    }


def escape(name: str) -> str:
    """An id, as a subject spells it."""
    return re.sub(rb"[^\w-]", lambda byte: b"%%%02X" % byte[0][0], name.encode()).decode()


async def hear(message: Msg) -> None:
    kind, body = message.subject.rsplit(".", 1)[1], json.loads(message.data)
    if kind == "alert":
        print(f"alert: {body['message']}")
    elif kind == "rejected":
        print(f"rejected: input {body['inputSequence']}: {body['refusal']['message']}")
    elif kind == "revision":
        # JSON leaves out empty lists and texts.
        print(f"revision {body['revision']}: for {', '.join(body.get('drivers', []))}")
        for move in body.get("transfers", []):
            print(f"  {move['order']} goes to {move.get('toVehicle', 'nobody')}")


async def settle(client: Client, fleet: str, sequence: int) -> None:
    """Returns once the input with this sequence has had its whole effect."""
    async with asyncio.timeout(60):
        while True:
            answer = await client.request(f"freshroute.api.status.{fleet}", timeout=10)
            status = json.loads(answer.data or "{}")
            if int(status.get("inputSequence", 0)) >= sequence and not status.get("solving"):
                return
            await asyncio.sleep(0.1)


async def main(url: str, fleet: str, credentials: str | None = None) -> None:
    client = await nats.connect(url, user_credentials=credentials)
    jetstream = client.jetstream(timeout=10)
    # One subscription keeps the outputs in order. It misses those that are sent while it is
    # offline, which the stream FRESHROUTE_OUT keeps.
    await client.subscribe(f"freshroute.out.{fleet}.*", cb=hear)

    async def send(subject: str, body: Json) -> int:
        """Returns once the broker has stored it. Past 1 MiB, see docs/integrating.md."""
        stored = await jetstream.publish(
            f"freshroute.in.{fleet}.{subject}", json.dumps(body).encode()
        )
        return stored.seq

    # Times need their offset.
    now = datetime.now(UTC)
    await send("plan", make_plan(now))
    for van, (start, _) in VANS.items():
        await send(f"gps.{escape(van)}", {"time": now.isoformat(), "position": PLACES[start]})
    # The plan has no such van, so this fix is stored and then rejected.
    await send("gps.van-9", {"time": now.isoformat(), "position": PLACES["hotel"]})
    jam = {
        "id": "overturned-lorry",
        "time": now.isoformat(),
        "area": {"center": PLACES["ring-road"], "radiusM": 500},
        "closed": True,
        "end": (now + timedelta(hours=2)).isoformat(),
    }
    await settle(client, fleet, await send("incident", jam))
    await client.drain()


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    asyncio.run(main(*sys.argv[1:]))
