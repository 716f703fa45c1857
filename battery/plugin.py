"""All that a plugin needs from the host. See docs/plugins.md."""

from battery._errors import BatteryError, NotApplicableError, SourceError
from battery._plugins.base import discover
from battery._plugins.distribution import Distribution
from battery._plugins.estimator import Estimate, Estimator, Noise
from battery._plugins.exporter import Exporter
from battery._plugins.fields import Integer, LocalPath, Size
from battery._plugins.findings import Chart, Remark, Statistic, Table
from battery._plugins.hookspecs import hookimpl
from battery._plugins.noise_check import IidCheck, RestartCheck
from battery._plugins.recogniser import Match, Recogniser, Sample
from battery._plugins.source import Generator, NestedSource, Source, Variate, View
from battery._plugins.stattest import Needs, StatTest, Supply
from battery._plugins.workers import Workers
from battery._results.entropy import IidTest, Restart
from battery._streams.feed import Feed
from battery._streams.origin import Origin, Records
from battery._streams.output import Output
from battery._streams.stream import Stream

__all__ = [
    "BatteryError",
    "Chart",
    "Distribution",
    "Estimate",
    "Estimator",
    "Exporter",
    "Feed",
    "Generator",
    "IidCheck",
    "IidTest",
    "Integer",
    "LocalPath",
    "Match",
    "Needs",
    "NestedSource",
    "Noise",
    "NotApplicableError",
    "Origin",
    "Output",
    "Recogniser",
    "Records",
    "Remark",
    "Restart",
    "RestartCheck",
    "Sample",
    "Size",
    "Source",
    "SourceError",
    "StatTest",
    "Statistic",
    "Stream",
    "Supply",
    "Table",
    "Variate",
    "View",
    "Workers",
    "discover",
    "hookimpl",
]
