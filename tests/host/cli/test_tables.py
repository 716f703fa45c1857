"""A table of several fields, through the commands that store, resume and check a run."""

import json
from types import SimpleNamespace

import numpy as np
import pytest
import yaml

import command_support
from input_support import rng
from table_makers import as_csv

ONLY = "--only outcome_counts,field_pairs,field_balance -j 1"
FIELDS = "--column a,b,side --by player"


@pytest.fixture
def log(tmp_path):
    draw, count = rng(5), 1200
    columns = {
        "n": range(count),
        "player": draw.choice(["north", "south"], count),
        "a": draw.integers(1, 7, count),
        "b": draw.integers(1, 7, count),
        "side": draw.choice(["H", "T"], count),
    }
    content = as_csv({name: np.array(column).tolist() for name, column in columns.items()}, ";")
    (tmp_path / "log.csv").write_bytes(b"An export\r\n" + content)
    return tmp_path / "log.csv"


@pytest.fixture
def command(tmp_path, monkeypatch):
    def run(line):
        status, output, _ = command_support.command(*line.split())
        return SimpleNamespace(returncode=status, stdout=output)

    monkeypatch.chdir(tmp_path)
    return run


def statistics(folder):
    runs = json.loads((folder / "report.json").read_text())["runs"]
    return [{result["id"]: result["statistics"] for result in run["results"]} for run in runs]


@pytest.mark.parametrize("flags", ["--column side", FIELDS])
def test_a_description_is_a_config_that_gives_the_same_statistics(command, log, tmp_path, flags):
    described = command(f"describe log.csv {flags}").stdout
    assert yaml.safe_load(described)["generators"][0]["delimiter"] == "semicolon"
    (tmp_path / "described.yaml").write_text(described)
    only = "--only *_counts -j 1"
    assert command(f"run log.csv {flags} {only} -o direct").returncode == 0
    assert command(f"run described.yaml {only} -o again").returncode == 0
    assert statistics(tmp_path / "direct") == statistics(tmp_path / "again") != [{}]


def test_a_report_of_fields_verifies_and_serves_as_a_baseline(command, log, tmp_path):
    assert command(f"run log.csv {FIELDS} {ONLY} -o first").returncode == 0
    assert {"a.outcome_counts", "b.player=south.outcome_counts", "field_pairs"} <= set(
        statistics(tmp_path / "first")[0]
    )
    assert command("verify first/report.json").returncode == 0
    assert (
        command(f"run log.csv {FIELDS} {ONLY} --baseline first/report.json -o next").returncode == 0
    )
    log.write_bytes(log.read_bytes().replace(b";1;", b";2;"))
    assert command("verify first/report.json").returncode != 0


def test_a_limit_and_parts_count_rows(command, log, tmp_path):
    assert command(f"run log.csv --column a,b {ONLY} --limit 400 -o cut").returncode == 0
    assert command(f"run log.csv --column a,b {ONLY} --parts 3 -o parts").returncode == 0
    (cut,), parts = statistics(tmp_path / "cut"), statistics(tmp_path / "parts")
    assert len(parts) == 3
    assert parts[0]["field_pairs"][0]["value"] == cut["field_pairs"][0]["value"]
    assert parts[1]["field_pairs"][0]["value"] != cut["field_pairs"][0]["value"]
