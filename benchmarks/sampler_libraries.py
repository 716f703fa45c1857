"""Runs every sampler of numpy's Generator and of scipy.stats, at ordinary and extreme parameters.

    python benchmarks/sampler_libraries.py [PATTERN] [--count N] [--results FILE]

The ordinary parameters of scipy's distributions are those of its own tests. The extreme ones are
those divided and multiplied by 30, wherever that is valid, or else a narrow scale far from 0.
Whatever does not pass is examined by `evidence`, which uses nothing of rng-battery.

Distributions of vectors that --dist does not know are compared with a sample that is made from
their definition. Only random_correlation is left out, since scipy states no distribution for it.
"""

import argparse
import csv
import math
import multiprocessing
import re
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import integrate, special, stats
from scipy.stats._distr_params import distcont, distdiscrete

import battery

Case = tuple[str, Callable[[Any, int], Any], dict[str, Any]]  # a name, a sampler, and its keys
FACTOR, SECONDS, FEWEST, REFERENCE_SIZE = 30, 0.3, 100, 10_000
COV = [[1, 0.8, 0.5], [0.8, 1, 0.3], [0.5, 0.3, 1]]

# For each method, what it should follow, and its parameters: first ordinary, then extreme.
NUMPY: dict[str, tuple[Callable[..., Any], list[tuple[Any, ...]]]] = {
    "beta": (stats.beta, [(2, 3), (0.3, 0.3), (0.001, 0.001), (1e6, 0.01)]),
    "binomial": (stats.binom, [(20, 0.3), (10**12, 0.5), (10**12, 1e-12)]),
    "chisquare": (stats.chi2, [(3,), (0.01,), (1e9,)]),
    "dirichlet": (stats.dirichlet, [([0.5, 2, 3],), ([0.001, 0.01, 0.05],), ([1e6, 0.01, 1],)]),
    "exponential": (lambda s: stats.expon(scale=s), [(2,), (1e-300,)]),
    "f": (stats.f, [(5, 7), (0.1, 0.1), (1e6, 1e6)]),
    "gamma": (lambda a, s: stats.gamma(a, scale=s), [(2, 3), (0.005, 1), (0.001, 1e6), (1e9, 1)]),
    "geometric": (stats.geom, [(0.3,), (1e-12,), (0.999,)]),
    "gumbel": (stats.gumbel_r, [(1, 2), (1e9, 1e-3)]),
    "hypergeometric": (
        lambda good, bad, n: stats.hypergeom(good + bad, good, n),
        [(30, 20, 15), (10**4, 10**6, 10**3)],
    ),
    "integers": (stats.randint, [(0, 10), (-(2**50), 2**50)]),
    "laplace": (stats.laplace, [(1, 2), (1e9, 1e-3)]),
    "logistic": (stats.logistic, [(1, 2), (1e9, 1e-3)]),
    "lognormal": (
        lambda m, s: stats.lognorm(s, scale=math.exp(m)),
        [(1, 0.5), (0, 100), (0, 1e-9)],
    ),
    "logseries": (stats.logser, [(0.6,), (0.9999,), (0.001,)]),
    "multinomial": (stats.multinomial, [(20, [0.2, 0.3, 0.5]), (10**9, [1e-9, 0.5, 0.5 - 1e-9])]),
    "multivariate_normal": (
        stats.multivariate_normal,
        [([0, 1, 2], COV), ([0, 1e6], [[1, 0.999999], [0.999999, 1]])],
    ),
    "negative_binomial": (stats.nbinom, [(5, 0.4), (0.01, 1e-6), (1e9, 0.5)]),
    "noncentral_chisquare": (stats.ncx2, [(3, 2), (0.01, 0.01), (2, 1e5)]),
    "noncentral_f": (stats.ncf, [(5, 7, 2), (0.2, 0.2, 100)]),
    "normal": (stats.norm, [(1, 2), (1e15, 1), (0, 1e-300)]),
    "pareto": (stats.lomax, [(3,), (0.05,), (1e9,)]),
    "poisson": (stats.poisson, [(4,), (1e-3,), (1e11,), (1e15,)]),
    "power": (stats.powerlaw, [(3,), (0.002,), (1e9,)]),
    "random": (stats.uniform, [()]),
    "rayleigh": (lambda s: stats.rayleigh(scale=s), [(2,), (1e-150,)]),
    "standard_cauchy": (stats.cauchy, [()]),
    "standard_exponential": (stats.expon, [()]),
    "standard_gamma": (stats.gamma, [(2,), (0.005,), (1e4,)]),
    "standard_normal": (stats.norm, [()]),
    "standard_t": (stats.t, [(5,), (0.1,), (1e9,)]),
    "triangular": (
        lambda a, m, b: stats.triang((m - a) / (b - a), a, b - a),
        [(0, 1, 3), (0, 0, 1e-9)],
    ),
    "uniform": (lambda a, b: stats.uniform(a, b - a), [(-1, 3), (1e9, 1e9 + 1)]),
    "vonmises": (lambda mu, k: stats.vonmises(k, mu), [(2, 4), (-3, 1e-9), (3.14, 1e7)]),
    "wald": (lambda m, s: stats.invgauss(m / s, scale=s), [(2, 3), (1e8, 1), (1, 1e6)]),
    "weibull": (stats.weibull_min, [(2,), (0.01,), (1e6,)]),
    "zipf": (stats.zipf, [(2.5,), (1.05,), (12,)]),
}
IN_FLOAT32 = ("random", "standard_exponential", "standard_gamma", "standard_normal")


