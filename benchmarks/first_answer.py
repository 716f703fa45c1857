"""How soon a small run answers, with an empty cache and a warm one, beside another release.

    python benchmarks/first_answer.py OLD/bin

Install this release from source with `pip install .`, since an editable install has no compiled
kernels. Both environments need pytest. It takes about six minutes, and needs an idle machine.
"""

import argparse
import sys
import tempfile
import uuid
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from testu01 import timed

GUARD = """
import numpy as np
from battery import assert_random

def test_generator():
    assert_random(lambda seed: np.random.default_rng(seed).random)
"""


def write_jobs(folder: Path) -> dict[str, list[Any]]:
    """For each row of the table, the arguments of Python."""
    draw = np.random.default_rng(2026)

    def run(source: Any) -> list[Any]:
        return ["-m", "battery", "run", source, "-o", folder / "report"]

    def text(name: str, lines: Iterable[object]) -> list[Any]:
        (folder / name).write_text("".join(f"{line}\n" for line in lines))
        return run(folder / name)

    (folder / "capture.bin").write_bytes(draw.bytes(1 << 20))
    (folder / "test_guard.py").write_text(GUARD)
    uuids = [uuid.UUID(bytes=draw.bytes(16), version=4) for _ in range(5_000)]
    return {
        "100 numbers": text("numbers.txt", draw.random(100)),
        "1,000 dice rolls": text("dice.txt", draw.integers(1, 7, 1_000)),
        "a file of 1 MiB": run(folder / "capture.bin"),
        "5,000 UUIDs": text("uuids.txt", uuids),
        "`pcg64`": run("pcg64"),
        "one `assert_random` under pytest": ["-m", "pytest", "-q", folder / "test_guard.py"],
    }


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("previous", type=Path, help="the bin folder of the other release")
    parser.add_argument("--rounds", type=int, default=7, help="a warm time is the best of these")
    options = parser.parse_args()
    pythons = [sys.executable, options.previous / "python"]
    print("| run | empty cache | before | ratio | warm | before | ratio |\n|---|" + "--:|" * 6)
    with tempfile.TemporaryDirectory() as scratch:
        for name, arguments in write_jobs(Path(scratch)).items():
            sides = [(python, tempfile.mkdtemp(dir=scratch)) for python in pythons]
            # In turns, so that a change in the machine's speed falls on both sides.
            cold, *warm = [
                [
                    timed([python, "-P", *arguments], BATTERY_CACHE_DIR=cache)[0].wall
                    for python, cache in sides
                ]
                for _ in range(1 + options.rounds)
            ]
            pairs = cold, np.min(warm, axis=0)
            cells = [f"{now:.2f} s | {before:.2f} s | {now / before:.0%}" for now, before in pairs]
            print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
