"""How often the default suite fails good data of random shapes and sizes.

    python benchmarks/shapes.py --runs 1000
    python benchmarks/shapes.py --runs 1000 --tables

Each sample is judged at an alpha of 0.05, and again by default if it does not pass: a pass at the
larger alpha is a pass at the smaller. The exit status is 1 if any fails by default, or more than
5% fail at 0.05.
"""

import argparse
import math
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator

import battery

LOOSE_ALPHA = 0.05

Sample = tuple[Any, dict[str, Any]]  # the values, and what the user would declare


def log_uniform(rng: Generator, least: float, most: float) -> int:
    return round(math.exp(rng.uniform(math.log(least), math.log(most))))


def words(rng: Generator, count: int) -> Sample:
    bits = int(rng.choice([1, 8, 16, 32, 64, rng.integers(2, 64), rng.integers(2, 64)]))
    return rng.integers(0, 2**bits, count, np.uint64), {"bits": bits}


def integers(rng: Generator, count: int) -> Sample:
    size, low = log_uniform(rng, 2, rng.choice([100, 1e6, 1e18])), int(rng.choice([0, 1, -50]))
    return rng.integers(low, low + size, count), {"range": f"{low}..{low + size - 1}"}


def floats(rng: Generator, count: int) -> Sample:
    return rng.random(count, np.float32 if rng.integers(2) else np.float64), {}


def decimals(rng: Generator, count: int) -> Sample:
    form = f".{rng.integers(2, 17)}{rng.choice(['f', 'g'])}"
    return np.array([float(format(value, form)) for value in rng.random(count)]), {}


def variates(rng: Generator, count: int) -> Sample:
    normal = rng.standard_normal(count)
    samples = [
        (normal, "norm"),
        (normal.astype(np.float32), "norm"),
        (normal.round(int(rng.integers(1, 7))), "norm"),
        (rng.standard_exponential(count), "expon"),
        (rng.poisson(4, count), "poisson:mu=4"),
    ]
    values, law = samples[rng.integers(len(samples))]
    return values, {"dist": law}


SHAPES: list[Callable[[Generator, int], Sample]] = [words, integers, floats, decimals, variates]


def dice(rng: Generator, count: int) -> Sample:
    sides = int(rng.choice([2, 3, 4, 6, 10, 20, 37]))
    return rng.integers(1, sides + 1, count), {"range": f"1..{sides}"}


def loot(rng: Generator, count: int) -> Sample:
    weights = {f"item{chr(97 + n)}": log_uniform(rng, 1, 300) for n in range(rng.integers(2, 12))}
    chances = np.array(list(weights.values())) / sum(weights.values())
    return rng.choice(list(weights), count, p=chances), {"weights": weights}


def draws(rng: Generator, count: int) -> Sample:
    size = int(rng.integers(4, 70))
    drawn = int(rng.integers(2, min(size, 8)))
    rows = rng.random((count, size)).argsort()[:, :drawn] + 1
    rows = np.sort(rows) if rng.integers(2) else rows
    return rows, {"draw": drawn, "range": f"1..{size}"}


def codes(rng: Generator, count: int) -> Sample:
    letters = rng.choice(list("abcdefghijklmnopqrstuvwxyz"), (count, rng.integers(4, 13)))
    return np.array(["".join(row) for row in letters]), {"alphabet": "a-z"}


def table(rng: Generator, count: int) -> Sample:
    """Records of 2 to 5 fields, half of the time all alike, and sometimes of several players."""
    makers = [dice, dice, dice, loot, loot, draws, codes, *SHAPES]
    names, columns, fields = "abcde"[: rng.integers(2, 6)], [], {}
    if rng.integers(2):
        values, declared = makers[rng.integers(len(makers))](rng, count * len(names))
        samples = [(part, declared) for part in np.split(values, len(names))]
    else:
        samples = [makers[rng.integers(len(makers))](rng, count) for _ in names]
    for name, (values, declared) in zip(names, samples, strict=True):
        columns.append(values.tolist() if values.dtype != np.float32 else values)
        fields[name] = {"column": name, **declared}
    records = [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]
    if rng.random() > 0.2:
        return records, {"fields": fields}
    for record, player in zip(records, rng.choice(["north", "south"], count), strict=True):
        record["player"] = str(player)
    return records, {"fields": fields, "by": "player"}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--most", type=float, default=1e6, help="values in the largest samples")
    parser.add_argument("--tables", action="store_true", help="tables of several fields instead")
    options = parser.parse_args()
    loose: Counter[str] = Counter()
    default: Counter[str] = Counter()
    for index in range(options.runs):
        rng = np.random.default_rng([options.seed, index])
        shape = SHAPES[rng.choice(len(SHAPES), p=[0.3, 0.3, 0.1, 0.15, 0.15])]
        count = log_uniform(rng, 100, options.most if index % 10 == 0 else 20_000)
        if options.tables:
            shape, count = table, log_uniform(rng, 50, 20_000 if index % 10 == 0 else 2000)
        values, declared = shape(rng, count)
        report = battery.run(values, alpha=LOOSE_ALPHA, jobs=1, **declared)
        verdict = report.verdict
        if verdict != "pass":
            verdict = battery.run(values, jobs=1, **declared).verdict
            sample = f"{index}: {count:,} {shape.__name__} {declared}"
            print(f"{sample}: {verdict} by default. {report.reason}", flush=True)
        loose[report.verdict] += 1
        default[verdict] += 1
    print(f"By default: {dict(default)}. At {LOOSE_ALPHA}: {dict(loose)}.")
    return int(default["fail"] > 0 or loose["fail"] > LOOSE_ALPHA * options.runs)


if __name__ == "__main__":
    raise SystemExit(main())