def numpy_cases() -> Iterator[Case]:
    def draw(name: str, arguments: Any, g: Any, n: int, **keys: Any) -> Any:
        return getattr(g, name)(*arguments, size=n, **keys)

    for method, (law, settings) in NUMPY.items():
        for arguments in settings:
            name, keys = f"numpy {method}{arguments}", {"dist": law(*arguments)}
            yield name, partial(draw, method, arguments), keys
            if method in IN_FLOAT32:
                yield f"{name} float32", partial(draw, method, arguments, dtype="f4"), keys
    odds = {"a": 0.001, "b": 0.299, "c": 0.7}
    yield "numpy choice", lambda g, n: g.choice([*odds], n, p=[*odds.values()]), {"weights": odds}
    yield "numpy bytes", lambda g, n: g.bytes(4 * n), {"format": "u32"}
    deck = {"draw": 8, "range": "0..7"}
    decks = lambda n: np.tile(np.arange(8), (n // 8, 1))  # noqa: E731
    yield "numpy permuted", lambda g, n: g.permuted(decks(n), axis=1), deck
    yield "numpy permutation", lambda g, n: np.array([*map(g.permutation, decks(n))]), deck
    yield "numpy shuffle", lambda g, n: np.array([g.shuffle(d) or d for d in decks(n)]), deck
    for colours in ([5, 10, 15], [2, 10**3, 10**3]):
        draws = partial(draw, "multivariate_hypergeometric", (colours, 12))
        original = draws(np.random.default_rng(0), 50_000, method="count")
        yield f"numpy multivariate_hypergeometric({colours}, 12)", draws, {"reference": original}


def scipy_cases() -> Iterator[Case]:
    def case(name: str, law: Any) -> Case:
        return f"scipy {name}", lambda g, n: law.rvs(size=n, random_state=g), {"dist": law}

    listed = {
        name: shapes for name, shapes in [*distcont, *distdiscrete][::-1] if isinstance(name, str)
    }
    for name, shapes in sorted(listed.items()):
        family, found = getattr(stats, name), [tuple(shapes)]
        for factor in (1 / FACTOR, FACTOR) if all(map(np.isscalar, shapes)) else ():
            scaled = tuple(
                math.ceil(shape * factor) if facts.integrality else float(f"{shape * factor:.3g}")
                for shape, facts in zip(shapes, family._shape_info(), strict=True)
            )
            if scaled not in found and np.ptp(family.support(*scaled)) > 0:
                found.append(scaled)
        yield from (case(f"{name}{each}", family(*each)) for each in found)
        if len(found) == 1:
            place = {"loc": 10**6} | ({} if hasattr(family, "pmf") else {"scale": 1e-3})
            yield case(f"{name}{found[0]} at 1e6", family(*shapes, **place))
    for name, settings in {
        "multivariate_normal": [([0, 1, 2], COV), (np.zeros(30), np.eye(30) + 100)],
        "dirichlet": [([0.5, 2, 3],), ([0.01] * 4,)],
        "multinomial": [(20, [0.2, 0.3, 0.5]), (1, [0.001, 0.999])],
        "uniform_direction": [(3,), (2,), (40,)],
        "ortho_group": [(3,), (2,), (8,)],
        "special_ortho_group": [(3,), (2,), (8,)],
    }.items():
        for number, arguments in enumerate(settings, 1):
            yield case(f"{name}, setting {number}", getattr(stats, name)(*arguments))


def by_definition(g: Any, n: int) -> Iterator[tuple[str, tuple[Any, ...], Any]]:
    """The distributions of vectors that --dist lacks: a name, parameters, and a plain sample."""
    root = np.linalg.cholesky(COV)

    def wishart(df: int, factor: Any) -> Any:
        rows = g.normal(size=(n, df, 3)) @ factor.T
        return rows.transpose(0, 2, 1) @ rows

    def dealt(colours: list[int]) -> Any:
        balls = np.repeat(np.arange(len(colours)), colours)
        return g.permuted(np.tile(balls, (n, 1)), axis=1)[..., None] == np.arange(len(colours))

    for df in (5, 0.2):
        points = g.normal(size=(n, 3)) @ root.T / np.sqrt(g.chisquare(df, (n, 1)) / df)
        yield "multivariate_t", ([0, 1, 2], COV, df), points + np.arange(3)
    for df in (5, 3, 300):
        yield "wishart", (df, COV), wishart(df, root)
        yield "invwishart", (df, COV), np.linalg.inv(wishart(df, np.linalg.inv(root).T))
    for mean, scale in [(0, 1), (1e6, 1e-6)]:
        normals = g.normal(size=(n, 3, 3)) @ root.T * math.sqrt(scale)
        arguments = (np.full((3, 3), mean), COV, np.multiply(COV, scale))
        yield "matrix_normal", arguments, mean + root @ normals
    for df in (5, 1) if hasattr(stats, "matrix_t") else ():
        rows = np.linalg.cholesky(np.linalg.inv(wishart(df + 2, np.linalg.inv(root).T)))
        yield "matrix_t", (np.zeros((3, 3)), COV, COV, df), rows @ g.normal(size=(n, 3, 3)) @ root.T
    for dim in (2, 4):  # by Gram and Schmidt
        rows = list(g.normal(size=(dim, n, dim, 2)) @ [1, 1j])
        for index, row in enumerate(rows):
            row -= sum(done * (row * done.conj()).sum(1, keepdims=True) for done in rows[:index])
            row /= np.linalg.norm(row, axis=1, keepdims=True)
        yield "unitary_group", (dim,), np.stack(rows, axis=1)
    for colours, taken in [([5, 10, 15], 12), ([1, 2, 300], 290)]:
        yield "multivariate_hypergeom", (colours, taken), dealt(colours)[:, :taken].sum(axis=1)
        balls, totals = dealt(colours), [taken, sum(colours) - taken]
        table = np.stack([balls[:, :taken].sum(axis=1), balls[:, taken:].sum(axis=1)], axis=1)
        yield "random_table", (totals, colours), table
    for kappa in (2, 1e-3, 1e6):  # in three dimensions, the height is a cut exponential
        height = 1 + np.log1p(g.random(n) * np.expm1(-2 * kappa)) / kappa
        angle, radius = 2 * np.pi * g.random(n), np.sqrt(1 - height**2)
        points = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height])
        yield "vonmises_fisher", ([0, 0, 1], kappa), points
    for shape in (3, 0.1):
        variances = 2 / g.gamma(shape, size=n)
        pairs = np.column_stack([g.normal(1, np.sqrt(variances / 4)), variances])
        yield "normal_inverse_gamma", (1, 4, shape, 2), pairs


