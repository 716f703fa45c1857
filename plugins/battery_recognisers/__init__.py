"""Recognisers of the generators that programmers get by default. See docs/recognition.md."""

from battery.plugin import Recogniser, discover, hookimpl


@hookimpl
def battery_recognisers() -> list[type[Recogniser]]:
    return discover(__name__, Recogniser)
