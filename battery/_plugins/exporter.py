"""The class of plugins that add files to a report's folder."""

from abc import abstractmethod
from collections.abc import Mapping

from battery._plugins.base import Plugin
from battery._results.model import Report


class Exporter(Plugin):
    """The base class of plugins that write a report's results in another program's format.

    Every report that is saved is offered to every exporter.
    """

    @abstractmethod
    def files(self, report: Report) -> Mapping[str, str]:
        """Return the text of each file to put in the report's folder, by the file's name.

        Return an empty mapping if the report holds nothing for this exporter.
        """
