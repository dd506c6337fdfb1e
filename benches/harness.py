"""What the benchmarks share: the referee's modules, the product's runs, CSV and Markdown tables."""

import argparse
import csv
import importlib
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

ROOT = Path(__file__).resolve().parent.parent
RELEASE_BUILD = str(ROOT / "target/release/freshroute")
METRES_PER_DEGREE = 111_195.0


@dataclass
class Bench:
    product: str
    referee_folder: Path

    def referee(self, module: str) -> ModuleType:
        if str(self.referee_folder) not in sys.path:
            sys.path.insert(0, str(self.referee_folder))
        return importlib.import_module(module)

    def cases(self, suite: str, seed: int = 0) -> list[Path]:
        return list(self.referee("cases").write_suite(suite, self.referee("bench").CASES, seed))


@dataclass
class Usage:
    seconds: float
    megabytes: float
    output: str
    notes: str


def measure(*call: str | Path) -> Usage:
    """Runs a command to its end, and gives its time and peak memory."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as notes:
        began = time.perf_counter()
        child = subprocess.Popen(call, stdout=output, stderr=notes)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - began
        child.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        notes.seek(0)
        if child.returncode:
            sys.exit(f"{call} failed: {notes.read()}")
        return Usage(seconds, usage.ru_maxrss / 1024, output.read(), notes.read())


def solve(bench: Bench, plan: Path, *flags: str) -> tuple[Usage, dict[str, float]]:
    """One run of `solve`, and the statistics that it prints."""
    usage = measure(bench.product, "solve", plan, "--stats", *flags)
    return usage, json.loads(usage.notes)


def read_csv(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def print_table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in [heading, ["---"] * len(heading)]:
        print("|", " | ".join(row), "|")
    for cells in rows:
        print("|", " | ".join(map(str, cells)), "|", flush=True)
    print()


def main(description: str | None, parts: Mapping[str, Callable[[Bench], None]]) -> None:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", help="some of: " + " ".join(parts))
    parser.add_argument("--product", default=RELEASE_BUILD)
    parser.add_argument("--referee", type=Path, default=ROOT.parent / "shared/referee")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(parts):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    for name in args.parts or parts:
        parts[name](Bench(args.product, args.referee))
