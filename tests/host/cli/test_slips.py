"""The mistakes of a first-time user, each of which gets advice that works."""

import re
from pathlib import Path

import numpy as np
import pytest

from command_support import command

QUICK = ["-s", "classic", "--only", "frequency", "-o", "out"]


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rolls = np.random.default_rng(1).integers(1, 7, (600, 2))
    np.savetxt("two.csv", rolls, "%d", ",", header="red,blue", comments="")
    np.savetxt("no_six.txt", rolls[rolls < 6], "%d")
    Path("mine.py").write_text("# My generator\n\nimport numpy as np\n")
    Path("plugin.py").write_text(
        "from battery.plugin import hookimpl\n@hookimpl\ndef battery_test(): return []"
    )


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("run mine.py", "write py:FILE.py:NAME"),
        ("run mine.py:make", "write py:mine.py:make"),
        ("run cmd:cat --seeds 3", "where you write {seed}"),
        ("run pcg32 --also gap", "'gap' is a single test"),
        ("run pcg32 -s birthday_spacing", "a test named 'birthday_spacings'"),
        ("run pcg32 -s my_own_idea", "add --plugin FILE.py"),
        ("run pcg32 -s mine --plugin plugin.py", "Did you mean 'battery_tests'?"),
    ],
)
def test_a_slip_is_named(line, advice):
    status, _, errors = command(*line.split())
    assert status == 2
    assert advice in errors


def test_a_die_that_never_shows_a_six_is_warned_off_its_own_range():
    status, printed, _ = command("run", "no_six.txt", *QUICK)
    assert status == 3
    assert "Only if that is just what was seen, write --range 1..5" in " ".join(printed.split())


def test_the_certificates_first_page_says_which_column_was_left_out():
    command("run", "two.csv", "--column", "red", *QUICK)
    first_page = Path("out/report.html").read_text().partition('<h2 class="annex">')[0]
    assert re.search(r"<dt>Data<dd>.*Columns tested: \S+red.* Left out.*blue", first_page)


def test_verify_says_when_it_was_given_another_generator():
    command("run", "pcg32", *QUICK)
    status, printed, _ = command("verify", "out", "sfc64")
    assert status == 1
    assert "read from sfc64, which you gave in place of pcg32" in printed


def test_a_folder_of_reports_points_to_the_history():
    command("run", "pcg32", *QUICK)
    assert "--history" in command("report", ".")[2]
