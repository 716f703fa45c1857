import itertools
import json
import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import special, stats

import battery
from battery._report import outline
from battery._results.digest import digest
from battery._streams import law_functions, law_table
from battery._streams.law_adapters import as_law

COUNT = 10_000
COV = [[1, 0.8], [0.8, 1]]


@pytest.fixture
def g():
    return np.random.default_rng(25)


def judged(values, **keys):
    """The verdict of the samplers' own tests, and all that is said beside it."""
    own = ["value_*", "vector_*", "reference_*"]
    only = own[2] if "reference" in keys else own[np.ndim(values) > 1]
    report = battery.run(values, suite="sampler", only=[only], jobs=1, **keys)
    generator = digest(report)[0]
    notes = [*outline.answer(generator), *outline.ruled_out(generator)]
    return report.verdict, " ".join([report.reason, *map(str, notes)])


@pytest.mark.parametrize(
    ("draw", "dist"),
    [
        (lambda g: g.beta(0.1, 0.1, COUNT), "beta:a=0.1,b=0.1"),
        (lambda g: g.standard_gamma(0.005, COUNT, dtype="f4"), stats.gamma(0.005)),
        (lambda g: g.normal(1e15, 1, COUNT), stats.norm(1e15)),
        (lambda g: g.vonmises(2, 4, COUNT), stats.vonmises(4, 2)),
        (lambda g: g.vonmises(2, 1, COUNT).astype("f4"), stats.vonmises(1, 2)),
        (lambda g: g.zipf(1.5, COUNT), "zipf:a=1.5"),
        (lambda g: 1e12 + np.rint(1e6 * g.normal(size=COUNT)), "poisson:mu=1e12"),
    ],
)
def test_what_floats_or_scipy_cannot_do_is_no_fault(g, draw, dist):
    verdict, said = judged(draw(g), dist=dist)
    assert verdict == "pass", said


@pytest.mark.parametrize(
    ("draw", "dist"),
    [
        (lambda g: g.normal(1, 2, COUNT), stats.Normal(mu=1, sigma=2)),
        (lambda g: g.normal(size=COUNT) ** 2, stats.Normal() ** 2),
        (lambda g: g.normal(size=COUNT), lambda x: (1 + math.erf(x / 2**0.5)) / 2),
        (lambda g: g.exponential(size=COUNT), lambda x: 1 - np.exp(-x)),
        (lambda g: g.exponential(size=COUNT), lambda x: np.exp(-x) * (x > 0)),
        (lambda g: g.power(2, size=COUNT), lambda x: 2 * x * (x > 0) * (x < 1)),
        (
            lambda g: g.poisson(3, COUNT),
            lambda k: math.exp(k * math.log(3) - 3 - math.lgamma(k + 1)),
        ),
        (lambda g: g.geometric(0.3, COUNT), lambda k: 1 - 0.7 ** np.floor(k)),
    ],
)
def test_objects_and_functions_pass_their_own_values_and_fail_others(g, draw, dist):
    values = draw(g)
    assert judged(values, dist=dist)[0] == "pass"
    assert judged(np.maximum(values, g.permutation(values)), dist=dist)[0] == "fail"


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda x: np.where(np.arange(COUNT) == 7000, 9, x), "Value 7,001 is 9. One so far out"),
        (lambda x: x[x < 2.5], "The upper tail stops short"),
        (lambda x: np.where(np.arange(COUNT) % 250, x, 0.5), "The value 0.5 comes 40 times"),
        (lambda x: 1.1 * x / x.std(), "The standard deviation is 1.10, where 1 is expected"),
    ],
)
def test_a_fault_is_told_in_the_users_values(g, spoil, words):
    verdict, said = judged(spoil(g.normal(size=COUNT)), dist="norm")
    assert verdict == "fail" and words in said, said


def test_rounding_and_clip_must_be_stated(g):
    values = np.clip(np.floor(10 * g.exponential(size=COUNT)) / 10, None, 3)
    assert judged(values, dist="expon", rounding="down", clip="..3")[0] == "pass"
    assert judged(values, dist="expon", rounding="down")[0] == "fail"
    assert judged(values, dist="expon", rounding="up", clip="..3")[0] == "fail"


class OnlyADensity(stats.rv_continuous):
    """scipy integrates it for each value of the CDF."""

    calls = 0

    def _pdf(self, x):
        return 1 / (1 + x) ** 2

    def _cdf_single(self, x):
        OnlyADensity.calls += 1
        return x / (1 + x)


def test_a_slow_cdf_is_interpolated_closely(g):
    values = g.pareto(1, 100_000)
    law = as_law(OnlyADensity(a=0)(), values[:4096])
    assert np.abs(law.cdf(values) - values / (1 + values)).max() < 1e-8
    assert OnlyADensity.calls < 2000
    assert judged(values[:COUNT], dist=OnlyADensity(a=0)())[0] == "pass"
    assert judged(1.3 * values[:COUNT], dist=OnlyADensity(a=0)())[0] == "fail"


