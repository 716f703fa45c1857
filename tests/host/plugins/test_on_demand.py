import sys

import pytest

from battery import BatteryError
from battery._plugins.registry import Registry

TEST = """
from battery.plugin import StatTest
class Test(StatTest):
    name = {}
    def needs(self, supply): ...
    def run(self, stream): ...
"""
PLUGIN = """
from battery.plugin import OnDemand, StatTest, hookimpl
@hookimpl
def battery_tests():
    return OnDemand("shelf", StatTest)
"""


@pytest.fixture
def offer(tmp_path, monkeypatch):
    def registry(**modules):
        (tmp_path / "shelf").mkdir()
        for name, text in (modules | {"__init__": ""}).items():
            (tmp_path / "shelf" / f"{name}.py").write_text(text)
        (tmp_path / "plugin.py").write_text(PLUGIN)
        monkeypatch.syspath_prepend(tmp_path)
        return Registry([tmp_path / "plugin.py"])

    yield registry
    for name in [name for name in sys.modules if name.partition(".")[0] == "shelf"]:
        del sys.modules[name]


def test_only_the_module_that_is_asked_for_is_imported(offer):
    tests = offer(a=TEST.format('"first"'), b=TEST.format('"second"')).tests
    assert tests["first"].__module__ == "shelf.a"
    assert "rolls.txt" not in tests
    assert "shelf.b" not in sys.modules
    assert {"first", "second", "gap"} <= tests.entries.keys()


def test_a_name_that_is_computed_is_found_too(offer):
    assert offer(a=TEST.format('"-".join("xy")')).tests["x-y"].__module__ == "shelf.a"


def test_a_module_that_cannot_be_imported_is_named_when_it_is_needed(offer):
    registry = offer(a="import nothing_such\n" + TEST.format('"first"'))
    with pytest.raises(BatteryError, match=r"plugin\.py failed to load.*nothing_such"):
        registry.tests["first"]
    assert len(registry.problems) == 1


def test_two_plugins_may_not_share_a_name(offer):
    with pytest.raises(BatteryError, match="both define the test 'gap'"):
        offer(a=TEST.format('"gap"')).tests["gap"]
