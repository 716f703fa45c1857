"""Plants the usual bugs in samplers, and counts those that we and scipy's kstest find.

    python benchmarks/sampler_bugs.py [--seed N] [--count N]

Both get the same values and the same alpha. For whole numbers, kstest gets each value spread over
its step of the CDF, since it is not valid for ties. For vectors, it gets each coordinate, and alpha
is shared among them. The exit status is 1 if we miss a bug.
"""

import argparse
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats

import battery
from battery._report import outline
from battery._results.digest import digest

ALPHA = 1e-6
Bug = tuple[str, Any, Any]  # its name, the values, and what they should follow


def marsaglia_tsang(g: Any, n: int, a: float, squeeze: float = 0.0331, third: float = 1 / 3) -> Any:
    d, x, u = a - third, g.standard_normal(2 * n), g.random(2 * n)
    v = (1 + x / math.sqrt(9 * d)) ** 3
    log_v = np.log(np.maximum(v, 1e-300))
    keep = (v > 0) & ((u < 1 - squeeze * x**4) | (np.log(u) < x**2 / 2 + d * (1 - v + log_v)))
    return (d * v[keep])[:n]


def kept(values: Any, keep: Any, n: int) -> Any:
    return values[keep(values)][:n]


def continuous(g: Any, n: int) -> Iterator[Bug]:
    norm, normal, uniform = stats.norm(), lambda k=1: g.standard_normal(k * n), lambda: g.random(n)
    yield "gamma: shape and scale swapped", g.gamma(3, 2, n), stats.gamma(2, scale=3)
    yield "beta: a and b swapped", g.beta(2.1, 2, n), stats.beta(2, 2.1)
    yield "exponential: rate for scale", g.exponential(1.05, n), stats.expon(scale=1 / 1.05)
    yield "normal: variance for deviation", 1.05**2 * normal(), stats.norm(scale=1.05)
    yield "normal: 2% too wide", 1.02 * normal(), norm
    yield "normal: sum of 6 uniforms", (g.random((6, n)).sum(axis=0) - 3) * 2**0.5, norm
    yield "normal: ziggurat without its tail", kept(normal(2), lambda x: abs(x) < 3.2, n), norm
    yield "normal: capped at 3.5", np.clip(normal(), -3.5, 3.5), norm
    yield "normal: tail always positive", (lambda x: np.where(x < -3, -x, x))(normal()), norm
    radii = np.sqrt(-2 * np.log(np.maximum(uniform() - 1e-4, 1e-300)))
    yield "normal: log of 0 in Box-Muller", radii * np.cos(2 * np.pi * uniform()), norm
    radii = np.sqrt(-2 * np.log(uniform()))
    yield "normal: 3 for pi in Box-Muller", radii * np.cos(6 * uniform()), norm
    yield "normal: spare value used twice", np.repeat(normal(), 2)[:n], norm
    yield (
        "exponential: no tail beyond 7.7",
        kept(g.exponential(1, 2 * n), lambda x: x < 7.7, n),
        stats.expon(),
    )
    yield "gamma: 0.00331 in the squeeze", marsaglia_tsang(g, n, 1.0, 0.00331), stats.gamma(1)
    yield "gamma: 1/2 for 1/3", marsaglia_tsang(g, n, 4.0, third=0.5), stats.gamma(4)
    boosted = g.gamma(1.5, size=n) * uniform() ** 0.5
    yield "gamma: U^a for U^(1/a)", boosted, stats.gamma(0.5)
    x, u = g.random((2, 4 * n))
    density = stats.beta(2, 4).pdf
    yield "beta: rejection bound too low", x[1.9 * u < density(x)][:n], stats.beta(2, 4)
    fallback = np.where(uniform() < 5e-4, 0.5, g.beta(0.1, 0.1, n)).astype(np.float32)
    yield "beta: 0.5 on underflow, in float32", fallback, stats.beta(0.1, 0.1)
    yield "t: one degree too many", g.standard_t(6, n), stats.t(5)
    yield "chi-square: one degree too few", g.chisquare(49, n), stats.chi2(50)
    yield "truncated normal: clamped", np.clip(normal(), -3, 3), stats.truncnorm(-3, 3)


def discrete(g: Any, n: int) -> Iterator[Bug]:
    yield "geometric: counts from 0", g.geometric(0.001, n) - 1, stats.geom(0.001)
    yield "randint: upper end included", g.integers(0, 1001, n), stats.randint(0, 1000)
    yield "randint: last value never comes", g.integers(0, 999, n), stats.randint(0, 1000)
    yield "binomial: one trial too few", g.binomial(99, 0.5, n), stats.binom(100, 0.5)
    rounded = np.rint(100 + 10 * g.standard_normal(n))
    yield "Poisson: a rounded normal", rounded, stats.poisson(100)
    yield "Poisson: table ends too soon", np.minimum(g.poisson(4, n), 12), stats.poisson(4)


def joint(g: Any, n: int) -> Iterator[tuple[str, Any, Any, list[Any]]]:
    """With the distribution of each coordinate."""
    cov = np.array([[1, 0.6], [0.6, 1]])
    law, normals = stats.multivariate_normal(cov=cov), g.standard_normal((n, 2))
    yield (
        "normal vectors: factor transposed",
        normals @ np.linalg.cholesky(cov),
        law,
        [stats.norm()] * 2,
    )
    yield "normal vectors: correlation left out", normals, law, [stats.norm()] * 2
    shares = g.random((n, 3))
    shares /= shares.sum(axis=1, keepdims=True)
    yield (
        "Dirichlet: uniforms normalised",
        shares,
        stats.dirichlet([1, 1, 1]),
        [stats.beta(1, 2)] * 3,
    )
    points, heights = g.uniform(-1, 1, (n, 3)), stats.uniform(-1, 2)
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    yield "directions: from a cube", points, stats.uniform_direction(3), [heights] * 3
    matrices = np.linalg.qr(g.standard_normal((n // 10, 3, 3)))[0]
    yield "orthogonal: QR without the signs", matrices, stats.ortho_group(3), [heights] * 9


def kstest_finds(values: Any, marginals: list[Any], g: Any) -> bool:
    for column, law in zip(values.reshape(len(values), -1).T, marginals, strict=True):
        uniforms = law.cdf(column.astype(np.float64))
        if hasattr(law.dist, "pmf"):
            uniforms -= g.random(len(column)) * law.pmf(column)
        if stats.kstest(uniforms, "uniform").pvalue < ALPHA / len(marginals):
            return True
    return False


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=int, default=100_000)
    options = parser.parse_args()
    g, n = np.random.default_rng(options.seed), options.count
    bugs = [(*bug, [bug[2]]) for bug in (*continuous(g, n), *discrete(g, n))] + [*joint(g, n)]
    ours = theirs = 0
    for name, values, law, marginals in bugs:
        report = battery.run(values, dist=law, suite="sampler", alpha=ALPHA, jobs=1)
        is_found = kstest_finds(values, marginals, g)
        ours, theirs = ours + (report.verdict == "fail"), theirs + is_found
        causes = [note.text for note in outline.answer(digest(report)[0]) if note.kind == "finding"]
        print(
            f"{name:40} {report.verdict:5} kstest {'fail' if is_found else 'pass'}  ", *causes[:1]
        )
    print(f"Of {len(bugs)} bugs, we find {ours}, and kstest finds {theirs}.")
    raise SystemExit(ours < len(bugs))


if __name__ == "__main__":
    main()
