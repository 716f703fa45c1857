"""Writes docs/results/calibration.csv: how often each test's tails are small on good data.

    python benchmarks/calibration.py
    python benchmarks/calibration.py 'classic -n 100 --seed 1'

A campaign is the arguments of `battery calibrate`, or a script that prints the same JSON, with its
own arguments. Those given are added to the file, or replace their own lines. Without any, all that
the file has are run again, which takes hours. The exit status is 1 if a test was flagged as wrong,
or broke.
"""

import argparse
import csv
import json
import shlex
import subprocess
import sys
from pathlib import Path

from battery._calibration.checks import LEVELS

ROOT = Path(__file__).parents[1]
COLUMNS = ["arguments", "test", "status", "runs", "below_0.05", "below_0.001"]

Campaigns = dict[str, list[list[str]]]


def calibrate(arguments: str, jobs: int | None) -> list[list[str]]:
    words = shlex.split(arguments)
    is_script = words[0].endswith(".py")
    command = [sys.executable]
    command += words if is_script else ["-m", "battery", "calibrate", *words, "--json"]
    command += ["--jobs", str(jobs)] if jobs else []
    done = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=False)
    if not done.stdout:
        raise SystemExit(f"battery calibrate {arguments} gave no result.")
    lines = []
    for test in json.loads(done.stdout)["tests"]:
        rates = dict(zip(LEVELS, test["rates"], strict=False))
        figures = [f"{rates[0.05]:.3f}", f"{rates[0.001]:.4f}"] if rates else ["", ""]
        lines.append([test["id"], test["status"], str(test["runs"]), *figures])
    return lines


def load(path: Path) -> Campaigns:
    campaigns: Campaigns = {}
    for arguments, *line in csv.reader(path.read_text().splitlines()[1:] if path.exists() else []):
        campaigns.setdefault(arguments, []).append(line)
    return campaigns


def save(campaigns: Campaigns, path: Path) -> None:
    with path.open("w", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(COLUMNS)
        for arguments, lines in campaigns.items():
            table.writerows([arguments, *line] for line in lines)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("campaigns", nargs="*", metavar="CAMPAIGN")
    parser.add_argument("--results", type=Path, default=ROOT / "docs/results/calibration.csv")
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    campaigns = load(options.results)
    for arguments in options.campaigns or list(campaigns):
        lines = calibrate(arguments, options.jobs)
        campaigns = load(options.results) | {arguments: lines}  # another run may have added some
        save(campaigns, options.results)
    statuses = {status for lines in campaigns.values() for _, status, *_ in lines}
    raise SystemExit(1 if statuses & {"wrong", "error"} else 0)


if __name__ == "__main__":
    main()
