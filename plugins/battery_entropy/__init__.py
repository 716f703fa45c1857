"""The standards for noise sources, NIST SP 800-90B and BSI AIS 31, which share their predictors.

Private: users reach them by `battery entropy` and by name.
"""

from battery.plugin import Estimator, IidCheck, OnDemand, RestartCheck, StatTest, hookimpl
from battery_entropy import counts, iid, predictors, restart, tuples


@hookimpl
def battery_estimators() -> list[type[Estimator]]:
    """In the standard's order."""
    return [
        counts.MostCommonValue,
        counts.Collision,
        counts.Markov,
        counts.Compression,
        tuples.TTuple,
        tuples.LongestRepeatedSubstring,
        predictors.MultiMostCommonInWindow,
        predictors.Lag,
        predictors.MultiMarkov,
        predictors.LZ78Y,
    ]


@hookimpl
def battery_noise_checks() -> list[type[IidCheck] | type[RestartCheck]]:
    return [iid.Iid, restart.Restarts]


@hookimpl
def battery_tests() -> OnDemand[StatTest]:
    return OnDemand(f"{__name__}.ais31", StatTest)
