"""Schemas, ready configs and stored reports: what users keep and rely on."""

import json
import re
from pathlib import Path

import jsonschema
import numpy as np
import pytest
import yaml

import battery
from battery import BatteryError
from battery._cli.published import config, ready_configs
from battery._config.load import load_request
from battery._report.schemas import SCHEMAS
from battery._report.store import save_report
from battery._results.load import load_report
from battery._runner.session import Session
from report_makers import toy_run

DOCS = Path(__file__).parents[3] / "docs"
STORED = Path(__file__).parents[2] / "stored" / "report_1.json"


@pytest.mark.parametrize("name", SCHEMAS)
def test_the_published_schema_is_current(name):
    path = DOCS / "schemas" / f"{name}.schema.json"
    jsonschema.Draft202012Validator.check_schema(published := json.loads(path.read_text()))
    assert published == SCHEMAS[name](), f"Run: battery schema {name} > {path}"


def test_a_report_and_its_config_fit_their_schemas():
    report = json.loads(toy_run("toy", "lcg:a=5,c=3,m=16", seeds=2).model_dump_json())
    jsonschema.validate(report, SCHEMAS["report"]())
    jsonschema.validate(report["config"], SCHEMAS["config"]())


@pytest.mark.parametrize(
    ("text", "is_valid"),
    [
        ("{generators: mt19937, only: 3, limit: 1e6, alpha: 1e-9, memory: 2GB, time: 5m}", True),
        ("{generators: [{name: lcg, params: {m: 16}}], suite: [gap, {test: poker}]}", True),
        ("{generators: [a.bin], view: reverse, dist: 'norm:loc=1', seeds: [1, 2]}", True),
        ("{generator: [mt19937]}", False),
        ("{generators: [{name: lcg, expect: maybe}]}", False),
        ("{seeds: {a: 1}}", False),
    ],
)
def test_the_config_schema_takes_what_people_write(text, is_valid):
    validator = jsonschema.Draft202012Validator(SCHEMAS["config"]())
    assert validator.is_valid(yaml.safe_load(text)) == is_valid


@pytest.mark.parametrize("name", ["certify", "ci", "compare"])
def test_a_ready_config_is_valid_as_printed(name, tmp_path, capsys):
    config(name)
    (path := tmp_path / "mine.yaml").write_text(capsys.readouterr().out, "utf-8")
    assert path.read_bytes() == ready_configs()[name].read_bytes()
    jsonschema.validate(yaml.safe_load(path.read_bytes()), SCHEMAS["config"]())
    assert Session(load_request([path], {})).plan.groups


@pytest.mark.parametrize("name", ["certify", "ci", "compare"])
@pytest.mark.parametrize(("replayed", "verdict"), [(0, "pass"), (4, "fail")])
def test_a_ready_config_judges_a_short_file(name, replayed, verdict, tmp_path):
    words = np.random.default_rng(1).integers(0, 2**32, 4000, "<u4")
    words[1500 : 1500 + replayed] = words[1200 : 1200 + replayed]
    words.tofile(capture := tmp_path / "capture.bin")
    parts = {"parts": 2} if name == "certify" else {}
    report = battery.run(ready_configs()[name], capture, output=tmp_path, jobs=1, **parts)
    assert report.verdict == verdict


def test_parts_on_the_command_line_replace_a_configs_seeds():
    request = load_request([ready_configs()["certify"], "capture.bin"], {"parts": 4})
    assert (request.config.seeds, request.config.parts) == (None, 4)


def test_the_workflow_caches_the_folder_that_holds_the_kernels():
    (text,) = re.findall(r"```yaml\n(.*?)```", (DOCS / "ci.md").read_text("utf-8"), re.S)
    job = yaml.safe_load(text)["jobs"]["battery"]
    cache, saved = [s["with"] for s in job["steps"] if "actions/cache" in s.get("uses", "")]
    assert saved["path"] == cache["path"]
    assert job["env"]["BATTERY_CACHE_DIR"].endswith(f"/{cache['path']}")


def test_a_format_1_report_opens_whole(tmp_path):
    """Never regenerate format_1.json: it stands for the reports that users have stored."""
    report = load_report(STORED)
    assert report.model_dump(mode="json", exclude_unset=True) == json.loads(STORED.read_bytes())
    save_report(report, tmp_path)
    assert "9x − 6y + z" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is not JSON"),
        ("[" * 100_000, "is not JSON"),
        ("[]", "no schema_version"),
        ('{"schema_version": 99}', "newer rng-battery"),
        ('{"schema_version": 1}', "is required"),
    ],
    ids=["empty", "deep", "list", "newer", "bare"],
)
def test_a_bad_report_gets_a_clear_error(tmp_path, content, message):
    (tmp_path / "report.json").write_text(content)
    with pytest.raises(BatteryError, match=message):
        load_report(tmp_path)
