"""`battery analyze`, and its search for cycles."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from battery._cli.analyze import analyze
from battery._streams.cycle import find_cycle
from battery.plugin import BatteryError, Feed, Output
from generator_support import build, follow


@pytest.fixture
def analysed(capsys):
    def run(source, **options):
        analyze(source, as_json=True, **options)
        return json.loads(capsys.readouterr().out)

    return run


def test_the_command_shows_randus_planes(cli):
    done = cli("analyze", "randu")
    rows = [line.split() for line in done.stdout.splitlines()]
    assert done.returncode == 0
    assert ["3", "118"] in [row[:2] for row in rows]
    assert "9, -6, 1" in done.stdout


def test_json_has_exact_integers(analysed):
    found = analysed("lcg:a=0x2360ED051FC65DA44385DF649FCCF645,c=1,m=2^128", seed="1")
    assert (found["seed"], found["cycle"]["tail"], found["cycle"]["period"]) == (1, 0, 2**128)
    plane = found["spectral_test"][0]
    x, y = map(int, plane["relation"].split(","))
    assert (plane["dimension"], plane["nu_squared"]) == (2, x * x + y * y)
    assert (x + y * 0x2360ED051FC65DA44385DF649FCCF645) % 2**128 == 0
    assert "cycle_search" not in found


def test_a_generator_without_theory_is_searched(analysed):
    found = analysed("sum:parts=[(lcg:a=5,c=3,m=16),(lcg:a=3,m=7)]")
    assert found["cycle_search"]["period"] == 48


def test_a_long_period_is_not_guessed(analysed):
    found = analysed("pcg64", search="1e5")
    assert found["cycle"] == {"published_period": "2^128"}
    assert set(found["cycle_search"]) == {"values_searched", "not_determined"}


def test_a_source_that_cannot_be_read_twice_says_so(analysed):
    assert "twice" in analysed("os")["cycle_search"]["not_determined"]


def test_a_bad_count_is_refused():
    with pytest.raises(BatteryError, match="--search: expected a whole number"):
        analyze("randu", search="many")


def test_the_search_agrees_with_walking_on_a_long_tail():
    tail, cycle = follow(lambda x: (x * x + 1) % (2**32 - 5), 3)
    with build("quadratic:a=1,c=1,m=2^32-5").open(3) as feed:
        found = find_cycle(feed, 10**7)
    assert (found.lead_in, found.period) == (tail - 1, len(cycle))


def feed_of(values, block=5000):
    def blocks(_size):
        return (values[start : start + block] for start in range(0, len(values), block))

    return Feed(Output.words(32), blocks, replayable=True)


@given(st.integers(0, 40_000), st.integers(1, 40_000), st.sampled_from([2, 2**32 - 1]))
def test_any_lead_in_and_period_are_found(lead_in, period, bound):
    cycle = np.random.default_rng(period).integers(0, bound, period, np.uint32)
    cycle[0] = bound  # so that no shorter period fits
    head = np.resize(cycle[::-1], lead_in)[::-1] ^ np.uint32(1)
    found = find_cycle(feed_of(np.concatenate([head, np.resize(cycle, 200_000)])), 10**6)
    assert (found.lead_in, found.period) == (lead_in, period)


def test_a_passing_repeat_is_no_cycle():
    values = np.random.default_rng(1).integers(0, 2**32, 100_000, np.uint32)
    values[5000:7000] = values[:2000]
    assert find_cycle(feed_of(values), 10**6).period is None
