"""Each kind of data passes when it is good, and fails when it is made bad."""

import numpy as np
import pytest

import battery
from input_support import lines, rng

U = rng(7).random(20_000)
KINDS = {
    "31-bit words": (lambda u: (u * 2**31).astype("<u4").tobytes(), {"bits": 31}),
    "dice": (lambda u: lines((u * 6 + 1).astype(int)).encode(), {"range": "1..6"}),
    "digits": (lambda u: "".join(map(str, (u * 10).astype(int))).encode(), {}),
    "float32": (lambda u: u.astype("<f4").tobytes(), {}),
    "two decimals": (lambda u: lines(u, "{:.2f}").encode(), {}),
    "samples": (lambda u: (u * 16).astype(np.uint8).tobytes(), {}),
}


def run(source, **settings):
    return battery.run(source, suite="classic", jobs=1, **settings).runs[0]


@pytest.mark.parametrize("kind", KINDS)
def test_good_data_passes_and_bad_data_fails(kind):
    write, settings = KINDS[kind]
    assert run(write(U), **settings).verdict == "pass"
    assert run(write(U**1.2), **settings).verdict == "fail"


def test_a_hundred_spreadsheet_values():
    assert run(lines(U[:100], "{:.15g}").encode()).verdict == "pass"
    assert run(lines(U[:100] ** 4, "{:.15g}").encode()).verdict == "fail"


def test_a_die_without_a_six_does_not_pass():
    found = run(lines((U * 5 + 1).astype(int)).encode())
    assert found.verdict == "inconclusive"
    assert "--range" in found.reason


def test_a_file_a_pipe_and_text_give_the_same_statistics(tmp_path):
    words = (U * 2**32).astype("<u4")
    words.tofile(path := tmp_path / "words.bin")
    runs = [run(source) for source in (words, path, f"cmd:cat {path}", lines(words).encode())]
    values = [[s.value for result in found.results for s in result.statistics] for found in runs]
    assert values[0]
    assert values == [values[0]] * 4
    assert runs[1].source.sha256
