"""Built-in statistical tests. Private: users reach them by name."""

from battery.plugin import Exporter, StatTest, discover, hookimpl
from battery_stattests._consequences import consequence


@hookimpl
def battery_tests() -> list[type[StatTest]]:
    tests = discover(__name__, StatTest)
    for test in tests:
        test.failure_matters = consequence(test)
    return tests


@hookimpl
def battery_exporters() -> list[type[Exporter]]:
    return discover(f"{__name__}.nist", Exporter)
