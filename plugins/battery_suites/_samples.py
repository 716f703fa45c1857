"""Small samples of what users first try. Running them compiles the kernels that they need.

Which kernels a run uses depends on the kind, the width and the length of its data.
"""

import random
import uuid
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

import battery

Job = tuple[Any, dict[str, Any]]  # a source, and the settings of its run


def run_all(folder: Path) -> None:
    for source, settings in (*_files(folder), *_generators()):
        battery.run(source, **settings)


def _files(folder: Path) -> Iterator[Job]:
    draw = np.random.default_rng(1)

    def text(name: str, lines: Iterable[object]) -> Job:
        (folder / name).write_text("".join(f"{line}\n" for line in lines))
        return folder / name, {}

    for count in (100, 10_000):
        yield text(f"floats{count}.txt", draw.random(count))
        yield text(f"decimals{count}.txt", (f"{value:.4f}" for value in draw.random(count)))
        yield text(f"digits{count}.txt", draw.integers(10, size=count))
        yield text(f"percents{count}.txt", draw.integers(1, 101, count))
        yield text(f"words{count}.txt", draw.integers(1 << 32, size=count))
    for count in (1_000, 100_000):
        yield text(f"dice{count}.txt", draw.integers(1, 7, count))
    yield text("dice.csv", ["row,roll", *(f"{row},{draw.integers(1, 7)}" for row in range(1_000))])
    yield text("uuids.txt", (uuid.UUID(bytes=draw.bytes(16), version=4) for _ in range(5_000)))
    yield text("cents.txt", (f"{value:.2f}" for value in draw.random(100)))
    yield text("keys.txt", (draw.bytes(16).hex() for _ in range(2_000)))
    (folder / "capture.bin").write_bytes(draw.bytes(1 << 20))
    yield folder / "capture.bin", {}


def _generators() -> Iterator[Job]:
    for name in ("pcg64", "mt19937"):
        yield name, {"seed": 1}
    yield "randu", {"suite": "classic", "seed": 1}  # a failure, whose cause is then sought
    # What `assert_random` runs.
    yield np.random.default_rng, {"suite": "assertion", "seed": 1}
    yield random.Random, {"suite": "assertion", "seed": 1}
    yield np.random.default_rng(1).normal(size=100_000), {"suite": "sampler", "dist": "norm"}
