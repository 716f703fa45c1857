"""How the runner uses cores, Python's lock and memory, and how soon it answers.

    python benchmarks/scaling.py --py-spy py-spy --practrand RNG_test --previous OLD/bin/battery

It takes about ten minutes, and needs an idle machine. Each part can be run alone: --parts cores.
"""

import argparse
import heapq
import json
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from testu01 import Timing, timed

DEEP = ["sfc64", "-s", "deep", "--limit", 2**29]  # 4 GiB
PROJECTED_CORES = 16
SAMPLES_A_SECOND = 200
# The command, with the CPU time of each task and piece written to the file named first.
TRACED = """
import json, logging, sys
from battery._cli import main
trace, log = open(sys.argv.pop(1), "w", buffering=1), logging.getLogger("battery.trace")
log.setLevel(logging.DEBUG)
log.addFilter(lambda r: print(json.dumps([r.msg, r.row, r.seconds]), file=trace))
main()
"""


def run(folder: Path, *arguments: Any, under: Sequence[Any] = ()) -> tuple[Timing, dict[str, Any]]:
    folder.mkdir(exist_ok=True)
    command = [sys.executable, "-c", TRACED, folder / "trace", "run", *arguments, "-o", folder]
    timing, _ = timed([*under, *command])
    return timing, json.loads((folder / "report.json").read_text())["runs"][0]


def lock_share(samples: Path, wall: float) -> tuple[float, float]:
    """Of the whole process, and without imports, the loading of kernels and the report."""
    counts = {
        stack: int(count)
        for stack, _, count in (line.rpartition(" ") for line in samples.read_text().splitlines())
    }
    once = ("<frozen importlib", "numba/core", "battery/_report")
    testing = sum(n for stack, n in counts.items() if not any(part in stack for part in once))
    return sum(counts.values()) / SAMPLES_A_SECOND / wall, testing / SAMPLES_A_SECOND / wall


def pieces_of(trace: Path) -> list[float]:
    """The CPU seconds of each piece, and of what is left of each task."""
    events = [json.loads(line) for line in trace.read_text().splitlines()]
    pieces = [seconds for kind, _, seconds in events if kind == "piece"]
    return pieces + [
        seconds - sum(s for k, r, s in events if (k, r) == ("piece", row))
        for kind, row, seconds in events
        if kind == "task"
    ]


def projected(pieces: Sequence[float]) -> float:
    ends = [0.0] * PROJECTED_CORES
    for seconds in sorted(pieces, reverse=True):
        heapq.heapreplace(ends, ends[0] + seconds)
    return max(ends)


def cores(options: argparse.Namespace, scratch: Path) -> None:
    (scratch / "bits.bin").write_bytes(np.random.default_rng(1).bytes(125_000_000))
    workloads = {
        "standard": ["pcg64", "-s", "standard", "--seed", 1],
        "crush": ["mt19937", "-s", "crush", "--seed", 5489],
        "deep": [*DEEP, "--seed", 1],
        "nist": [scratch / "bits.bin", "-s", "nist"],
    }
    print("| suite | one core | two | ratio | cores busy | same | lock | lock in tests |", end="")
    print(f" longest piece | projected on {PROJECTED_CORES} | memory |\n|---|{'--:|' * 10}")
    for name in options.suites:
        spy = ["record", "--gil", "--nonblocking", "-r", SAMPLES_A_SECOND, "-f", "raw"]
        spy = [options.py_spy, *spy, "-o", scratch / "samples", "--"] if options.py_spy else []
        one, alone = run(scratch / "one", *workloads[name], "-j", 1)
        two, shared = run(scratch / "two", *workloads[name], "-j", 2)
        statistics = [[r["statistics"] for r in each["results"]] for each in (alone, shared)]
        cells = [f"{one.wall:.1f} s", f"{two.wall:.1f} s", f"{one.wall / two.wall:.2f}×"]
        cells += [f"{two.cpu / two.wall:.2f}", "yes" if statistics[0] == statistics[1] else "NO"]
        shares: Sequence[float] = ()
        if spy:  # in a run of its own, since being watched slows it
            watched, _ = run(scratch / "spied", *workloads[name], "-j", 1, under=spy)
            shares = lock_share(scratch / "samples", watched.wall)
        cells += [f"{share:.1%}" for share in shares] or ["", ""]
        if name in ("standard", "crush"):
            pieces = pieces_of(scratch / "two" / "trace")
            serial = two.wall - shared["seconds"]
            cells += [f"1/{sum(pieces) / max(pieces):.0f}", f"{serial + projected(pieces):.1f} s"]
        else:
            cells += ["", ""]
        print(f"| {name} | {' | '.join(cells)} | {two.peak_bytes / 1e6:.0f} MB |", flush=True)


def intake(options: argparse.Namespace, scratch: Path) -> None:
    if options.practrand:
        theirs, _ = timed([options.practrand, "sfc64", "-tlmax", "4GB"])
        ours, _ = run(scratch / "deep", *DEEP, "--seed", 1, "-j", 2)
        ratio = theirs.wall / ours.wall
        print(
            f"4 GiB of sfc64: PractRand {theirs.wall:.1f} s, deep {ours.wall:.1f} s, {ratio:.2f}×"
        )


def answers(options: argparse.Namespace, scratch: Path) -> None:
    walls = [run(scratch / "x", "java", "-s", "standard", "-x")[0].wall for _ in range(5)]
    print(f"java -s standard --fail-fast: {min(walls):.2f} to {max(walls):.2f} s")


def work(options: argparse.Namespace, scratch: Path) -> None:
    """The CPU time of the two default suites for generators, beside another release's."""
    for suite in ("quick", "standard") if options.previous else ():
        arguments = ["run", "pcg64", "-s", suite, "--seed", 1, "-o", scratch / "work"]
        commands = [sys.executable, "-P", "-m", "battery"], [options.previous]
        # The first round may have to compile.
        rounds = [[timed([*each, *arguments])[0] for each in commands] for _ in range(2)]
        now, before = rounds[-1]
        print(
            f"{suite} on pcg64: {now.cpu:.1f} CPU s ({now.wall:.1f} s), before {before.cpu:.1f} "
            f"CPU s ({before.wall:.1f} s), {now.cpu / before.cpu:.0%}"
        )


def memory(_options: argparse.Namespace, _scratch: Path) -> None:
    import battery

    sizes, started = [], time.monotonic()
    for seed in range(500):
        limit = int(2 ** np.random.default_rng(seed).uniform(10, 21))
        battery.run("pcg64", seed=seed, limit=limit)
        sizes.append(psutil.Process().memory_info().rss / 1e6)
    print(
        f"500 calls in {time.monotonic() - started:.0f} s: {sizes[49]:.0f} MB after 50, "
        f"{sizes[-1]:.0f} MB after 500, at most {max(sizes):.0f} MB"
    )


def main() -> None:
    parts = {part.__name__: part for part in (cores, intake, answers, work, memory)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--suites", nargs="+", default=["standard", "crush", "deep", "nist"])
    parser.add_argument("--py-spy", help="its program, to measure Python's lock")
    parser.add_argument("--practrand", help="its RNG_test program")
    parser.add_argument("--previous", help="the command of another release, to compare CPU time")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.parts:
            parts[name](options, Path(scratch))


if __name__ == "__main__":
    main()
