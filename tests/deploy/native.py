"""Processes on loopback, in a folder that goes when they do."""

import atexit
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
from contextlib import ExitStack
from pathlib import Path

import yaml

ROOT = Path(__file__).resolve().parents[2]
FRESHROUTE = os.environ["FRESHROUTE_BIN"]
NATS_SERVER = os.environ["NATS_SERVER_BIN"]
# The slowest wait is for a second morning, which takes some 15 s on two busy cores.
PATIENCE_S = 90

# Otherwise a proxy in the environment would be asked for loopback.
_opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
_taken = set()

# An exception lets the processes be ended, where the default would leave them behind.
signal.signal(signal.SIGTERM, signal.default_int_handler)


def read_yaml(path):
    return yaml.safe_load((ROOT / path).read_text())


def free_address():
    while True:
        with socket.create_server(("127.0.0.1", 0)) as server:
            port = server.getsockname()[1]
        if port not in _taken:
            _taken.add(port)
            return f"127.0.0.1:{port}"


def get(url, token=None):
    """The status and the body. The status is None if nothing answers."""
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    try:
        with _opener.open(urllib.request.Request(url, headers=headers), timeout=5) as answer:
            return answer.status, answer.read().decode()
    except urllib.error.HTTPError as error:
        with error:
            return error.code, error.read().decode()
    except OSError as error:
        return None, str(error)


class Machine:
    def __init__(self):
        self._cleanup = ExitStack()
        self.folder = Path(self._cleanup.enter_context(tempfile.TemporaryDirectory()))
        self._running = {}
        atexit.register(self.close)

    def close(self):
        self._cleanup.close()

    def start(self, name, command, variables=None):
        """The process sees none of the caller's variables, which could name a real broker."""
        variables = {"TMPDIR": str(self.folder), **(variables or {})}
        assert "0.0.0.0" not in f"{command}{variables}", f"{name} would listen beyond loopback"
        with open(self.folder / f"{name}.log", "w") as log:
            process = subprocess.Popen(
                command, env=variables, cwd=self.folder, stdout=log, stderr=log
            )
        self._running[name] = process
        self._cleanup.callback(_end, process)

    def stop(self, name):
        """Sends SIGTERM, and gives the exit code."""
        return _end(self._running.pop(name))

    def wait_until(self, what, faults):
        """Waits until `faults()` gives none. It fails at once if a process ends."""
        deadline = time.monotonic() + PATIENCE_S
        while found := faults():
            ended = [name for name, it in self._running.items() if it.poll() is not None]
            if ended or time.monotonic() > deadline:
                for name in ended or self._running:
                    lines = (self.folder / f"{name}.log").read_text().splitlines()
                    print(f"-- {name}", *lines[-15:], sep="\n", file=sys.stderr)
                raise AssertionError(f"waiting until {what}: {found}; ended: {ended}")
            time.sleep(0.2)

    def wait_for_ok(self, url):
        self.wait_until(f"{url} is 200", lambda: (it := get(url))[0] != 200 and it)


def _end(process):
    process.terminate()
    try:
        return process.wait(15)
    except subprocess.TimeoutExpired:
        process.kill()
        return process.wait()
