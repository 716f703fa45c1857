import os
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

import battery
from battery._config.suite import load_suite
from battery._plugins.call import format_call, parse_params
from battery._plugins.fields import parse_integer
from battery._plugins.registry import Registry
from battery._results.load import load_report
from host_support import PLUGINS, run, statistics

BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}]\n" for n in range(1, 60))
HEAD = "generators: [plain]\n"


def run_yaml(tmp_path, text, encoding="utf-8", **settings):
    (tmp_path / "run.yaml").write_bytes(text.encode(encoding))
    return run(tmp_path / "run.yaml", **settings)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("some text", "expected keys and values"),
        ("- ones\n- gap", "Give a suite after -s: battery run SOURCE -s "),
        ("tests: [ones]", "Give a suite after -s"),
        (HEAD + "about: {version: }", "line 2: 'about': 'version' has no value"),
        (HEAD + "about: {lab: {a: b}}", "the value of 'lab' must be text"),
        (HEAD + "about: [Acme]", "expected KEY=VALUE"),
        (HEAD + "about: [version=1, Version=2]", "'version' is given twice"),
        (HEAD + "suite: [ones\nseed: 1", "line 3: broken YAML"),
        (HEAD + "sede: 1", "line 2: unknown key 'sede'. Did you mean 'seed'?"),
        (HEAD + "seed: 1\nseed: 2", "line 3: the key 'seed' is given twice"),
        (HEAD + "seed: -1", "line 2: 'seed': should be greater than or equal to 0"),
        (HEAD + "alpha: .nan", "line 2: 'alpha'"),
        (HEAD + "suite: smalcrush", "line 2: Unknown suite 'smalcrush'. Did you mean 'smallcrush'"),
        (
            HEAD + "suite:\n - ones\n - test: onse",
            "line 4: Unknown test 'onse'. Did you mean 'ones'",
        ),
        (HEAD + "suite:\n - {test: ones, parms: {}}", "unknown key 'parms'. Did you mean 'params'"),
        (HEAD + "suite: [{test: ones, params: {sample: 5}}]", "Did you mean 'samples'"),
        (HEAD + "suite: [{test: ones, params: {samples: 1e30}}]", "too large"),
        (HEAD + "suite: [{test: ones, params: {samples: 1e999999999}}]", "absurdly large"),
        (HEAD + "suite: [{test: ones, params: {samples: 1.5}}]", "whole number"),
        (HEAD + "suite: [{test: ones, params: {samples: 0}}]", "at least 1"),
        (HEAD + "suite: ['ones:samples=9,memory=1000000000000000']", "needs 1e+03 TB of memory"),
        (HEAD + "suite: [{test: ones, id: a}, {test: ones, id: a}]", "Two tests have the id 'a'"),
        (HEAD + "suite: [ones]\nonly: [2]", "matches none"),
        ("generators: [mt19973]", "Did you mean 'mt19937'"),
        ("generators: [{name: plain, lable: x}]", "Did you mean 'label'"),
        ("generators: [{label: x}]", "either 'name' or 'source'"),
        ("generators: [missing.bin]", "No such file: missing.bin"),
        (HEAD + "bits: 31", "declares its own output"),
        ("seed: 1", "Name a generator"),
        (BOMB, "aliases expanded"),
        ("a: &a [*a]", "contains itself"),
        ("a: " + "[" * 5000, "nested too deeply"),
        ("a: !!python/object/apply:os.getcwd []", "broken YAML"),
    ],
    ids=lambda value: value[-30:],
)
def test_bad_config_gets_one_clear_message(tmp_path, text, message):
    with pytest.raises(battery.BatteryError) as caught:
        run_yaml(tmp_path, text)
    assert message in str(caught.value)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("size", ["1e4", "10_000", "1.0E+4", "10^4", "'10000'", "0x2710", "010000"])
def test_sizes_as_people_write_them(tmp_path, size):
    report = run_yaml(
        tmp_path, f"{HEAD}seed: 1\nsuite: [{{test: ones, params: {{samples: {size}}}}}]"
    )
    assert report.runs[0].results[0].words == 10_000


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_marked_encodings_are_read(tmp_path, encoding):
    text = "generators: [{name: plain, label: dé}]\r\nsuite: [ones]\r\nseed: 1"
    assert run_yaml(tmp_path, text, encoding).runs[0].generator == "dé"


