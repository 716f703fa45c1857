"""Tests of samplers: of numbers, of vectors, and against a reference sample. Private."""

from battery.plugin import Kind, OnDemand, StatTest, hookimpl
from battery_samplers.reference.kind import Reference
from battery_samplers.vectors.kind import Vectors


@hookimpl
def battery_kinds() -> list[type[Kind]]:
    return [Reference, Vectors]


@hookimpl
def battery_tests() -> OnDemand[StatTest]:
    return OnDemand(__name__, StatTest)
