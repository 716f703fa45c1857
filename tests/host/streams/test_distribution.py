import numpy as np
import pytest

import battery
from battery.plugin import Distribution

COUNT = 400_000


def verdict(values, dist):
    return battery.run(values, dist=dist, suite="classic").verdict


@pytest.mark.parametrize(
    ("draw", "right", "wrong"),
    [
        (lambda rng: rng.normal(5, 2, COUNT), "norm:loc=5,scale=2", "norm:loc=5,scale=2.04"),
        (lambda rng: rng.gamma(3, 1, COUNT), "gamma:a=3", "gamma:a=3,scale=1.02"),
        (lambda rng: rng.poisson(4, COUNT), "poisson:mu=4", "poisson:mu=4.08"),
    ],
)
def test_numpy_passes_its_own_law_and_fails_one_two_percent_off(draw, right, wrong):
    values = draw(np.random.default_rng(1))
    assert (verdict(values, right), verdict(values, wrong)) == ("pass", "fail")


@pytest.mark.parametrize(
    ("store", "note"),
    [
        (lambda x: x.round(2), "2 decimals"),
        (lambda x: x.astype(np.float32), "float32"),
        (lambda x: np.array([float(f"{value:.3g}") for value in x]), "3 significant digits"),
    ],
)
def test_rounded_values_pass_and_the_rounding_is_said(store, note):
    values = store(np.random.default_rng(2).normal(size=100_000))
    report = battery.run(values, dist="norm", suite="classic")
    assert report.verdict == "pass", report.reason
    assert note in " ".join(report.runs[0].source.notes)


def test_rounding_does_not_excuse_a_handful_of_distinct_values():
    assert verdict(np.random.default_rng(3).normal(size=5000).round(), "norm") == "fail"


@pytest.mark.parametrize(
    ("dist", "intruder"), [("expon", -1), ("poisson:mu=3", -1), ("randint:low=0,high=6", 6)]
)
def test_a_value_that_the_law_rules_out_is_named_and_forbids_a_pass(dist, intruder):
    values = Distribution.model_validate(dist).frozen().rvs(5000, random_state=4)
    values[4500] = intruder
    report = battery.run(values, dist=dist, suite="classic")
    assert report.verdict == "inconclusive"
    assert f"Value 4,501 is {intruder}.0, which" in report.reason


def test_the_q_q_plot_compares_the_sample_with_the_law():
    values = np.random.default_rng(5).normal(0, 2, 4096)
    plot = battery.run(values, dist="norm", keep_samples=True, only=[1]).runs[0].source.quantiles
    assert np.polyfit(plot.x, plot.observed, 1)[0] == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(
    ("dist", "message"),
    [
        ("normal", "Did you mean 'norm'"),
        ("gamma", "gamma needs a"),
        ("norm:mean=1", "takes loc, scale, not 'mean'"),
        ("norm:scale=-1", "not valid"),
        ("poisson:mu=2", "Value 1 is 0.5, but a discrete"),
    ],
)
def test_a_bad_law_is_explained(dist, message):
    with pytest.raises(battery.BatteryError, match=message):
        verdict(np.full(200, 0.5), dist)
