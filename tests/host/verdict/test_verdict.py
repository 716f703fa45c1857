import math

import numpy as np
import pytest

from battery._results.model import Reading
from battery._verdict.consistency import contradictions
from battery._verdict.statistic import MOST_RETESTS, judge
from battery._wording import p_value
from host_support import run


def scripted(*exponents, **settings):
    """Successive readings have two-sided tails of 10 to the minus these."""
    return run(np.array(exponents, np.uint8), suite=["scripted"], **settings)


@pytest.mark.parametrize(
    ("exponents", "verdict", "retests"),
    [
        ((2, 9), "pass", 0),
        ((7, 0), "fail", 0),
        ((5, 0, 9), "pass", 1),
        ((5, 5), "fail", 1),
        ((4, 3, 0), "pass", 2),
        ((4, 3, 4), "fail", 2),
        ((5,), "inconclusive", 0),
    ],
)
def test_an_extreme_result_is_retested_on_fresh_data(exponents, verdict, retests):
    report = scripted(*exponents, retests="three")
    [statistic] = report.runs[0].results[0].statistics
    assert (report.verdict, len(statistic.retests)) == (verdict, retests)
    assert statistic.p_value == pytest.approx(0.5 * 10.0 ** -exponents[0])


@pytest.mark.parametrize(
    ("exponents", "rule", "verdict", "retests"),
    [
        ((3, 2, 2, 2, 2, 2, 2, 2, 2, 2), "growing", "fail", 6),
        ((3, 2, 2, 2, 2, 2, 2, 2, 2, 2), "three", "inconclusive", 3),
        ((4, 3, 1, 3, 3, 3), "growing", "fail", 3),
        ((4, 3, 1, 3, 3, 3), "three", "pass", 2),
        ((3, 2, 1, 0, 0, 9), "growing", "pass", 4),
        ((6, 1, 3, 3), "growing", "fail", 2),
        ((6, 0, 9), "growing", "pass", 1),
    ],
)
def test_retests_go_on_while_the_evidence_grows(exponents, rule, verdict, retests):
    report = scripted(*exponents, retests=rule)
    [statistic] = report.runs[0].results[0].statistics
    assert (report.verdict, len(statistic.retests)) == (verdict, retests)
    assert report.runs[0].retests == rule
    assert not list(contradictions(report))


def test_alpha_is_shared_among_the_tests():
    rows = [{"test": "scripted", "id": f"t{n}"} for n in range(20)]
    report = run(np.array([7, 0], np.uint8), suite=rows)
    assert report.verdict == "pass"
    assert sum(r.statistics[0].alpha for r in report.runs[0].results) == pytest.approx(1e-6)


@pytest.mark.parametrize("rule", MOST_RETESTS)
def test_good_data_fails_no_more_often_than_alpha(rule):
    def fails(uniforms):
        readings = []
        for p in uniforms:
            tails = {"log10_left": math.log10(1 - p), "log10_right": math.log10(p)}
            readings.append(Reading(value=0, p_value=p, **tails))
            if (judgement := judge(readings, 0.001, rule)) != "retest":
                return judgement == "fail"
        return False

    # Only first readings in the outer 0.2% can fail, so sample those.
    draws = np.random.default_rng(3).random((5000, 1 + MOST_RETESTS[rule]))
    draws[:, 0] *= 0.001
    assert 0.0004 < 0.002 * np.mean([fails(row) for row in draws]) <= 0.001


def test_too_regular_is_a_failure():
    report = run(np.arange(100_000) % 10, range="0..9", suite=["serial:divisions=10,dimension=1"])
    [statistic] = report.runs[0].results[0].statistics
    assert report.verdict == "fail"
    assert statistic.log10_left < -10


@pytest.mark.parametrize(
    "how",
    [
        "raise",
        "exit",
        "write",
        "loop",
        "nan",
        "big",
        "nan_value",
        "nan_tail",
        "twice",
        "nothing",
        "number",
    ],
)
def test_a_faulty_test_is_named_and_the_others_still_report(how):
    report = run("plain", seed=1, suite=[f"faulty:how={how}", "ones"])
    broken, sound = report.runs[0].results
    assert (broken.status, sound.status, report.exit_status) == ("error", "pass", 3)
    assert "faulty" in broken.reason


def test_fail_outranks_inconclusive():
    assert run("plain:fault=stick", suite=["faulty:how=nan", "ones"], seed=1).exit_status == 1


def test_a_test_that_does_not_apply_spoils_nothing_but_proves_nothing():
    assert run("plain", seed=1, suite=["faulty:how=abstain", "ones"]).verdict == "pass"
    assert run("plain", seed=1, suite=["faulty:how=abstain"]).verdict == "inconclusive"


def test_a_test_that_sees_no_bit_of_the_source_is_skipped():
    values = np.random.default_rng(1).integers(0, 2**31, 1000)
    report = run(values, bits=31, suite=["ones:samples=1000,bit=0", "ones:samples=1000,bit=1"])
    assert [(r.status, r.bits_seen) for r in report.runs[0].results] == [
        ("skipped", []),
        ("pass", [0]),
    ]


def test_too_little_data_says_how_much_is_needed():
    report = run("plain", seed=1, limit=1000, suite=["ones:samples=5000", "ones"])
    assert report.exit_status == 3
    assert "needs 5,000 values (20 kB), and has 1,000" in report.reason


def test_a_control_must_fail():
    bad, good = "plain:fault=stick", "plain"
    assert run(good, {"source": bad, "expect": "fail"}, suite=["ones"], seed=1).verdict == "pass"
    assert run({"source": good, "expect": "fail"}, suite=["ones"], seed=1).verdict == "fail"


def test_seeds_share_one_false_alarm_rate():
    report = run("plain", seed=1, seeds=20, suite=["ones:samples=1000"])
    assert report.verdict == "pass"
    assert len({one.seed for one in report.runs}) == 20
    assert sum(one.alpha for one in report.runs) == pytest.approx(0.5e-6)


def test_a_flaw_too_small_for_one_part_shows_across_parts():
    bits = (np.random.default_rng(5).random(200_000) < 0.52).astype(np.uint32)
    report = run(bits, bits=32, parts=200, suite=["ones"])
    assert not any(one.verdict == "fail" for one in report.runs)
    assert [tally.pattern for tally in report.summaries[0].tallies] == ["systematic"]
    assert sum(one.results[0].statistics[0].value for one in report.runs) == bits.sum()


def test_one_bad_part_is_an_isolated_failure():
    words = np.random.default_rng(6).integers(0, 2**32, 10_000, np.uint32)
    words[3000:4000] |= 1
    report = run(words, parts=10, suite=["ones"])
    assert [one.part for one in report.runs if one.verdict == "fail"] == [4]
    assert report.summaries[0].tallies[0].pattern == "isolated"


def test_extreme_p_values_are_printed_with_their_size():
    assert p_value(0.0, 0, -4050.5) == "below 1e-300"
    assert p_value(3.2e-41, 0, -40.5) == "3.2e-41"
    assert p_value(1.0, -20, 0) == "1.0e-20 (too regular)"
    assert p_value(0.25, -0.1, -0.6) == "0.2500"
