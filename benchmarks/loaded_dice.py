"""How often the default suite finds one biased outcome in short data, beside a chi-square test.

    python benchmarks/loaded_dice.py --runs 100

In each case the bias is such that scipy's chi-square test finds it about half the time, and both
judge the same samples. The outcome comes too often in half of them, and too seldom in the rest if
a test could find that. The exit status is 1 if we find under 85% as many, for any game and alpha.
"""

import argparse
from itertools import cycle, islice, product
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import stats

import battery

GAMES = {"coin": (2, 1), "die": (6, 1), "d20": (20, 1), "6 of 49": (49, 6)}  # outcomes, and drawn
COUNTS = (300, 1000, 5000)
ALPHAS = (0.01, 1e-6)
TARGET = 0.85


def sample(rng: Generator, game: str, count: int, chance: float) -> NDArray[np.int64]:
    """Rows of the game, of which this share holds the outcome 1."""
    size, width = GAMES[game]
    keys = rng.random((count, size))
    keys[:, 0] = np.where(rng.random(count) < chance, -1, 2)
    return rng.permuted(np.argsort(keys)[:, :width], axis=1) + 1


def chi_square_finds(rows: NDArray[np.int64], game: str, alpha: float) -> bool:
    """Scaled for draws without replacement, whose counts vary less."""
    size, width = GAMES[game]
    value = stats.chisquare(np.bincount(rows.ravel(), minlength=size + 1)[1:]).statistic
    return bool(stats.chi2.sf(value * (size - 1) / (size - width), size - 1) < alpha)


def we_find(samples: list[NDArray[np.int64]], alpha: float, reading: dict[str, Any]) -> int:
    """By outcome_counts alone, at the share that a default run gives it. Others could only add."""
    results = battery.run(samples[0], alpha=alpha, jobs=1, **reading).runs[0].results
    share = next(r for r in results if r.id == "outcome_counts").statistics[0].alpha
    suite = [{"test": "outcome_counts", "weight": 1}]
    sources = [{"source": values} for values in samples]
    settings = {"suite": suite, "alpha": share, "unpredictable": False, **reading}
    return sum(run.verdict == "fail" for run in battery.run(*sources, jobs=1, **settings).runs)


def half_found_chances(game: str, count: int, alpha: float) -> list[float]:
    size, width = GAMES[game]
    fair, deviations = width / size, np.sqrt(stats.chi2.isf(alpha, size - 1) - size + 2)
    shift = float(deviations * np.sqrt(fair * (1 - fair) / count))
    return [fair + shift, *[fair - shift] * (shift < fair)]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=100, help="for each game, count and alpha")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    rng, ratios = np.random.default_rng(options.seed), []
    for game, alpha in product(GAMES, ALPHAS):
        size, width = GAMES[game]
        reading: dict[str, Any] = {"range": f"1..{size}", **({"draw": width} if width > 1 else {})}
        found = np.zeros((len(COUNTS), 2), int)
        for row, count in enumerate(COUNTS):
            chances = islice(cycle(half_found_chances(game, count, alpha)), options.runs)
            samples = [sample(rng, game, count, chance) for chance in chances]
            found[row, 0] = we_find(
                [s if width > 1 else s.ravel() for s in samples], alpha, reading
            )
            found[row, 1] = sum(chi_square_finds(rows, game, alpha) for rows in samples)
        ours, theirs = found.sum(axis=0)
        each = ", ".join(f"{a}/{b} of {n}" for (a, b), n in zip(found, COUNTS, strict=True))
        print(
            f"{game} at {alpha:g}: {ours} against {theirs}, {ours / theirs:.0%} ({each})",
            flush=True,
        )
        ratios.append(ours / theirs)
    return int(min(ratios) < TARGET)


if __name__ == "__main__":
    raise SystemExit(main())
