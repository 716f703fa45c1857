"""Built-in variate methods. Private: users reach them by name."""

from battery.plugin import OnDemand, Variate, hookimpl


@hookimpl
def battery_variates() -> OnDemand[Variate]:
    return OnDemand(__name__, Variate)
