"""How alpha is shared, and that gross faults are found wherever a run reads."""

import math

import numpy as np
import pytest
from scipy import stats

import battery
from battery._config.suite import named_suite
from battery._plugins.registry import Registry
from battery._runner.planning.tasks import Task, plan_row
from battery._streams.stream import spread_out
from battery._verdict.consistency import contradictions
from battery._verdict.statistic import decisive_tail
from battery.plugin import Output, Stream
from battery_outcomes._judging.listed import Listed
from battery_outcomes.outcome_counts import OutcomeCounts
from planted import answer, loaded, rng, run

REGISTRY = Registry()


def shares(report):
    return {r.id: sum(s.alpha for s in r.statistics) for r in report.runs[0].results}


def test_the_shares_use_up_alpha_and_favour_the_test_that_matters():
    rolls = rng().integers(1, 7, 500)
    found = shares(report := run(rolls, alpha=0.01))
    assert 0.0095 < sum(found.values()) <= 0.01 * (1 + 1e-9)
    assert found["outcome_counts"] > 0.0085
    assert not list(contradictions(report))
    earlier = shares(run(rolls, alpha=0.01, suite="fitted@2"))
    assert earlier["frequency"] == pytest.approx(0.01 / len(earlier))


def test_optional_tests_are_left_out_where_they_do_not_apply():
    assert "odds_waits" not in shares(run(rng().random(500)))
    assert "odds_waits" in shares(run(rng().integers(1, 7, 500)))


def log_tail(counts):
    values = np.repeat(np.arange(len(counts)), counts).astype(np.uint16)
    return next(OutcomeCounts().judge(Listed(Output.integers(1, len(counts)), values, 0))).log_right


@pytest.mark.parametrize("alpha", [0.01, 1e-6])
@pytest.mark.parametrize(("size", "count"), [(2, 300), (6, 300), (6, 5000), (20, 1000)])
def test_a_loaded_die_fails_about_as_often_as_by_a_plain_chi_square_test(size, count, alpha):
    results = (
        run(rng().integers(1, size + 1, count), alpha=alpha, range=f"1..{size}").runs[0].results
    )
    decisive = decisive_tail(next(r for r in results if r.id == "outcome_counts").statistics[0])
    # A bias that chi-square finds about half the time.
    shift = math.sqrt(stats.chi2.isf(alpha, size - 1) - size + 2)
    chance = (1 + shift * math.sqrt((size - 1) / count)) / size
    tables = rng(2).multinomial(count, loaded(size, 0, chance), 200)
    theirs = np.sum(stats.chisquare(tables, axis=1).pvalue < alpha)
    assert 60 < theirs < 140
    assert sum(log_tail(counts) <= math.log(decisive) for counts in tables) >= 0.85 * theirs


@pytest.mark.parametrize(("size", "count"), [(2, 101), (3, 60), (4, 400), (12, 600)])
def test_fair_counts_are_extreme_no_more_often_than_their_tail_says(size, count):
    tails = np.exp(list(map(log_tail, rng().multinomial(count, [1 / size] * size, 400))))
    for level in (0.05, 0.2):
        assert np.sum(tails <= level) <= stats.binom.isf(1e-3, 400, level)


def test_whole_numbers_get_what_the_same_outcomes_get_with_weights():
    balls = np.append(rng().integers(1, 31, 2000), rng(2).integers(2, 31, 1200))
    plain = run(balls, range="1..30", only="odds_*,outcome_counts")
    weighted = run(balls, weights=dict.fromkeys(range(1, 31), 1), only="odds_*,outcome_counts")
    assert "'1' stays away" in answer(plain)
    tails = [
        {(r.id, s.name): s.log10_right for r in report.runs[0].results for s in r.statistics}
        for report in (plain, weighted)
    ]
    assert tails[0] == tails[1]


def test_a_long_list_is_judged_to_its_end(monkeypatch):
    monkeypatch.setattr("battery_outcomes._judging.listed._WINDOW", 3000)
    rolls = np.append(rng().integers(1, 7, 9500), rng(2).integers(1, 6, 500))
    assert "'6' stays away" in answer(run(rolls, only="odds_waits"))
    counts = run(rolls, only="outcome_counts").runs[0].results[0].statistics[0]
    assert counts.value == np.sum(rolls == int(counts.details["outcome"]))


@pytest.mark.parametrize("bits", [32, 64])
@pytest.mark.parametrize("suite", ["quick", "standard", "assertion"])
def test_the_tests_of_gross_faults_read_as_far_as_any_other(suite, bits):
    plans = [plan_row(row, Output.words(bits), None) for row in named_suite(suite, REGISTRY).rows]
    tasks = [plan for plan in plans if isinstance(plan, Task)]
    for test in ("bias_over_time", "repeated_words", "replay"):
        reach = max(task.values for task in tasks if task.test.name == test)
        assert reach == max(task.values for task in tasks)


@pytest.mark.parametrize(("count", "length"), [(16, 17), (1000, 1001), (1003, 50_000)])
def test_stretches_reach_both_ends_and_use_no_value_twice(count, length):
    whole = Stream(iter(np.array_split(np.arange(length), 7)), Output.words(32), 0)
    taken = np.concatenate(list(spread_out(whole, count, length)))
    assert (len(taken), taken[0], taken[-1]) == (count, 0, length - 1)
    assert 0 < np.diff(taken).min() <= np.diff(taken).max() <= length / 15 + 1


def test_a_spread_test_finds_a_fault_beyond_its_usual_reach():
    words = rng().integers(0, 2**32, 200_000, np.uint32)
    late = np.arange(120_000, 200_000, 2)
    words[late] = words[late] & ~np.uint32(8) | words[late - 77] & 8
    row = {"test": "bit_echo", "params": {"samples": 40_000, "longest_lag": 256}}
    assert battery.run(words, suite=[row]).verdict == "pass"
    assert "Bit 3 echoes itself 77" in answer(run(words, suite=[row | {"spread": True}]))
