import pytest

import battery
from testu01_names import FUNCTIONS, mismatches, reference_rows, suite_entry

CASES = [
    pytest.param(row, id=f"{name}-{row['index']}-{FUNCTIONS[row['function']][0]}")
    for name in ("smallcrush", "reduced")
    for row in reference_rows(name)
]


@pytest.mark.parametrize("row", CASES)
def test_statistics_match_testu01(row):
    report = battery.run("mt19937", seed=5489, suite=[suite_entry(row)])
    assert mismatches(report.runs[0].results[0].model_dump(), row) == []


@pytest.mark.parametrize("name", ["smallcrush", "crush", "bigcrush"])
def test_suite_has_testu01s_rows_in_order(name):
    report = battery.run("mt19937", seed=1, suite=name, limit=10)
    rows = zip(report.runs[0].results, map(suite_entry, reference_rows(name)), strict=True)
    for result, entry in rows:
        assert result.test == entry["test"]
        assert entry["params"].items() <= result.params.items()
