"""Tests of samplers: of numbers, of vectors, and against a reference sample. Private."""

from battery.plugin import Kind, StatTest, discover, hookimpl


@hookimpl
def battery_kinds() -> list[type[Kind]]:
    return discover(__name__, Kind)


@hookimpl
def battery_tests() -> list[type[StatTest]]:
    return discover(__name__, StatTest)
