"""TCP proxies on loopback, which can be cut, or can hold bytes back and deliver them late."""

import asyncio
import contextlib
import re
from collections.abc import Callable, Iterator

from processes import HOST, free_port

FENCE = b"Nats-Expected-Last-Subject-Sequence"
# As long as the real name, so that the sizes in the protocol still hold.
NO_FENCE = b"Void-Expected-Last-Subject-Sequence"


def hide_fence(data: bytes) -> tuple[bytes, bytes]:
    """What to pass on, and an end that may be the start of the header and has to wait."""
    data = data.replace(FENCE, NO_FENCE)
    kept = next((n for n in range(len(FENCE) - 1, 0, -1) if data.endswith(FENCE[:n])), 0)
    return data[: len(data) - kept], data[len(data) - kept :]


class Link:
    """The way from one process to one port of another."""

    def __init__(self, target: int, without_fence: bool = False) -> None:
        self.port = free_port()
        # Sees what is on its way to the target, and may stall the link before that is passed on.
        self.tap: Callable[[bytes], None] | None = None
        self._target = target
        self._without_fence = without_fence
        self._cuts = 0
        self._stalls = 0
        self._flows = asyncio.Event()
        self._flows.set()
        self._ends: set[asyncio.StreamWriter] = set()

    async def listen(self) -> asyncio.Server:
        return await asyncio.start_server(self._connect, HOST, self.port)

    @contextlib.contextmanager
    def cut(self) -> Iterator[None]:
        """Ends its connections and refuses new ones."""
        self._cuts += 1
        for end in self._ends:
            end.transport.abort()
        try:
            yield
        finally:
            self._cuts -= 1

    @contextlib.contextmanager
    def stalled(self) -> Iterator[None]:
        """Passes nothing on until afterwards, as a network that drops packets does."""
        self._stalls += 1
        self._flows.clear()
        try:
            yield
        finally:
            self._stalls -= 1
            if not self._stalls:
                self._flows.set()

    async def _connect(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        ends = [writer]
        try:
            if not self._cuts:
                far_reader, far_writer = await asyncio.open_connection(HOST, self._target)
                ends.append(far_writer)
                self._ends.update(ends)
                await asyncio.gather(
                    self._pump(reader, far_writer, outward=True),
                    self._pump(far_reader, writer, outward=False),
                )
        except (OSError, asyncio.CancelledError):
            # Python 3.11 logs a connection's cancelled task as an error.
            pass
        finally:
            self._ends.difference_update(ends)
            for end in ends:
                end.close()

    async def _pump(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, outward: bool
    ) -> None:
        waiting = b""
        with contextlib.suppress(OSError), contextlib.closing(writer):
            while data := await reader.read(1 << 16):
                if outward and self._without_fence:
                    data, waiting = hide_fence(waiting + data)
                if outward and self.tap:
                    self.tap(data)
                await self._flows.wait()
                if self._cuts or writer.is_closing():
                    return
                writer.write(data)
                await writer.drain()


async def stall_at(
    links: list[Link], pattern: re.Pattern[bytes], stalls: contextlib.ExitStack, seconds: float
) -> bool:
    """Stalls all the links just before one of them passes `pattern` on. False if none does."""
    sprung = asyncio.Event()

    def tap(data: bytes) -> None:
        if not sprung.is_set() and pattern.search(data):
            sprung.set()
            for link in links:
                stalls.enter_context(link.stalled())

    for link in links:
        link.tap = tap
    try:
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(sprung.wait(), seconds)
    finally:
        for link in links:
            link.tap = None
    return sprung.is_set()
