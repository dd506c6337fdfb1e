"""Three brokers and three instances, with a proxy on every link between them."""

import asyncio
import contextlib
import json
import re
import socket
from collections.abc import Awaitable, Callable
from pathlib import Path

from links import Link
from nats.aio.client import Client
from processes import HOST, Process, free_port, until

NODES = range(3)
START_SECONDS = 60

SERVE = (
    "serve --replicas 3 --clock event --output json --iterations 10 --threads 1"
    # Nobody acknowledges routes or watches ETAs here, and most vans send few fixes.
    " --acknowledge-within 0s --min-eta-change 0s --silent-after 24h"
)


class Cluster:
    def __init__(self, product: Path, nats_server: str, folder: Path, without_fence: bool) -> None:
        self._ports = [free_port() for _ in NODES]
        route_ports = [free_port() for _ in NODES]
        # By the instance, and then by the broker.
        self.uplinks = [[Link(port, without_fence) for port in self._ports] for _ in NODES]
        # By the broker that calls, and the one that is called.
        self.routes = {(a, b): Link(route_ports[b]) for a in NODES for b in NODES if a != b}
        # Brokers tell each other of this port, where nobody listens, and so never go round a proxy.
        self._nowhere = socket.socket()
        self._nowhere.bind((HOST, 0))
        self.brokers = [self._broker(n, nats_server, route_ports[n], folder) for n in NODES]
        self.instances = [self._instance(n, product, folder) for n in NODES]

    async def start(self, cleanup: contextlib.AsyncExitStack) -> None:
        cleanup.callback(self._nowhere.close)
        for link in [*self.routes.values(), *(link for links in self.uplinks for link in links)]:
            cleanup.callback((await link.listen()).close)
        for processes, ready in [
            (self.brokers, self.brokers_are_healthy),
            (self.instances, self.instances_are_ready),
        ]:
            for process in processes:
                cleanup.callback(process.kill)
                process.start()
            await wait_for_start(processes, ready)

    async def connect(self, brokers: list[int], cleanup: contextlib.AsyncExitStack) -> Client:
        """A client that goes by no proxy, and keeps to these brokers."""

        async def ignore(_: Exception) -> None:
            """Lost connections are what the test is about."""

        async def close() -> None:
            with contextlib.suppress(Exception):
                await asyncio.wait_for(client.close(), 2)

        client = Client()
        await client.connect(
            [f"nats://{HOST}:{self._ports[n]}" for n in brokers],
            error_cb=ignore,
            max_reconnect_attempts=-1,
            reconnect_time_wait=1,
        )
        cleanup.push_async_callback(close)
        return client

    async def brokers_are_healthy(self) -> bool:
        return all([await broker.get("/healthz") for broker in self.brokers])

    async def instances_are_ready(self) -> bool:
        return all([await instance.get("/readyz") for instance in self.instances])

    async def active_fleets(self, instance: int) -> int:
        metrics = await self.instances[instance].get("/metrics") or ""
        found = re.search(r'^freshroute_fleets\{state="active"\} (\d+)', metrics, re.MULTILINE)
        return int(found[1]) if found else 0

    def _broker(self, node: int, nats_server: str, route_port: int, folder: Path) -> Process:
        name, http_port = f"broker-{node}", free_port()
        routes = [link for (caller, _), link in self.routes.items() if caller == node]
        settings = {
            "server_name": name,
            "listen": f"{HOST}:{self._ports[node]}",
            "http": f"{HOST}:{http_port}",
            "jetstream": {"store_dir": str(folder / name)},
            "cluster": {
                "name": "chaos",
                "listen": f"{HOST}:{route_port}",
                "advertise": f"{HOST}:{self._nowhere.getsockname()[1]}",
                "no_advertise": True,
                "routes": [f"nats://{HOST}:{link.port}" for link in routes],
            },
        }
        path = folder / f"{name}.conf"
        path.write_text(json.dumps(settings, indent=2))
        return Process(name, [nats_server, "-c", str(path)], http_port, folder)

    def _instance(self, node: int, product: Path, folder: Path) -> Process:
        urls = ",".join(f"nats://{HOST}:{link.port}" for link in self.uplinks[node])
        port = free_port()
        command = [str(product), *SERVE.split(), "--nats-url", urls, "--http", f"{HOST}:{port}"]
        return Process(f"instance-{node}", command, port, folder)


async def wait_for_start(processes: list[Process], ready: Callable[[], Awaitable[bool]]) -> None:
    async def have_started() -> bool:
        for process in processes:
            if not process.runs():
                raise ChildProcessError(f"{process.name} exited; see {process.log}")
        return await ready()

    if not await until(have_started, START_SECONDS):
        raise TimeoutError(f"{processes[0].name} and its peers did not become ready")
