"""Built-in statistical tests. Private: users reach them by name."""

from battery.plugin import StatTest, discover, hookimpl


@hookimpl
def battery_tests() -> list[type[StatTest]]:
    return discover(__name__, StatTest)
