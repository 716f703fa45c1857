"""Calibrates the tests of --dist and --reference on right samples, and times `assert_random`.

    python benchmarks/sampler_calibration.py SETTING [--runs N]
    python benchmarks/sampler_calibration.py --time

It prints how often each tail was small, in the JSON of `battery calibrate`. To put that in
docs/results/calibration.csv, give `benchmarks/sampler_calibration.py SETTING` to calibration.py.
"""

import argparse
import json
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

import battery
from battery._calibration.checks import judge_calibration
from battery._calibration.sampling import reference_generator, sample_tails
from battery._config.model import SourceEntry
from battery._config.subject import build_subject
from battery._config.suite import named_suite, select
from battery._plugins.registry import Registry
from battery._streams.distribution import to_uniforms

COV = [[1, 0.8, 0.5], [0.8, 1, 0.3], [0.5, 0.3, 1]]
# Each gives the source, and its keys, from a generator.
SETTINGS: dict[str, Callable[[Any], tuple[Any, dict[str, Any]]]] = {
    "normal-2000": lambda g: (g.normal(size=2000), {"dist": "norm"}),
    "poisson-300": lambda g: (g.poisson(4, 300), {"dist": "poisson:mu=4"}),
    "beta-float32-5000": lambda g: (
        g.beta(0.1, 0.1, 5000).astype("f4"),
        {"dist": "beta:a=0.1,b=0.1"},
    ),
    "normal-vectors-100": lambda g: (
        g.multivariate_normal([0, 0, 0], COV, 100),
        {"dist": f"multivariate_normal:cov={COV}"},
    ),
    "dirichlet-1000": lambda g: (
        g.dirichlet([0.05, 2, 3], 1000),
        {"dist": "dirichlet:alpha=[0.05,2,3]"},
    ),
    "multinomial-500": lambda g: (
        g.multinomial(9, [0.1, 0.3, 0.6], 500),
        {"dist": "multinomial:n=9,p=[0.1,0.3,0.6]"},
    ),
    "orthogonal-300": lambda g: (
        stats.ortho_group(3).rvs(300, random_state=g),
        {"dist": "ortho_group:dim=3"},
    ),
    "reference-1000-300": lambda g: (g.normal(size=1000), {"reference": g.normal(size=300)}),
    "reference-ties-250-2000": lambda g: (
        g.poisson(2, 250),
        {"reference": g.poisson(2, 2000)},
    ),
    "reference-pairs-300-300": lambda g: (
        g.normal(size=(300, 2)).cumsum(axis=1),
        {"reference": g.normal(size=(300, 2)).cumsum(axis=1)},
    ),
}


@contextmanager
def opened(setting: Any, registry: Registry, seed: int) -> Iterator[Any]:
    source, keys = setting(np.random.default_rng(seed))
    subject = build_subject(SourceEntry(source=source, **keys), registry)
    with subject.open(None) as feed:
        law = subject.claimed_law()
        yield feed if law is None else to_uniforms(feed, law)[0]


def time_a_sweep() -> None:
    g, seconds = np.random.default_rng(1), []
    for shape in np.geomspace(0.1, 100, 21):
        values, started = g.gamma(shape, size=100_000), time.perf_counter()
        battery.assert_random(values, dist=stats.gamma(shape))
        seconds.append(time.perf_counter() - started)
    median, most = np.median(seconds[1:]), max(seconds[1:])
    print(f"assert_random on 100,000 values: {median:.2f} s, and {most:.2f} s at most")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("setting", nargs="?", choices=SETTINGS)
    parser.add_argument("--runs", type=int, default=2000)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--time", action="store_true", help="Time `assert_random` instead.")
    options, registry = parser.parse_args(), Registry()
    if options.time or not options.setting:
        return time_a_sweep()
    tails = sample_tails(
        select(named_suite("sampler", registry), ["value_*", "vector_*", "reference_*"]),
        reference_generator(registry),
        partial(opened, SETTINGS[options.setting], registry),
        length=None,
        runs=options.runs,
        seed=1,
        jobs=options.jobs,
        on_progress=lambda _: None,
    )
    rows = [asdict(row) for row in judge_calibration(tails, 1e-3) if row.status != "skipped"]
    print(json.dumps({"tests": rows}))


if __name__ == "__main__":
    main()
