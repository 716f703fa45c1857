"""Whether `standard` and `deep` catch what Crush, SmokeRand's longer batteries and PractRand do.

    export SMOKERAND=path/to/SmokeRand TESTU01_PREFIX=/usr/local
    python benchmarks/longer_batteries.py log.jsonl > docs/results/longer_batteries.csv

| set       | generators                                                   |
| smokerand | all that pass its brief battery but fail a longer one        |
| testu01   | TestU01's own library                                        |
| weakened  | ours, which are never looked at while tests are being chosen |

Each pair runs to its first failure and is appended to the log, so the script can be stopped and
resumed, or run several times at once. `crush` runs only where `standard` finds nothing, and `deep`
on SmokeRand's set. With --patience, a slow `standard` on the other sets is given up, and run again
only if `crush` fails.
"""

import argparse
import csv
import json
import os
import re
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import smokerand_generators
import testu01_generators
import weakened
from smokerand_table import library_of, table_rows

SEED = 1
NOT_PASSED = ("fail", "inconclusive")
# SmokeRand lists these but does not ship them.
STAND_INS = {"ranlux[1]": "testu01:generator=ranlux48"}
COLUMNS = ["set", "generator", "suite", "verdict", "failed", "values", "seconds", "cpu_seconds"]


class Subject(NamedTuple):
    set: str
    name: str
    source: str | dict[str, Any]  # as in a config
    plugin: ModuleType
    peers: str = ""  # who is said to catch it


def smokerand_subjects() -> Iterator[Subject]:
    checkout = Path(os.environ["SMOKERAND"])
    for row in table_rows(checkout):
        peers = [name for name in ("default", "full") if row[name] != "+"][:1]
        peers += ["Crush"] * bool(re.match("Small|-", row["testu01"]))
        if size := re.match(r"\d+ [KMG]iB|1 TiB", row["practrand"]):
            peers.append(f"PractRand at {size[0]}")
        if row["brief"] != "+" or not peers:
            continue
        name, said = row["name"], "; ".join(peers)
        if name in STAND_INS:
            yield Subject("smokerand", name, STAND_INS[name], testu01_generators, said)
            continue
        library, _, variant = library_of(name).partition(":")
        empty_bits = -int(row["output"][1:]) % 32
        params = {"library": library, "variant": variant, "empty_bits": empty_bits}
        source = {"name": "smokerand", "params": params}
        yield Subject("smokerand", name, source, smokerand_generators, said)


def subjects() -> Iterator[Subject]:
    yield from smokerand_subjects()
    for name in testu01_generators.NAMES:
        yield Subject("testu01", name, f"testu01:generator={name}", testu01_generators)
    yield from (Subject("weakened", name, name, weakened) for name in weakened.NAMES)


def judge(
    subject: Subject, suite: str, options: argparse.Namespace, patience: float | None
) -> dict[str, Any]:
    plugin = subject.plugin.__file__
    flags = ["-s", suite, "-x", "--seed", str(SEED), "--plugin", plugin, "-j", options.jobs]
    flags += ["--time", options.time] * (suite == "deep")
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "config.yaml")
        config.write_text(json.dumps({"generators": [subject.source]}))
        command = [sys.executable, "-m", "battery", "run", config, *flags, "-o", folder]
        done = subprocess.run(
            command, capture_output=True, text=True, check=False, timeout=patience
        )
        if done.returncode == 2:
            raise SystemExit(f"{subject.name}: {done.stderr}")
        [run] = json.loads(Path(folder, "report.json").read_text())["runs"]
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    failed = [result for result in run["results"] if result["status"] == "fail"]
    read = max(result["words"] + result["retest_words"] for result in failed or run["results"])
    return {
        "verdict": run["verdict"],
        "failed": " ".join(result["id"] for result in failed),
        "values": run["looks"][-1]["end"] if run["looks"] else read,
        "seconds": round(run["seconds"], 1),
        "cpu_seconds": round(after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime),
    }


def load(log: Path) -> dict[tuple[str, str, str], dict[str, Any]]:
    records = map(json.loads, log.read_text().splitlines() if log.exists() else [])
    return {(record["set"], record["generator"], record["suite"]): record for record in records}


def run_wanted(subject: Subject, options: argparse.Namespace) -> None:
    def verdict(suite: str, patience: float | None = None) -> str | None:
        key = (subject.set, subject.name, suite)
        record = load(options.log).get(key)
        if record is None and any(fnmatchcase("/".join(key), wanted) for wanted in options.only):
            with suppress(subprocess.TimeoutExpired):
                record = dict(zip(COLUMNS, key, strict=False))
                record |= judge(subject, suite, options, patience)
                with options.log.open("a") as log:
                    print(json.dumps(record), file=log)
        return record and record.get("verdict")

    whole = subject.set == "smokerand"  # its misses are counted whatever crush says
    missed = verdict("standard", None if whole else options.patience) != "fail"
    if missed and verdict("crush") in NOT_PASSED:
        verdict("standard")
    if whole:
        verdict("deep")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("log", type=Path, help="a JSON Lines file to resume and extend")
    parser.add_argument("--only", nargs="*", default=["*"], help="patterns of SET/GENERATOR/SUITE")
    parser.add_argument("--time", default="5min", help="for deep")
    parser.add_argument("--jobs", default="2")
    parser.add_argument("--patience", type=float, help="seconds of standard before crush is tried")
    options = parser.parse_args()
    table = csv.DictWriter(sys.stdout, [*COLUMNS, "peers"], lineterminator="\n")
    table.writeheader()
    for subject in subjects():
        run_wanted(subject, options)
        for key, record in load(options.log).items():
            if key[:2] == subject[:2]:
                table.writerow(record | {"peers": subject.peers})


if __name__ == "__main__":
    main()