def test_a_tail_too_long_to_add_up_is_integrated(monkeypatch):
    monkeypatch.setattr(law_functions, "_MOST_CHANCES", 1 << 15)
    values = np.array([0, 9, 65_471, 65_472, 1e6, 1e15])
    law = as_law(stats.betanbinom(1, 0.5, 1), values)
    assert np.allclose(1 - law.cdf(values), special.beta(0.5, values + 2) / 2, 0, 1e-7)


def test_a_hopelessly_slow_cdf_is_refused(g, monkeypatch):
    seconds = itertools.count(step=100)
    monkeypatch.setattr(law_table, "time", SimpleNamespace(thread_time=lambda: next(seconds)))
    with pytest.raises(battery.BatteryError, match="too slow"):
        judged(g.exponential(size=100), dist=lambda x: 1 - np.exp(-x))


def test_within_draws_enough_or_does_not_pass(g):
    verdict, said = judged(lambda size: g.normal(size=size), dist="norm", within=0.003)
    assert verdict == "pass" and float(said.split("is within ")[1].split()[0]) <= 0.003
    verdict, said = judged(g.normal(size=COUNT), dist="norm", within=0.003)
    assert verdict == "inconclusive" and "The data ran out" in said


@pytest.mark.parametrize(
    "law",
    [
        stats.multivariate_normal([0, 1], COV),
        stats.multivariate_normal([0, 0], [[1, 1], [1, 1]], allow_singular=True),
        stats.dirichlet([0.05, 2, 3]),
        stats.multinomial(9, [0.2, 0.3, 0.5]),
        stats.uniform_direction(4),
        stats.ortho_group(3),
        stats.special_ortho_group(3),
    ],
    ids=lambda law: type(law).__name__,
)
def test_vectors_pass_and_one_wrong_record_fails(g, law):
    values = law.rvs(size=1000, random_state=g)
    assert judged(values, dist=law)[0] == "pass"
    assert judged(values.astype("f4"), dist=law)[0] == "pass"
    values[500, 0] += 10
    assert judged(values, dist=law)[0] == "fail"


def test_a_wrong_correlation_is_named(g):
    verdict, said = judged(g.normal(size=(2000, 2)), dist=stats.multivariate_normal(cov=COV))
    assert verdict == "fail" and "correlation of coordinate 1 and coordinate 2" in said


@pytest.mark.parametrize(
    "draw",
    [
        lambda g, n, bias: g.gamma(2 + bias, size=n),
        lambda g, n, bias: g.poisson(2 + bias, n),
        lambda g, n, bias: g.choice(["a", "b"], n, p=[0.3 + bias / 2, 0.7 - bias / 2]),
        lambda g, n, bias: g.multivariate_normal([0, 0], [[1, bias], [bias, 1]], n),
    ],
)
def test_a_reference_allows_for_its_own_noise(g, draw):
    assert judged(draw(g, COUNT, 0), reference=draw(g, 100, 0))[0] == "pass"
    assert judged(draw(g, 3000, 0.5), reference=draw(g, 2000, 0))[0] == "fail"


def test_a_port_that_repeats_itself_fails(g):
    values = g.normal(size=COUNT)
    values[9000:9100] = values[:100]
    verdict, said = judged(values, reference=g.normal(size=COUNT))
    assert verdict == "fail" and "from record 9,001 on" in said


def test_the_report_says_how_to_repeat_the_run(g, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("x.npy", g.gamma(2, size=1000))
    (tmp_path / "mine.py").write_text("from scipy import stats\nlaw = stats.gamma(2)")

    def run(dist):
        return battery.run("x.npy", dist=dist, suite="value_fit", clip="0..", jobs=1)

    assert "--dist gamma:a=2.0 --clip 0.." in run(stats.gamma(2)).command
    assert "--dist py:mine.py:law" in run("py:mine.py:law").command
    report = run(lambda x: stats.gamma(2).cdf(x))
    assert report.command is None
    (entry,) = json.loads(json.dumps(report.config["generators"]))
    with pytest.raises(battery.BatteryError, match="Pass it again"):
        battery.run(entry)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"clip": "0..1"}, "--clip goes with a --dist"),
        ({"dist": "norm", "clip": "2..1"}, "lower end"),
        ({"dist": "wishart:df=3"}, "--reference"),
        ({"dist": "dirichlet:alpha=[1,1,1]"}, "the last vector has 2 numbers"),
        ({"dist": stats.Normal}, "is a class"),
        ({"dist": lambda x: 3 * np.exp(-x * x)}, "not 1"),
    ],
)
def test_bad_input_is_explained(g, keys, message):
    with pytest.raises(battery.BatteryError, match=message):
        battery.run(g.random(200), suite="sampler", **keys)
