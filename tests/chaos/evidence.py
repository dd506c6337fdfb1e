"""What the streams hold in the end, and what plain subscribers heard on the way."""

import asyncio
import json
from collections import defaultdict
from dataclasses import dataclass

from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.errors import Error as NatsError
from nats.js.errors import NotFoundError
from traffic import Json

AT_ONCE = 64
TRIES = 10


@dataclass
class Stored:
    sequence: int
    subject: str
    message_id: str
    body: Json


class Witness:
    """Listens as drivers' apps do, and so also hears what a stream refuses or discards."""

    def __init__(self) -> None:
        # Every version that was heard, by subject and revision.
        self.versions: defaultdict[tuple[str, int], list[Json]] = defaultdict(list)

    async def listen(self, client: Client) -> None:
        for subject in ["freshroute.out.*.revision", "freshroute.out.*.driver.*"]:
            await client.subscribe(subject, cb=self._hear)
        await client.flush()

    def note(self, subject: str, body: Json) -> None:
        versions = self.versions[subject, int(body["revision"])]
        if body not in versions:
            versions.append(body)

    async def _hear(self, message: Msg) -> None:
        self.note(message.subject, json.loads(message.data))


async def read_stream(client: Client, stream: str) -> list[Stored]:
    """Asks the stream's leader for each message, since a replica may lag."""
    manager, turns = client.jsm(), asyncio.Semaphore(AT_ONCE)

    async def read(sequence: int) -> Stored | None:
        for _ in range(TRIES):
            try:
                async with turns:
                    found = await manager.get_msg(stream, sequence)
            except NotFoundError:
                return None
            except (NatsError, TimeoutError):
                await asyncio.sleep(1)
            else:
                name = (found.headers or {}).get("Nats-Msg-Id", "")
                return Stored(sequence, found.subject or "", name, json.loads(found.data or b"{}"))
        raise TimeoutError(f"cannot read message {sequence} of {stream}")

    state = (await manager.stream_info(stream)).state
    found = await asyncio.gather(*map(read, range(max(1, state.first_seq), state.last_seq + 1)))
    return [message for message in found if message]
