"""A fleet's inputs, each with an effect that shows, and a ledger of those acknowledged."""

import asyncio
import json
import random
from collections import Counter
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any

from nats.aio.client import Client
from nats.errors import Error as NatsError

Json = dict[str, Any]

START = datetime(2030, 1, 7, 6, tzinfo=UTC)
VANS = [f"van-{n}" for n in range(4)]
# Of each product, on each van: more than the longest run uses.
LOAD = {"bread": 100_000, "milk": 100_000}
DOORS = 12
OPEN_ORDERS = 8
# Between a fleet's inputs, by the real clock and by its own.
PAUSE_SECONDS = 0.4
STEP_SECONDS = 5


@dataclass
class Ledger:
    """What the broker has acknowledged."""

    # Stream sequences, by message id.
    sequences: dict[str, int] = field(default_factory=dict)
    commands: set[str] = field(default_factory=set)
    # The sequences of the inputs that have to be refused.
    bad: set[int] = field(default_factory=set)
    # Units of bread, by van.
    delivered: Counter[str] = field(default_factory=Counter)
    # Units of milk, by order, oldest first.
    owed: dict[str, int] = field(default_factory=dict)
    retries: int = 0


class Fleet:
    def __init__(self, name: str, client: Client, seed: int) -> None:
        self.name = name
        self.ledger = Ledger()
        self._client = client
        self._random = random.Random(f"{seed} {name}")

    async def open(self) -> None:
        doors = [{"id": f"door-{n}", "position": self._place(52.01)} for n in range(DOORS)]
        depot = {"id": "depot", "position": {"latitude": 52.0, "longitude": 5.0}}
        plan = {
            "id": "day",
            "startTime": self._time(),
            "locations": [depot, *doors],
            "products": [{"id": product} for product in LOAD],
            "orders": [{"id": "canteen", "location": "door-0", "demand": {"bread": 100_000}}],
            "vehicles": [{"id": van, "startLocation": "depot", "load": LOAD} for van in VANS],
        }
        await self._publish("plan", plan)

    async def drive(self, stop: asyncio.Event) -> None:
        """Ends only between inputs, so that none is left in doubt."""
        kinds = [self._command, self._deliver, self._delay, self._fix, self._bad]
        while not stop.is_set():
            await self._random.choices(kinds, weights=[8, 3, 1, 5, 2])[0]()
            await asyncio.sleep(PAUSE_SECONDS * self._random.uniform(0.5, 1.5))

    async def status(self, seconds: float) -> Json | None:
        """None unless an owner answers."""
        try:
            reply = await self._client.request(f"freshroute.api.status.{self.name}", b"", seconds)
        except (NatsError, TimeoutError):
            return None
        status: Json = json.loads(reply.data or b"{}")
        return status if status.get("plan") else None

    async def _command(self) -> None:
        name, owed = self._id(), self.ledger.owed
        command: Json = {"id": name, "time": self._time()}
        if len(owed) >= OPEN_ORDERS:
            oldest = next(iter(owed))
            del owed[oldest]
            command["cancelOrder"] = {"order": oldest}
        else:
            owed[name] = self._random.randint(1, 9)
            order = {
                "id": name,
                "location": f"door-{self._random.randrange(DOORS)}",
                "demand": {"milk": owed[name]},
                "windows": [{"end": self._time(minutes=30)}],
                "serviceTime": "120s",
            }
            command["putOrder"] = {"order": order}
        await self._publish("command", command)
        self.ledger.commands.add(name)

    async def _deliver(self) -> None:
        van, units = self._random.choice(VANS), self._random.randint(1, 9)
        await self._report(van, delivered={"order": "canteen", "quantity": {"bread": units}})
        self.ledger.delivered[van] += units

    async def _delay(self) -> None:
        await self._report(self._random.choice(VANS), delayed={"until": self._time(minutes=30)})

    async def _fix(self) -> None:
        # South of every door, so that no delivery is inferred from it.
        fix = {"time": self._time(), "position": self._place(51.97)}
        await self._publish(f"gps.{self._random.choice(VANS)}", fix)

    async def _bad(self) -> None:
        """One in about four seconds, which is well below the limit on rejections."""
        self.ledger.bad.add(await self._report("no-such-van", breakdown={}))

    async def _report(self, van: str, **kind: Json) -> int:
        return await self._publish(
            f"report.{van}", {"id": self._id(), "time": self._time(), **kind}
        )

    async def _publish(self, kind: str, message: Json) -> int:
        """Tries under one id until the broker acknowledges it."""
        subject, name = f"freshroute.in.{self.name}.{kind}", self._id()
        body, headers = json.dumps(message).encode(), {"Nats-Msg-Id": name}
        while True:
            try:
                ack = await self._client.jetstream().publish(subject, body, 1, headers=headers)
            except (NatsError, TimeoutError):
                self.ledger.retries += 1
                await asyncio.sleep(0.2)
            else:
                self.ledger.sequences[name] = ack.seq
                return ack.seq

    def _id(self) -> str:
        return f"{self.name}-{len(self.ledger.sequences)}"

    def _time(self, minutes: int = 0) -> str:
        since = timedelta(seconds=STEP_SECONDS * len(self.ledger.sequences), minutes=minutes)
        return (START + since).isoformat()

    def _place(self, south: float) -> Json:
        north, east = self._random.uniform(0, 0.03), self._random.uniform(-0.03, 0.03)
        return {"latitude": south + north, "longitude": 5.0 + east}
