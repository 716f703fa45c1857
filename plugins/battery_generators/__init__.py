"""Built-in generators. Private: users reach them by name."""

from battery.plugin import Source, discover, hookimpl


@hookimpl
def battery_generators() -> list[type[Source]]:
    return discover(__name__, Source)