def test_a_setting_overrides_the_file(tmp_path):
    text = "generators: [{name: plain, seed: 5, limit: 500}]\nsuite: [ones]\nalpha: 1e-3"
    one = run_yaml(tmp_path, text, seed=7, limit=200).runs[0]
    assert (one.seed, one.results[0].words, one.alpha) == (7, 200, 1e-3)


def test_paths_are_found_beside_the_config(tmp_path):
    (tmp_path / "mine.py").write_text(PLUGINS.read_text())
    (tmp_path / "rows.yaml").write_text("tests: [ones]")
    (tmp_path / "data.bin").write_bytes(bytes(range(256)) * 16)
    (tmp_path / "run.yaml").write_text("generators: [data.bin]\nsuite: rows.yaml\nplugins: mine.py")
    assert battery.run(tmp_path / "run.yaml").runs[0].results[0].words == 1024


def test_a_suite_file_can_include_named_suites(tmp_path):
    path = tmp_path / "mine.yaml"
    path.write_text("tests: [ones]\ninclude: [classic]")
    report = run("plain", seed=1, suite=str(path), limit=500, only="1-2")
    assert [result.id for result in report.runs[0].results] == ["ones", "frequency"]
    path.write_text("tests: [ones]\ninclude: [clasic]")
    with pytest.raises(battery.BatteryError, match=r"line 2: Unknown suite .* 'classic'"):
        run("plain", suite=str(path))


def test_a_suite_that_includes_itself_is_refused(tmp_path):
    registry = Registry()
    for name, other in ("ab", "ba"):
        (tmp_path / f"{name}.yaml").write_text(f"tests: [gap]\ninclude: [{other}]")
        registry.suites.add(name, tmp_path / f"{name}.yaml", "a test")
    with pytest.raises(battery.BatteryError, match=r"b.yaml, line 2: The suite a includes itself"):
        load_suite(tmp_path / "a.yaml", registry)


def test_reading_options_in_a_comparison_are_for_the_files(tmp_path):
    (tmp_path / "data.bin").write_bytes(bytes(range(128)) * 16)
    report = run("lcg:a=5,c=1,m=2^32", tmp_path / "data.bin", bits=7, suite=["ones"], seed=1)
    assert [one.source.output for one in report.runs] == ["32-bit words", "7-bit words"]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_file_name_that_is_not_utf_8_survives_in_the_report(tmp_path):
    path = tmp_path / os.fsdecode(b"caf\xe9.bin")
    path.write_bytes(bytes(range(256)) * 16)
    report = run(path, suite=["ones"], output=tmp_path)
    assert load_report(tmp_path) == report
    assert report.runs[0].generator == str(path)


def test_only_takes_positions_ranges_and_patterns():
    rows = [{"test": "ones", "id": name} for name in ["a", "b", "c", "gap1", "gap2", "f"]]
    report = run("plain", seed=1, suite=rows, only="6,gap*,1-2")
    assert [result.position for result in report.runs[0].results] == [1, 2, 4, 5, 6]


def test_the_config_in_a_report_repeats_it():
    first = run("plain", "lcg:a=69069,c=1,m=2^32", seeds=2, suite=["ones:bit=31"], limit=5000)
    assert statistics(battery.run(**first.config)) == statistics(first)


def test_a_file_named_like_a_generator_is_never_passed_over(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mt19937").write_bytes(bytes(range(256)) * 16)
    with pytest.raises(battery.BatteryError, match="both a file and a generator"):
        run("mt19937", suite=["ones"])
    assert run("./mt19937", suite=["ones"]).runs[0].source.length == 1024


words = st.text("abc019.-^", min_size=1, max_size=5)


@given(st.dictionaries(st.sampled_from("abcd"), words | st.lists(words, max_size=3)))
def test_parameters_survive_the_short_form(params):
    assert parse_params(format_call("x", params).partition(":")[2]) == params


@given(st.text("ab=,[]():", max_size=20))
def test_any_short_form_is_parsed_or_refused(text):
    try:
        assert all(key.isidentifier() for key in parse_params(text))
    except battery.BatteryError as error:
        assert text in str(error)


@given(st.integers(0, 2**200))
def test_whole_numbers_are_read_exactly(number):
    assert [parse_integer(text) for text in (str(number), hex(number), f"{number:_}")] == [
        number
    ] * 3
