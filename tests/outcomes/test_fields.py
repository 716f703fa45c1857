"""Fields that are each fair by themselves, but not together."""

import itertools
from collections import Counter

import numpy as np
import pytest

import battery
from battery_outcomes.fields.combinations import different_chances
from input_support import rng
from table_makers import FORMATS, as_csv

COUNT = 6000
SYMBOLS = np.array(["bell", "plum", "star", "lemon"])


def judged(columns, **settings):
    """The verdict, and each failed test's findings."""
    source = as_csv({name: np.asarray(column).tolist() for name, column in columns.items()})
    run = battery.run(source, jobs=1, only=["field_*"], **settings).runs[0]
    failed = [result for result in run.results if result.status == "fail"]
    return run.verdict, {r.id: " ".join(s.finding for s in r.statistics) for r in failed}


def dice(seed, count=COUNT):
    return rng(seed).integers(1, 7, count)


@pytest.mark.parametrize("column", ["a,b,c", "all"])
def test_fair_columns_pass(column):
    assert judged({"a": dice(1), "b": dice(2), "c": dice(3)}, column=column) == ("pass", {})


@pytest.mark.parametrize("column", ["a,b,c", "all"])
def test_a_pair_that_depends_is_named(column):
    c = np.where(rng(4).random(COUNT) < 0.15, 7 - dice(1), dice(3))
    verdict, said = judged({"a": dice(1), "b": dice(2), "c": c}, column=column)
    assert verdict == "fail"
    assert "'a'" in said["field_pairs"]
    assert "'c'" in said["field_pairs"]


@pytest.mark.parametrize("lag", [1, 3, 8])
def test_a_field_that_echoes_an_earlier_row_fails(lag):
    b = np.where(rng(4).random(COUNT) < 0.15, np.roll(dice(1), lag), dice(2))
    verdict, said = judged({"a": dice(1), "b": b}, column="a,b")
    assert (verdict, list(said)) == ("fail", ["field_lags"])
    assert "earlier" in said["field_lags"] or "later" in said["field_lags"]


def test_a_slot_machine_that_never_pays_three_bells_fails():
    reels = SYMBOLS[rng().integers(4, size=(COUNT, 3))]
    reels = reels[(reels != "bell").any(axis=1)]
    verdict, said = judged(dict(zip("xyz", reels.T, strict=True)), column="x,y,z")
    assert verdict == "fail"
    assert said["field_combinations"].count("'bell'") >= 3


def test_three_fields_that_are_fair_in_pairs_fail_together():
    a, b = dice(1), dice(2)
    verdict, said = judged({"a": a, "b": b, "c": (a + b) % 6 + 1}, column="a,b,c")
    assert verdict == "fail"
    assert "field_combinations" in said
    assert "field_pairs" not in said


def test_a_biased_field_is_not_said_to_depend_on_another():
    loaded = np.maximum(dice(1), dice(5))
    assert "field_pairs" not in judged({"a": loaded, "b": dice(2)}, column="a,b")[1]


def test_a_loaded_field_fails_under_its_own_name():
    source = as_csv({"a": dice(1).tolist(), "b": np.maximum(dice(2), dice(3)).tolist()})
    run = battery.run(source, jobs=1, column="a,b", only=["outcome_counts"]).runs[0]
    assert {r.id: r.status for r in run.results} == {
        "a.outcome_counts": "pass",
        "b.outcome_counts": "fail",
    }


def test_a_field_that_replays_another_much_later_fails():
    verdict, said = judged({"a": dice(1), "b": np.roll(dice(1), 1000)}, column="a,b")
    assert (verdict, list(said)) == ("fail", ["field_copies"])


def test_biases_that_cancel_in_the_whole_log_are_found_by_player():
    is_north = rng(6).random(COUNT) < 0.5
    wins = rng(7).random(COUNT) < np.where(is_north, 0.58, 0.42)
    log = {"player": np.where(is_north, "north", "south"), "coin": np.where(wins, "H", "T")}
    verdict, said = judged(log, column="coin", by="player")
    assert verdict == "fail"
    assert "player=" in said["field_balance"]


@pytest.mark.parametrize(("face", "verdict"), [(None, "pass"), (6, "fail")])
def test_a_short_stream_is_compared_with_the_others_but_needs_no_more_data(face, verdict):
    rolls, players = dice(1, 1000), np.where(np.arange(1000) % 25, "regular", "guest")
    rolls = np.where(players == "guest", face, rolls) if face else rolls
    source = as_csv({"player": players.tolist(), "roll": rolls.tolist()})
    tests = ["outcome_counts", "field_balance"]
    report = battery.run(source, jobs=1, column="roll", by="player", only=tests)
    assert report.verdict == verdict


@pytest.mark.parametrize("chances", [None, np.array([0.5, 0.3, 0.15, 0.05])])
@pytest.mark.parametrize("count", [2, 3, 5])
def test_the_law_of_agreement_matches_an_enumeration(count, chances):
    each, total = np.full(4, 0.25) if chances is None else chances, Counter()
    for outcomes in itertools.product(range(4), repeat=count):
        total[len(set(outcomes))] += each[list(outcomes)].prod()
    expected = [total[different] for different in range(count + 1)]
    assert different_chances(count, 4, chances) == pytest.approx(expected)


@pytest.mark.parametrize("form", FORMATS)
def test_sums_of_two_dice_ask_for_their_weights(form):
    source = FORMATS[form]({"total": (dice(1, 2000) + dice(2, 2000)).tolist()})
    report = battery.run(source, jobs=1, only=["outcome_counts"])
    assert report.verdict == "inconclusive"
    assert "--weights" in report.reason


def test_double_zero_is_not_zero():
    pockets = np.array(["00", *map(str, range(37))])[rng().integers(38, size=20_000)]
    source = as_csv({"pocket": pockets.tolist()})
    for settings in ({}, {"weights": "00=1,0..36=1"}):
        run = battery.run(source, jobs=1, only=["*_counts"], **settings).runs[0]
        assert run.verdict != "fail"
    assert run.verdict == "pass"
