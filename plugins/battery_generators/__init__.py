"""Built-in generators. Private: users reach them by name."""

from battery.plugin import OnDemand, Source, hookimpl


@hookimpl
def battery_generators() -> OnDemand[Source]:
    return OnDemand(__name__, Source)
