"""Draws, tokens and stated odds: how each is read, and its tests. Private."""

from battery.plugin import Kind, OnDemand, StatTest, hookimpl
from battery_outcomes.draws.kind import Draws
from battery_outcomes.odds.kind import Odds
from battery_outcomes.tokens.kind import Tokens


@hookimpl
def battery_kinds() -> list[type[Kind]]:
    return [Draws, Odds, Tokens]


@hookimpl
def battery_tests() -> OnDemand[StatTest]:
    return OnDemand(__name__, StatTest)
