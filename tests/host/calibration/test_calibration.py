import json

import pytest
from typer.testing import CliRunner

from battery._cli import app
from host_support import PLUGINS


def calibrate(target, *flags):
    arguments = ["calibrate", target, "--plugin", str(PLUGINS), "--seed", "1", "--json", *flags]
    done = CliRunner().invoke(app, arguments, catch_exceptions=False)
    return done.exit_code, json.loads(done.stdout)["tests"][0]


@pytest.mark.parametrize(("error", "status"), [(1, "sound"), (0.8, "wrong"), (1.5, "wrong")])
def test_a_wrong_null_distribution_is_flagged(error, status):
    code, row = calibrate(f"claimed_mean:error={error}", "-n", "100")
    assert (code, row["status"], row["runs"]) == (int(status == "wrong"), status, 2000)


def test_a_very_discrete_statistic_is_not_flagged():
    code, row = calibrate("ones:samples=4,bit=31", "--range", "1..6", "-n", "100", "--runs", "500")
    assert (code, row["status"]) == (0, "conservative")


def test_a_test_that_breaks_is_inconclusive():
    code, row = calibrate("faulty:how=nan", "--runs", "5")
    assert (code, row["status"]) == (3, "error")


@pytest.mark.parametrize(
    "arguments",
    [
        "draw_structure --draw 8 --range 1..8",
        "draw_values --draw 5 --range 1..69 --sorted",
        "token_places --alphabet base32 --length 8",
        "odds_frequencies --weights a=3,b=1",
        "token_places --identifier uuid7-counter -n 800",
    ],
)
def test_tests_of_records_are_given_records(arguments):
    code, row = calibrate(*arguments.split(), "--runs", "30", "-j", "1")
    assert (code, row["runs"]) == (0, 30)
