"""Built-in variate methods. Private: users reach them by name."""

from battery.plugin import Variate, discover, hookimpl


@hookimpl
def battery_variates() -> list[type[Variate]]:
    return discover(__name__, Variate)
