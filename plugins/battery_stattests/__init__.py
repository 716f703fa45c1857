"""Built-in statistical tests. Private: users reach them by name."""

from battery.plugin import Exporter, OnDemand, StatTest, hookimpl


@hookimpl
def battery_tests() -> OnDemand[StatTest]:
    return OnDemand(__name__, StatTest)


@hookimpl
def battery_exporters() -> list[type[Exporter]]:
    from battery_stattests.nist.final_analysis import FinalAnalysis

    return [FinalAnalysis]
