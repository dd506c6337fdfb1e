"""Runs the shell blocks of the README and the manual, and follows their links.

Usage: run.py FRESHROUTE [PAGE...]. A page's blocks run in order in one shell, in a folder of their
own and on free ports of loopback. A comment above a block changes that:

    <!-- checked by WHAT -->   another check runs it
    <!-- not run: WHY -->      only its commands and flags are checked, against --help
    <!-- given: COMMAND -->    the shell runs this first, for what the text takes for granted
    <!-- prints: TEXT -->      the next block waits until this has been printed
"""

import os
import re
import shlex
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BLOCK = re.compile(r"^((?:<!-- .* -->\n)*)```sh\n((?:.*\n)*?)```$", re.MULTILINE)
PAGE_SECONDS = 180


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def anchors(page: Path) -> set[str]:
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
    headings = re.findall(r"^#+ (.+)$", prose, re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def dead_links(page: Path) -> Iterator[str]:
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            yield f"the link to {path}#{anchor} leads nowhere"


def unknown_flags(product: Path, code: str) -> Iterator[str]:
    for call in re.findall(r"\bfreshroute ([a-z][^|&>#\n]*)", code):
        words = shlex.split(call.rstrip(" \\)"))
        command = words[: 2 if words[0] == "import" else 1]
        usage = subprocess.run(
            [product, *command, "--help"], check=False, capture_output=True, text=True
        )
        known = set(re.findall(r"--[\w-]+", usage.stdout))
        if usage.returncode or any(word not in known for word in words if word.startswith("--")):
            yield f"freshroute {call}: no such command or flag"


def play(product: Path, script: str) -> tuple[int, str]:
    """Ends whatever the script left running, which is all in its own process group."""
    with tempfile.TemporaryDirectory() as folder, Path(folder, ".log").open("a+") as log:
        for name in ("examples", "scripts", "tests"):
            Path(folder, name).symlink_to(ROOT / name)
        env = {name: it for name, it in os.environ.items() if not name.startswith("FRESHROUTE_")}
        env |= {
            "PATH": f"{product.parent}:{Path(sys.executable).parent}:{env['PATH']}",
            "FRESHROUTE_NATS_URL": f"nats://127.0.0.1:{free_port()}",
            "FRESHROUTE_HTTP": f"127.0.0.1:{free_port()}",
        }
        # The one port in the manual that no variable overrides.
        script = script.replace("5000", str(free_port()))
        shell = subprocess.Popen(
            ["bash", "-euxo", "pipefail", "-c", script],
            cwd=folder,
            env=env,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
        try:
            code = shell.wait(PAGE_SECONDS)
        except subprocess.TimeoutExpired:
            code = -1
        try:
            os.killpg(shell.pid, signal.SIGKILL)
        except ProcessLookupError:
            pass
        log.seek(0)
        return code, log.read()


def faults(product: Path, page: Path) -> Iterator[str]:
    yield from dead_links(page)
    steps, counts = [], [0, 0]
    for notes, code in BLOCK.findall(page.read_text()):
        is_left_out = bool(re.search(r"<!-- (not run:|checked by)", notes))
        counts[is_left_out] += 1
        if is_left_out:
            yield from unknown_flags(product, code)
        else:
            steps += [*re.findall(r"<!-- given: (.*) -->", notes), code]
            for text in re.findall(r"<!-- prints: (.*) -->", notes):
                # A traced command begins with a plus, and is no output.
                seen = f"grep -v '^+' .log | grep -cF -- {shlex.quote(text)} >/dev/null"
                steps.append(f"until {seen}; do sleep 0.2; done")
    code, output = play(product, "\n".join(steps))
    print(f"{page.name}: {counts[0]} blocks run, {counts[1]} left out", flush=True)
    if code:
        yield f"its commands ended with {code}:\n{output[-3000:]}"


def main() -> int:
    product, pages = Path(sys.argv[1]).resolve(), [Path(name) for name in sys.argv[2:]]
    pages = pages or [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    found = [f"{page.name}: {fault}" for page in pages for fault in faults(product, page)]
    print(*found, sep="\n", file=sys.stderr)
    return int(bool(found))


if __name__ == "__main__":
    sys.exit(main())
