"""Built-in statistical tests. Private: users reach them by name."""

from battery.plugin import Exporter, StatTest, discover, hookimpl


@hookimpl
def battery_tests() -> list[type[StatTest]]:
    return discover(__name__, StatTest)


@hookimpl
def battery_exporters() -> list[type[Exporter]]:
    return discover(f"{__name__}.nist", Exporter)
