"""Seeds and parts are compared with each other, not only judged apart."""

import re
from contextlib import nullcontext

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import battery
from battery._runner.reading.marks import Marks, overlaps
from battery.plugin import Distribution, Feed, Generator, Output, Source
from host_support import run

ROWS = ["frequency"]


class Offset(Generator):
    """Uses its seed, times `step`, as a place in one stream."""

    name = "offset"
    step: int

    def output(self):
        return Output.words(64)

    def blocks(self, seed, size):
        source = np.random.PCG64(7).advance(seed * self.step)
        while True:
            yield source.random_raw(size)


def test_a_generator_that_ignores_its_seed_fails():
    report = battery.run(Offset(step=0), suite=ROWS, seeds=[1, 2, 3], limit=5000)
    assert [each.verdict for each in report.runs] == ["pass"] * 3
    assert report.verdict == "fail"
    assert report.reason.startswith("Seed 1 and seed 2 give the same values.")


@pytest.mark.parametrize(("step", "verdict"), [(1, "fail"), (40_000, "fail"), (2**40, "pass")])
def test_seeds_that_are_places_in_one_stream_fail_if_they_overlap(step, verdict):
    assert battery.run(Offset(step=step), suite=ROWS, seeds=[1, 2]).verdict == verdict


def test_a_short_replay_from_one_part_into_another_is_placed(tmp_path):
    words = np.random.default_rng(1).integers(0, 2**32, 90_000, "<u4")
    words[89_000:89_020] = words[1234:1254]
    words.tofile(tmp_path / "capture.bin")
    report = battery.run(tmp_path / "capture.bin", suite=["frequency:samples=500"], parts=3)
    assert report.verdict == "fail"
    assert "Part 3 repeats part 1: around its value 29,003" in report.reason
    assert "around value 1,237" in report.reason


def test_new_overlaps_are_worse_than_the_baseline_and_old_ones_known(tmp_path):
    settings = {"suite": ROWS, "seeds": [1, 2], "limit": 5000}
    for step, verdict in [(2**40, "fail"), (0, "pass")]:
        battery.run(Offset(step=step), output=tmp_path, **settings)
        assert battery.run(Offset(step=0), baseline=tmp_path, **settings).verdict == verdict


@given(st.sampled_from([2, 3, 6, 256, 10**6, 2**32, 2**53, 2**64]), st.integers(0, 2**32))
def test_marks_find_a_shared_stretch_and_nothing_else(size, seed):
    rng, output = np.random.default_rng(seed), Output.integers(0, size - 1)
    streams = rng.integers(0, size, (3, 2000), np.uint32 if size <= 2**32 else np.uint64)
    (start, target), length = rng.integers(0, 1700, 2), -(-192 // output.bits)
    streams[2, target : target + length] = streams[0, start : start + length]
    runs = [Marks(output, 3, 2000) for _ in streams]
    for marks, values in zip(runs, streams, strict=True):
        list(marks.tapping(iter(np.array_split(values, rng.integers(1, 9)))))
        marks.end_at(2000)
    [found] = overlaps(runs)
    assert (found.first, found.second) == (0, 2)
    assert found.places[1] - found.places[0] == target - start


def test_the_data_needed_is_stated_for_all_the_parts():
    rows = ["frequency:samples=1000"]
    report = battery.run("pcg32", seed=1, suite=rows, limit=2000, parts=4)
    assert "For 4 parts, the source must hold 4,000 values" in report.reason
    assert "or 4,000 values (16 kB) for 4 parts" in report.runs[0].results[0].reason


def test_parts_of_a_source_that_refills_its_array_hold_its_values():
    words = np.random.default_rng(1).integers(0, 2**32, 600_000, np.uint32)

    class Refills(Source):
        name = "refills"

        def open(self, seed):
            def blocks(_size):
                block = np.empty(1000, np.uint32)
                for block[:] in words.reshape(-1, 1000):
                    yield block

            return nullcontext(Feed(Output.words(32), blocks, length=len(words)))

    report = run(Refills(), suite=["ones"], parts=2)
    found = [each.results[0].statistics[0].value for each in report.runs]
    assert (report.verdict, found) == ("pass", (words & 1).reshape(2, -1).sum(axis=1).tolist())


@pytest.mark.parametrize("dist", ["poisson:mu=4", "bernoulli:p=0.1", "geom:p=0.5"])
def test_a_replay_among_values_of_a_skewed_law_does_not_pass(dist):
    values = Distribution.model_validate(dist).frozen().rvs(3000, random_state=1)
    assert battery.run(values, dist=dist, suite=ROWS).verdict == "pass"
    values[2500:2800] = values[100:400]
    report = battery.run(values, dist=dist, suite=ROWS)
    assert report.verdict == "inconclusive"
    later, earlier = (int(n.replace(",", "")) for n in re.findall(r"value ([\d,]+)", report.reason))
    assert later - earlier == 2400


@pytest.mark.parametrize(
    ("chances", "length"), [([1] * 6, 30), ([1, 1], 80), ([1] * 37, 15), ([7, 2, 1], 260)]
)
def test_a_few_outcomes_that_are_copied_into_another_part_fail(tmp_path, chances, length):
    names = list(range(1, len(chances) + 1))
    rolls = np.random.default_rng(5).choice(names, 6000, p=np.divide(chances, sum(chances)))
    reading = {"range": f"1..{len(names)}"}
    if len(set(chances)) > 1:
        reading = {"weights": dict(zip(map(str, names), chances, strict=True))}

    def verdict():
        np.savetxt(tmp_path / "rolls.txt", rolls, "%d")
        return battery.run(tmp_path / "rolls.txt", suite="frequency", parts=3, **reading).verdict

    assert verdict() == "pass"
    rolls[4700 : 4700 + length] = rolls[310 : 310 + length]
    assert verdict() == "fail"
