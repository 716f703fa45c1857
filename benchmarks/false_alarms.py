"""How often our suites fail good generators.

    python benchmarks/false_alarms.py results.jsonl
    python benchmarks/false_alarms.py results.jsonl --campaign fitted:500:0.05 --limit 1e6

A campaign is SUITE:RUNS:ALPHA. Its runs take the generators in turn, each with a seed of its own.
Every run is appended to the results file, so the script can be stopped and resumed. A seed that
passed at a larger alpha has the same readings and passes at a smaller one, so it is not run again.
The exit status is 1 if a campaign has more failures than its alpha allows, within sampling error.
"""

import argparse
import hashlib
import json
import time
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

from scipy import stats

import battery

GENERATORS = ["chacha", "pcg64", "philox", "sfc64", "xoshiro256starstar"]
CAMPAIGNS = ["quick:1000:0.05", "quick:1000:1e-6", "standard:30:1e-6"]
CONFIDENCE = 0.99

Record = dict[str, Any]


class Campaign(NamedTuple):
    suite: str
    runs: int
    alpha: float

    @classmethod
    def parse(cls, text: str) -> "Campaign":
        suite, runs, alpha = text.rsplit(":", 2)
        return cls(suite, int(runs), float(alpha))


def run_once(key: str, generator: str, campaign: Campaign, options: argparse.Namespace) -> Record:
    seed = 1 + int.from_bytes(hashlib.sha256(key.encode()).digest()[:4]) % (2**32 - 1)
    settings = {"seed": seed, "alpha": campaign.alpha, "jobs": options.jobs, "limit": options.limit}
    started = time.process_time()
    run = battery.run(generator, suite=campaign.suite, **settings).runs[0]
    return {
        "key": key,
        "alpha": campaign.alpha,
        "seed": seed,
        "verdict": run.verdict,
        "failed": [result.id for result in run.results if result.status == "fail"],
        "retested": [result.id for result in run.results if result.retest_words],
        "seconds": round(time.process_time() - started, 2),
    }


def complete(campaign: Campaign, options: argparse.Namespace) -> list[Record]:
    lines = options.results.read_text().splitlines() if options.results.exists() else []
    done = {
        record["key"]: record
        for record in map(json.loads, lines)
        if record["alpha"] == campaign.alpha
        or (record["alpha"] > campaign.alpha and record["verdict"] == "pass")
    }
    records = []
    for number in range(campaign.runs):
        generator = options.generators[number % len(options.generators)]
        key = f"{campaign.suite}/{options.limit or 'all'}/{generator}/{number}"
        if key not in done and not options.table:
            done[key] = run_once(key, generator, campaign, options)
            with options.results.open("a") as results:
                print(json.dumps(done[key]), file=results)
        records += [done[key]] if key in done else []
    return records


def report(campaign: Campaign, records: list[Record]) -> bool:
    """Print a row of the table, and return whether the failures are within alpha."""
    verdicts, runs = Counter(record["verdict"] for record in records), len(records)
    failures = stats.binomtest(verdicts["fail"], runs, campaign.alpha, alternative="greater")
    interval = stats.binomtest(verdicts["fail"], runs).proportion_ci(CONFIDENCE)
    culprits = Counter(test for record in records for test in record["failed"]).most_common(3)
    cells = [
        campaign.suite,
        f"{campaign.alpha:g}",
        runs,
        verdicts["fail"],
        f"{interval.low:.2%} to {interval.high:.2%}",
        verdicts["inconclusive"],
        sum(bool(record["retested"]) for record in records),
        ", ".join(f"{test} ({count})" for test, count in culprits),
    ]
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
    return failures.pvalue > 1 - CONFIDENCE


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("results", type=Path, help="a JSON Lines file to resume and extend")
    parser.add_argument("--campaign", nargs="+", default=CAMPAIGNS, metavar="SUITE:RUNS:ALPHA")
    parser.add_argument("--generators", nargs="+", default=GENERATORS)
    parser.add_argument("--limit", help="give each run only so many values")
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--table", action="store_true", help="only tabulate the runs so far")
    options = parser.parse_args()
    rate = f"rate ({CONFIDENCE:.0%} interval)"
    print(f"| suite | alpha | runs | failed | {rate} | inconclusive | retested | failed most |")
    print(f"|{'---|' * 8}")
    within_alpha = []
    for campaign in map(Campaign.parse, options.campaign):
        if records := complete(campaign, options):
            within_alpha.append(report(campaign, records))
    raise SystemExit(0 if all(within_alpha) else 1)


if __name__ == "__main__":
    main()
