"""Child processes that can be killed, paused and started again."""

import asyncio
import random
import signal
import socket
import subprocess
import time
from collections.abc import Awaitable, Callable, Iterator
from pathlib import Path

HOST = "127.0.0.1"
# Below the ports of outgoing connections, one of which could take a dead broker's place.
PORTS = range(20_000, 32_000)
# A run takes 24 ports, from a block that is its own.
BLOCK = 50


def _binds(probe: socket.socket, port: int) -> bool:
    try:
        probe.bind((HOST, port))
    except OSError:
        return False
    return True


def _free_ports() -> Iterator[int]:
    """Holds the block's first port, so that a run beside this one takes none of the others."""
    firsts = PORTS[::BLOCK]
    with socket.socket() as claim:
        first = next(port for port in random.sample(firsts, len(firsts)) if _binds(claim, port))
        for port in range(first + 1, first + BLOCK):
            with socket.socket() as probe:
                is_free = _binds(probe, port)
            if is_free:
                yield port
    raise OSError("found too few free ports on loopback")


free_port = _free_ports().__next__


async def until(holds: Callable[[], Awaitable[bool]], seconds: float, poll: float = 0.2) -> bool:
    """False if it does not come to hold in time."""
    deadline = time.monotonic() + seconds
    while not await holds():
        if time.monotonic() > deadline:
            return False
        await asyncio.sleep(poll)
    return True


class Process:
    def __init__(self, name: str, command: list[str], http_port: int, folder: Path) -> None:
        self.name = name
        self.log = folder / f"{name}.log"
        # Held by the fault that is being done to it.
        self.turn = asyncio.Lock()
        # The codes with which it exited when nobody had told it to.
        self.crashes: list[int] = []
        self._command = command
        self._http_port = http_port
        self._child: subprocess.Popen[bytes] | None = None

    def start(self) -> None:
        """Does nothing if it is running."""
        if not self.runs():
            with self.log.open("ab") as log:
                self._child = subprocess.Popen(
                    self._command, stdin=subprocess.DEVNULL, stdout=log, stderr=log
                )

    def send(self, number: signal.Signals) -> None:
        if self.runs() and self._child:
            self._child.send_signal(number)

    def kill(self) -> None:
        if self.runs() and self._child:
            self._child.kill()
            self._child.wait()
        self._child = None

    async def terminate(self, seconds: float) -> bool:
        """False if it had to be killed after all."""
        self.send(signal.SIGTERM)

        async def has_ended() -> bool:
            return self._child is None or self._child.poll() is not None

        in_time = await until(has_ended, seconds, poll=0.02)
        if in_time:
            self._child = None
        self.kill()
        return in_time

    async def get(self, path: str) -> str | None:
        """Its answer over HTTP, if that is 200 within a second."""
        try:
            async with asyncio.timeout(1):
                reader, writer = await asyncio.open_connection(HOST, self._http_port)
                try:
                    writer.write(f"GET {path} HTTP/1.0\r\n\r\n".encode())
                    answer = (await reader.read()).decode()
                finally:
                    writer.close()
        except OSError:
            return None
        return answer if answer.split(maxsplit=2)[1:2] == ["200"] else None

    def runs(self) -> bool:
        if self._child and (code := self._child.poll()) is not None:
            self.crashes.append(code)
            self._child = None
        return self._child is not None
