"""Helpers for the tests of the host."""

import json
import time
from pathlib import Path

import numpy as np

import battery

PLUGINS = Path(__file__).with_name("host_plugins.py")


def run(*sources, **settings):
    return battery.run(*sources, plugins=[PLUGINS], **settings)


def plain_words(seed, count):
    """What the generator `plain` yields."""
    return np.random.PCG64(seed).random_raw(count // 2).view(np.uint32)


def statistics(report):
    """Every number that a report, or the report in a folder, measured."""
    if isinstance(report, Path):
        data = json.loads((report / "report.json").read_text())
    else:
        data = report.model_dump(mode="json")
    return [
        (result["id"], result["status"], result["words"], result["statistics"])
        for one in data["runs"]
        for result in one["results"]
    ]


def wait_until(condition, seconds=200):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
