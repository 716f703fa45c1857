"""The classes and functions from which a plugin is written.

A plugin is a module with functions that are marked `@hookimpl` and list its classes. Those classes
derive from `Generator`, `StatTest` and the other base classes here. docs/plugins.md walks through a
whole one.

Each plugin class is a frozen pydantic model. Its class attribute `name` is what users call it, and
its fields are the parameters that they can set. The first paragraph of its docstring is shown in
reports and by `battery list`.
"""

from battery._errors import BatteryError, NotApplicableError, SourceError
from battery._plugins.base import discover
from battery._plugins.distribution import Distribution
from battery._plugins.estimator import Estimate, Estimator, Noise
from battery._plugins.exporter import Exporter
from battery._plugins.fields import Integer, LocalPath, Size
from battery._plugins.findings import Chart, Remark, Statistic, Table
from battery._plugins.hookspecs import hookimpl
from battery._plugins.noise_check import IidCheck, RestartCheck
from battery._plugins.on_demand import OnDemand
from battery._plugins.recogniser import Match, Recogniser, Sample
from battery._plugins.source import Generator, NestedSource, Source, Variate, View
from battery._plugins.stattest import Needs, StatTest, Supply
from battery._plugins.tables import Format, Kind
from battery._plugins.workers import Workers
from battery._results.entropy import IidTest, Restart
from battery._streams.feed import Feed, Field, Fields
from battery._streams.origin import Origin, Records
from battery._streams.output import Output
from battery._streams.records import RowFile, Rows, RowWindow
from battery._streams.stated import Stated
from battery._streams.stream import Stream
from battery._tables.cells import Cells
from battery._tables.reading import FieldData, Reading
from battery._tables.spans import Spans
from battery._tables.table import Batch, Column, DataTable

__all__ = [
    "Batch",
    "BatteryError",
    "Cells",
    "Chart",
    "Column",
    "DataTable",
    "Distribution",
    "Estimate",
    "Estimator",
    "Exporter",
    "Feed",
    "Field",
    "FieldData",
    "Fields",
    "Format",
    "Generator",
    "IidCheck",
    "IidTest",
    "Integer",
    "Kind",
    "LocalPath",
    "Match",
    "Needs",
    "NestedSource",
    "Noise",
    "NotApplicableError",
    "OnDemand",
    "Origin",
    "Output",
    "Reading",
    "Recogniser",
    "Records",
    "Remark",
    "Restart",
    "RestartCheck",
    "RowFile",
    "RowWindow",
    "Rows",
    "Sample",
    "Size",
    "Source",
    "SourceError",
    "Spans",
    "StatTest",
    "Stated",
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
