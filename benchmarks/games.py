"""Times default runs on 100,000 six-deck shoes and on one shuffle of ten million.

    python benchmarks/games.py [--folder DIR]

The files take 94 MB and 79 MB, one after the other.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

CARDS = np.array([f"{rank}{suit}," for suit in "SHDC" for rank in "A23456789TJQK"], "S3")
Writer = Callable[[Path, int], list[str]]  # gives the flags for what it wrote


def shoes(path: Path, count: int) -> list[str]:
    cards = np.tile(np.arange(52, dtype=np.uint8), (count, 6))
    text = CARDS[np.random.default_rng(count).permuted(cards, axis=1)].view(np.uint8)
    text[:, -1] = ord("\n")
    text.tofile(path)
    return ["--draw", "312", "--decks", "6"]


def shuffled_numbers(path: Path, count: int) -> list[str]:
    with path.open("w") as file:
        for part in np.array_split(np.random.default_rng(count).permutation(count), 100):
            file.write("\n".join(map(str, part.tolist())) + "\n")
    return ["--draw", str(count)]


def measure(writer: Writer, count: int, folder: Path) -> str:
    flags = writer(path := folder / "data.csv", count)
    command = [sys.executable, "-m", "battery", "run", path, *flags, "-o", folder / "report"]
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
        _, status, usage = os.wait4(run.pid, 0)
    seconds, name = time.perf_counter() - started, writer.__name__.replace("_", " ")
    verdict = ("pass", "fail", "refused", "inconclusive")[os.waitstatus_to_exitcode(status)]
    return (
        f"| {count:,} {name} | {seconds:.1f} s | {usage.ru_utime + usage.ru_stime:.1f} s "
        f"| {usage.ru_maxrss / 1e3:.0f} MB | {verdict} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", help="for the files, in place of TMPDIR")
    print("| data | time | CPU | peak memory | verdict |\n|---|--:|--:|--:|---|")
    with tempfile.TemporaryDirectory(dir=parser.parse_args().folder) as folder:
        for writer, count in [(shoes, 100_000), (shuffled_numbers, 10_000_000)]:
            measure(writer, count // 20, Path(folder))  # compiles the kernels
            print(measure(writer, count, Path(folder)), flush=True)


if __name__ == "__main__":
    main()
