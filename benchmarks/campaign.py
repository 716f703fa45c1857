"""How a campaign scales: with Dask workers on loopback, and with the number of seeds.

python benchmarks/campaign.py
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import distributed


def timed_run(folder: Path, *arguments: str) -> float:
    started = time.perf_counter()
    command = [sys.executable, "-m", "battery", "run", *arguments, "--seed", "1", "-o", str(folder)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - started


def statistics(folder: Path) -> list[object]:
    runs = json.loads((folder / "report.json").read_text())["runs"]
    return [result["statistics"] for run in runs for result in run["results"]]


def compare_workers(folder: Path, generator: str, suite: str, seeds: int) -> None:
    campaign = [generator, "-s", suite, "--seeds", str(seeds)]
    timed_run(folder / "local", *campaign)
    print(f"{seeds} seeds of {suite} on {generator}\n")
    print("| workers | wall s | speed-up | statistics of a local run |\n|---|---|---|---|")
    first = None
    for count in (1, 2):
        options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
        with distributed.LocalCluster(n_workers=count, **options) as cluster:
            remote = ["--scheduler", cluster.scheduler_address]
            timed_run(folder / "warm", generator, "-s", suite, "--seeds", "3", *remote)
            seconds = timed_run(folder / "remote", *campaign, *remote)
        first = first or seconds
        is_same = statistics(folder / "remote") == statistics(folder / "local")
        print(f"| {count} | {seconds:.1f} | {first / seconds:.2f} | {'yes' if is_same else 'NO'} |")


def compare_seeds(folder: Path, generator: str, suite: str) -> None:
    print(f"\n{suite} on {generator}, all cores\n")
    print("| seeds | wall s | report.json MB | report.html MB |\n|---|---|---|---|")
    for seeds in (10, 30, 100):
        seconds = timed_run(folder, generator, "-s", suite, "--seeds", str(seeds))
        sizes = [(folder / f"report.{kind}").stat().st_size / 1e6 for kind in ("json", "html")]
        print(f"| {seeds} | {seconds:.1f} | {sizes[0]:.2f} | {sizes[1]:.2f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--generator", default="mt19937")
    parser.add_argument("--suite", default="smallcrush")
    parser.add_argument("--seeds", type=int, default=60, help="for the comparison of workers")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        compare_workers(Path(folder), options.generator, options.suite, options.seeds)
        compare_seeds(Path(folder), options.generator, options.suite)


if __name__ == "__main__":
    main()
