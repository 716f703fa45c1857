"""The class of plugins that add files to a report's folder."""

from abc import abstractmethod
from collections.abc import Mapping

from battery._plugins.base import Plugin
from battery._results.model import Report


class Exporter(Plugin):
    """Writes a report's results in another program's format. Every report is offered to it."""

    @abstractmethod
    def files(self, report: Report) -> Mapping[str, str]:
        """The text of each file by its name. There are none if the report has nothing for it."""
