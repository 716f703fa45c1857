"""No file that a run writes lets the values of a source without a seed be read back."""

import json
import re

import numpy as np
import pytest

import battery
from battery._results.load import load_report
from battery._verify.verify import verify_report
from planted import rng, run


def written(folder):
    assert {"checkpoint.jsonl", "report.html", "report.json"} <= {p.name for p in folder.iterdir()}
    return "\n".join(path.read_text() for path in folder.iterdir())


def series(data):
    """Every list of numbers in a report."""
    if isinstance(data, list) and data and all(isinstance(x, int | float) for x in data):
        yield np.array(data, float)
    elif isinstance(data, list | dict):
        for inner in data.values() if isinstance(data, dict) else data:
            yield from series(inner)


def holds_a_stretch_of(values, folder):
    """Whether any list is a scaled copy of successive values."""
    lines = (folder / "checkpoint.jsonl").read_text().splitlines()
    stored = [json.loads((folder / "report.json").read_text()), *map(json.loads, lines)]
    windows = np.lib.stride_tricks.sliding_window_view(np.asarray(values, float), 40)
    windows = (windows - windows.mean(1, keepdims=True)) / windows.std(1, keepdims=True)
    heads = [each[:40] for each in series(stored) if len(each) >= 40 and np.ptp(each[:40])]
    return any((windows @ (head - head.mean()) / head.std()).max() > 39.5 for head in heads)


def lattice_words():
    return np.array([pow(65539, n, 2**31) for n in range(3000)], np.uint32) << 1


def test_values_stay_out_of_every_file_until_they_are_asked_for(tmp_path):
    (words := lattice_words()).tofile(tmp_path / "keys.bin")
    for keep in (False, True):
        folder = tmp_path / str(keep)
        report = run(tmp_path / "keys.bin", bits=32, output=folder, keep_samples=keep)
        assert holds_a_stretch_of(words, folder) == keep
        assert ("<data id=" in written(folder)) == ('"scatter"' in written(folder)) == keep
        assert ("--keep-samples" in report.command) == keep
        assert verify_report(load_report(folder)).outcome == "confirmed"


def test_a_word_that_stalls_or_recurs_is_not_quoted(tmp_path):
    words = rng().integers(0, 2**32, 5000, np.uint32)
    words[100:140] = secret = 0xC0FFEE42
    for keep in (False, True):
        run(words, output=tmp_path / str(keep), keep_samples=keep)
        assert bool(re.search(f"{secret:x}|{secret}", written(tmp_path / str(keep)))) == keep


@pytest.mark.parametrize("repeats", [0, 30])
def test_tokens_are_not_quoted(tmp_path, repeats):
    tokens = [rng(seed).bytes(16).hex() for seed in range(700)]
    (tmp_path / "tokens.txt").write_text("\n".join(tokens + tokens[:repeats]))
    report = run(tmp_path / "tokens.txt", alphabet="hex", output=tmp_path / "report")
    text = written(tmp_path / "report")
    assert not report.runs[0].source.sample
    assert not any(token[:12] in text or token[-12:] in text for token in tokens)


def test_the_quantiles_of_a_sample_are_values_too():
    normal = rng().standard_normal(500)
    for keep in (False, True):
        source = run(normal, dist="norm", suite="moments", keep_samples=keep).runs[0].source
        assert (abs(source.quantiles.observed[0] - normal.min()) < 1e-4) == keep
        assert (len(set(source.quantiles.observed)) > 80) == keep


def test_a_generator_is_pictured_since_its_seed_is_in_the_report():
    assert battery.run("pcg32", suite="moments:samples=5000").runs[0].source.sample
    assert not battery.run("os", suite="moments:samples=5000").runs[0].source.sample
