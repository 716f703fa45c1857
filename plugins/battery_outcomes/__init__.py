"""Draws, tokens and stated odds: how each is read, and its tests. Private."""

from battery.plugin import Kind, StatTest, discover, hookimpl


@hookimpl
def battery_kinds() -> list[type[Kind]]:
    return discover(__name__, Kind)


@hookimpl
def battery_tests() -> list[type[StatTest]]:
    return discover(__name__, StatTest)
