"""Jumping ahead, streams, and their interleaving."""

import numpy as np
import pytest

import battery
from battery._streams.encode import encode
from battery.plugin import BatteryError
from generator_support import build, draw, theory


def with_setting(source, setting):
    return f"{source}{',' if ':' in source else ':'}{setting}"


@pytest.mark.parametrize(
    "source",
    [
        "minstd",
        "java",
        "lcg:a=1,c=7,m=1000",
        "lcg:a=10,c=7,m=7000",
        "lcg:a=3^50,c=1,m=2^127-1",
        "mrg:a=[6,0,-4],m=1000",
        "fibonacci",
        "dotnet",
        "wichmann_hill",
        "lecuyer88",
        "mrg32k3a",
        "pcg32",
        "pcg64",
        "splitmix64",
    ],
)
@pytest.mark.parametrize("skip", [1, 1234])
def test_skip_leaves_out_so_many_values(source, skip):
    assert draw(with_setting(source, f"skip={skip}"), 5, 20) == draw(source, 5, skip + 20)[skip:]


@pytest.mark.parametrize("source", ["lcg:a=3^50,c=2,m=2^128", "mrg32k3a", "lecuyer88"])
def test_a_jump_of_a_whole_period_comes_back(source):
    period = theory(source, 5)["Cycle"]["period"]
    assert draw(with_setting(source, f"skip={period}"), 5, 20) == draw(source, 5, 20)
    assert draw(with_setting(source, f"skip={period // 2}"), 5, 20) != draw(source, 5, 20)


def test_mrg32k3a_gives_the_textbooks_fractions():
    with build("mrg32k3a").open(12345) as feed:
        printed = next(encode(feed, "text")).split()[:3]
    expected = [0.1270111220, 0.3185275654, 0.3091860156]
    assert list(map(float, printed)) == pytest.approx(expected, abs=5e-11)


@pytest.mark.parametrize(
    ("setting", "state"),
    [
        ("stream=1", [3692455944, 1366884236, 2968912127, 335948734, 4161675175, 475798818]),
        ("stream=2", [1015873554, 1310354410, 2249465273, 994084013, 2912484720, 3876682925]),
        ("substream=1", [870504860, 2641697727, 884013853, 339352413, 2374306706, 3651603887]),
        ("substream=2", [460387934, 1532391390, 877287553, 120103512, 2153115941, 335837774]),
    ],
)
def test_mrg32k3a_streams_start_where_rngstreams_does(setting, state):
    assert draw(f"mrg32k3a:{setting}", 12345, 20) == draw(f"mrg32k3a:state={state}", None, 20)


@pytest.mark.parametrize("name", ["PCG64", "SFC64", "Philox"])
def test_spawn_is_numpys(name):
    children = getattr(np.random, name)(42).spawn(3)
    expected = np.array([child.random_raw(600) for child in children]).T.ravel().tolist()
    assert draw(f"interleave:inner={name.lower()},count=3,vary=spawn", 42, 1800) == expected


@pytest.mark.parametrize("name", ["PCG64", "Philox"])
def test_jumped_is_numpys(name):
    expected = getattr(np.random, name)(42).jumped(3).random_raw(600).tolist()
    assert draw(f"{name.lower()}:jumped=3", 42, 600) == expected


def test_interleave_counts_up_from_the_inner_setting_by_its_step():
    values = draw("interleave:inner=(minstd:skip=2),count=3,vary=skip,step=10", 1, 6)
    plain = draw("minstd", 1, 30)
    assert values == [plain[n] for n in (2, 12, 22, 3, 13, 23)]


def test_interleave_picks_a_seed_that_suits_every_stream():
    source = build("interleave:inner=(lcg:a=3,m=17),count=8")
    assert {source.pick_seed(entropy) % 17 for entropy in range(60)} <= set(range(1, 10))


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("interleave:inner=minstd,vary=stream", "Choose from: seed, skip"),
        ("interleave:inner=os", "nothing that can"),
        ("interleave:inner=chacha,vary=rounds", "does not accept rounds = 21"),
        ("interleave:inner=(lcg:a=5,m=100),vary=m", "changes the range"),
    ],
)
def test_interleave_refuses_what_cannot_count_up(source, message):
    with pytest.raises(BatteryError, match=message):
        draw(source, 1, 1)


@pytest.mark.parametrize(
    ("source", "verdict"),
    [
        ("interleave:inner=minstd", "fail"),
        ("interleave:inner=mrg32k3a", "fail"),
        ("interleave:inner=mrg32k3a,vary=stream", "pass"),
    ],
)
def test_neighbouring_seeds_are_related_but_streams_are_not(source, verdict):
    assert battery.run(source, suite="classic", seed=12345, limit=50_000, jobs=1).verdict == verdict
