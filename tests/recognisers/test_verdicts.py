"""What a recognised generator does to the verdict, and what reports say of it."""

import json
import random
import re

import numpy as np
import pytest

import battery
from battery._results.load import load_report
from battery._verdict.consistency import contradictions
from battery._verify.verify import verify_report

QUICK = {"suite": "frequency"}
PLUGIN = """
from battery.plugin import Match, Recogniser, hookimpl

class Ours(Recogniser):
    '''It is the generator of our old terminals.'''
    name = "ours"
    def recognise(self, sample):
        return {answer}

@hookimpl
def battery_recognisers():
    return [Ours]
"""


@pytest.fixture
def files(tmp_path):
    weak, strong = random.Random(8), np.random.default_rng(8)
    contents = {
        "floats": [repr(weak.random()) for _ in range(1000)],
        "tokens": [weak.randbytes(16).hex() for _ in range(500)],
        "strong_floats": map(repr, strong.random(400).tolist()),
        "strong_tokens": [strong.bytes(16).hex() for _ in range(500)],
    }
    for name, lines in contents.items():
        (tmp_path / f"{name}.txt").write_text("\n".join(lines))
    return {name: tmp_path / f"{name}.txt" for name in contents}


def search(report):
    (found,) = report.runs[0].source.recognitions
    return found


@pytest.mark.parametrize(
    ("name", "unpredictable", "verdict"),
    [
        ("floats", None, "pass"),
        ("floats", True, "fail"),
        ("tokens", None, "fail"),
        ("tokens", False, "pass"),
        ("strong_floats", True, "pass"),
        ("strong_tokens", None, "pass"),
    ],
)
def test_a_name_fails_only_what_must_be_unpredictable(files, name, unpredictable, verdict):
    report = battery.run(files[name], unpredictable=unpredictable, **QUICK)
    assert report.verdict == verdict
    assert search(report).generator == (None if "strong" in name else "MT19937")
    assert ("MT19937" in report.reason) == (verdict == "fail")
    assert not list(contradictions(report))
    assert verify_report(report).outcome == "confirmed"


def test_seeded_tokens_are_named_and_pass():
    def tokens(seed):
        source = random.Random(seed)
        return lambda: source.randbytes(16).hex()

    report = battery.run(tokens, seed=1, limit=4000, **QUICK)
    assert (report.runs[0].seed, report.verdict, search(report).generator) == (1, "pass", "MT19937")


def test_a_built_in_generator_is_searched_only_on_request():
    assert not battery.run("mt19937", seed=1, **QUICK).runs[0].source.recognitions
    report = battery.run("mt19937", seed=1, seeds=2, unpredictable=True, **QUICK)
    assert report.reason == "The values are predictable: they come from MT19937."
    assert not list(contradictions(report))


def test_no_name_comes_with_what_was_and_was_not_tried(files):
    found = search(battery.run(files["strong_floats"], **QUICK))
    assert {"MT19937", "glibc's rand"} <= set(found.tried)
    assert "Go's math/rand" in found.untried  # whose longer lag is 607
    assert re.search("not prove.*Tried.*MT19937.*Not tried.*Go's.*rejection", found.account)


def test_the_command_shows_the_name_and_repeats_the_flag(cli, files, tmp_path):
    done = cli("run", files["floats"], "-s", "frequency", "--unpredictable", "-o", "out")
    assert done.returncode == 1
    assert "secrets" in done.stdout and re.search("Repeat: .* --unpredictable", done.stdout)
    assert "come from MT19937" in (tmp_path / "out/report.html").read_text()
    piped = cli("run", "-", "-s", "frequency", stdin=files["tokens"].read_bytes())
    assert piped.returncode == 1 and "--no-unpredictable" in piped.stdout


def test_the_account_is_the_same_for_every_state(tmp_path):
    """So it can give away no state, seed or value."""
    accounts = set()
    for seed in range(3):
        source = random.Random(seed)
        (path := tmp_path / "ids.txt").write_text(
            "\n".join(source.randbytes(16).hex() for _ in range(500))
        )
        accounts.add(search(battery.run(path, **QUICK)).model_dump_json())
    assert len(accounts) == 1


def test_a_baseline_knows_a_name_or_makes_it_a_new_failure(files, tmp_path):
    for name, verdict in [("tokens", "pass"), ("strong_tokens", "fail")]:
        battery.run(files[name], output=tmp_path / name, **QUICK)
        assert battery.run(files["tokens"], baseline=tmp_path / name, **QUICK).verdict == verdict


@pytest.mark.parametrize(("release", "outcome"), [("0.2.0", "confirmed"), (None, "differs")])
def test_only_an_earlier_release_may_pass_such_tokens(files, tmp_path, release, outcome):
    battery.run(files["tokens"], unpredictable=False, output=tmp_path, **QUICK)
    stored = json.loads((tmp_path / "report.json").read_text())
    source = stored["runs"][0]["source"]
    del source["recognitions"], source["entry"]["unpredictable"]
    del stored["config"]["generators"][0]["unpredictable"]
    stored["versions"] |= {"rng-battery": release} if release else {}
    (tmp_path / "report.json").write_text(json.dumps(stored))
    assert verify_report(load_report(tmp_path / "report.json")).outcome == outcome


@pytest.mark.parametrize(
    ("answer", "verdict", "said"),
    [
        ("Match('they spell our name', -30)", "fail", "come from ours"),
        ("Match('they nearly do', -14)", "pass", "No flaw"),
        ("1 / 0", "inconclusive", "The recogniser ours broke"),
    ],
)
def test_a_plugins_recogniser_is_held_to_the_same_bar(files, tmp_path, answer, verdict, said):
    (plugin := tmp_path / "ours.py").write_text(PLUGIN.format(answer=answer))
    report = battery.run(files["strong_tokens"], plugins=[plugin], **QUICK)
    assert report.verdict == verdict and said in report.reason


def test_fields_that_one_generator_filled_in_turn_are_named_together(tmp_path):
    weak, strong = random.Random(2), np.random.default_rng(2)
    rows = [
        [weak.randbytes(16).hex(), weak.randbytes(8).hex(), repr(strong.random())]
        for _ in range(300)
    ]
    (path := tmp_path / "log.csv").write_text("\n".join(map(",".join, [["id", "key", "u"], *rows])))
    report = battery.run(path, column="id,key,u", **QUICK)
    assert report.reason == "The values of id and key are predictable: they come from MT19937."
    rows = [[repr(weak.random()) for _ in range(3)] for _ in range(120)]
    path.write_text("\n".join(map(",".join, [["x", "y", "z"], *rows])))
    found = search(battery.run(path, column="x,y,z", **QUICK))
    assert (found.field, found.generator) == ("x, y and z", "MT19937")


@pytest.mark.parametrize(("unpredictable", "searches"), [(None, [1, 0, 0]), (True, [1, 1, 1])])
def test_later_parts_are_searched_only_if_a_name_would_fail_them(unpredictable, searches):
    words = np.random.default_rng(1).integers(0, 2**32, 600, np.uint32)
    report = battery.run(words, parts=3, suite="frequency", unpredictable=unpredictable, jobs=1)
    assert [len(run.source.recognitions) for run in report.runs] == searches