def reference_cases() -> Iterator[Case]:
    def as_rows(sample: Any) -> Any:
        sample = np.column_stack(sample) if isinstance(sample, tuple) else sample
        rows = np.ascontiguousarray(sample).reshape(len(sample), -1)
        return rows.view(np.float64) if np.iscomplexobj(rows) else rows

    def draw(name: str, arguments: Any, g: Any, n: int) -> Any:
        return as_rows(getattr(stats, name)(*arguments).rvs(size=n, random_state=g))

    numbers: Counter[str] = Counter()
    for name, arguments, sample in by_definition(np.random.default_rng(0), REFERENCE_SIZE):
        numbers[name] += 1
        keys = {"reference": as_rows(sample)}
        yield f"scipy {name}, setting {numbers[name]}", partial(draw, name, arguments), keys


def evidence(values: Any, law: Any) -> str:
    """A flaw that plain counting or integration shows, in the sampler or in scipy's CDF."""
    if count := np.count_nonzero(~np.isfinite(values)):
        return f"{count} values are not finite"
    if values.ndim > 1 or not hasattr(law, "cdf"):
        return ""
    values = np.sort(values.astype(np.float64))
    least, most = law.support()
    if law.dist.name == "zipf":  # whose CDF scipy adds up term by term
        lost = special.zeta(law.args[0], 2.0**63) / special.zeta(law.args[0], 1)
        return f"{lost:.1%} of the distribution is beyond int64" if lost > 1e-3 else ""
    if law.dist.name in ("poisson", "binom") and law.var() > 1e9:  # so it is as good as normal
        far, due = np.sum(abs(values - law.mean()) > 3 * law.std()), 0.0027 * len(values)
        if abs(far - due) > 6 * math.sqrt(due):
            return f"{far} values are beyond 3 standard deviations, where {due:.0f} are due"
    if count := np.count_nonzero((values < least - 1e-9) | (values > most + 1e-9)):
        return f"{count} values are outside the support"
    shares = law.cdf(values)
    if count := np.count_nonzero(~((shares > -1e-6) & (shares < 1 + 1e-6))):
        return f"the CDF is NaN or outside 0 to 1 at {count} values"
    is_discrete, size = hasattr(law.dist, "pmf"), len(values)
    # Cuts between distinct values, so that no rounding can move a value across one.
    places = np.unique(np.geomspace(1, size // 2, 40).astype(int))
    places = np.unique(np.searchsorted(values, values[np.append(places, size - places)]))
    places = places[places > 0]
    places = places[
        values[places] - values[places - 1]
        > 8 * np.spacing(np.abs(values[places])) * (not is_discrete)
    ]
    cuts = values[places - 1] if is_discrete else (values[places - 1] + values[places]) / 2
    chances = np.clip(law.cdf(cuts), 1e-15, 1 - 1e-15)
    if not is_discrete:
        for low, high, step in zip(cuts, cuts[1:], np.diff(chances), strict=False):
            area, error = integrate.quad(law.pdf, low, high)[:2]
            if (
                error < 1e-7
                and abs(area - step) > 1e-5
                and abs(high) < 100 * abs(low) < 1e4 * abs(high)
            ):
                rise = f"the CDF rises by {step:.4g}, but the density gives {area:.4g}"
                return f"from {low:.4g} to {high:.4g} {rise}"
    counts = np.diff([0, *places, size])
    due = np.maximum(np.diff([0, *chances, 1]), 1e-15)
    tails = np.minimum(stats.binom.cdf(counts, size, due), stats.binom.sf(counts - 1, size, due))
    if tails[worst := np.argmin(tails)] < 1e-8:
        low, high = np.array([-np.inf, *cuts, np.inf])[worst : worst + 2]
        found = f"{counts[worst]} values lie from {low:.6g} to {high:.6g}"
        return f"{found}, where the CDF gives {size * due[worst]:.4g}"
    distinct, repeats = np.unique(values, return_counts=True)
    if not is_discrete:
        room = 8 * np.spacing(np.abs(distinct))
        masses = np.maximum(law.cdf(distinct + room) - law.cdf(distinct - room), 1e-15)
        tails = stats.binom.sf(repeats - 2, size, masses)
        if tails[worst := np.argmin(tails)] < 1e-8 / size:
            return f"the value {distinct[worst]:.17g} comes {repeats[worst]} times"
    return ""


def judged(case: Case, count: int, seed: int) -> list[Any]:
    """A slow sampler gives fewer values. An inconclusive run is settled by a second sample."""
    name, sampler, keys = case
    g, law = np.random.default_rng([seed, *name.encode()]), keys.get("dist")
    started = time.process_time()
    probe = sampler(g, 16)
    if (seconds := time.process_time() - started) > 0.004:
        count = max(FEWEST, min(count, int(16 * SECONDS / seconds)))
    count = count if law or np.ndim(probe) < 2 or name.startswith("numpy") else REFERENCE_SIZE
    for again in ("", " on a second sample"):
        values = sampler(g, count // (np.size(probe) // 16 if law and np.ndim(probe) > 1 else 1))
        try:
            report = battery.run(values, suite="sampler" if law else None, jobs=1, **keys)
            verdict, reason = report.verdict + again, report.reason
        except battery.BatteryError as error:
            verdict, reason = "refused", str(error)
        if verdict != "inconclusive":
            break
    said = ["", ""] if verdict.startswith("pass") else [evidence(values, law), reason]
    return [name, count, verdict, *said]


def in_a_child(case: Case, options: Any) -> list[Any]:
    """Some of scipy's samplers raise, or never return, at extreme parameters."""

    def work() -> None:
        try:
            sender.send(judged(case, options.count, options.seed))
        except Exception as error:
            sender.send([case[0], 0, "not run", "", f"{type(error).__name__}: {error}"])

    receiver, sender = multiprocessing.Pipe(duplex=False)
    child = multiprocessing.get_context("fork").Process(target=work)
    child.start()
    is_done = receiver.poll(options.timeout)
    row = receiver.recv() if is_done else [case[0], 0, "not run", "", "It took too long."]
    child.kill()
    child.join()
    return row


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("pattern", nargs="?", default="")
    parser.add_argument("--count", type=int, default=50_000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--timeout", type=float, default=300)
    parser.add_argument("--results", type=Path)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    battery.run(
        np.random.default_rng(0).normal(size=options.count), dist="norm", suite="sampler", jobs=1
    )
    rows = []
    for case in (*numpy_cases(), *scipy_cases(), *reference_cases()):
        if re.search(options.pattern, case[0]):
            rows.append(in_a_child(case, options))
            print(*rows[-1], sep=" | ", flush=True)
    if options.results:
        with options.results.open("w", newline="") as file:
            table = csv.writer(file, lineterminator="\n")
            table.writerows([["sampler", "values", "verdict", "evidence"], *(r[:4] for r in rows)])
    print(f"{sum(row[2].startswith('pass') for row in rows)} of {len(rows)} pass.")


if __name__ == "__main__":
    main()
