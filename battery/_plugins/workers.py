"""The threads of one assessment."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from battery._errors import CancelledError

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


class Workers:
    """The threads of an entropy assessment, which an `IidCheck` may use.

    Attributes:
        count: How many threads there are.
        done: How much of the current stage is done, from 0 to 1. Set it to show progress.
    """

    def __init__(self, count: int, stop: threading.Event | None = None) -> None:
        self.count = count
        self.done = 0.0
        self._stop = stop or threading.Event()

    def map(self, work: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
        """Call `work` on each of the items, on the threads, and return the results in order.

        If the run is stopped, the items that have not started are dropped, and an exception ends
        the check. Do not catch it.
        """

        def unless_stopped(item: Item) -> Outcome:
            if self._stop.is_set():
                raise CancelledError
            return work(item)

        with ThreadPoolExecutor(self.count) as pool:
            return list(pool.map(unless_stopped, items))
