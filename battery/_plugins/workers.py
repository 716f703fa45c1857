"""The threads of one assessment."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from battery._errors import CancelledError

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


class Workers:
    def __init__(self, count: int, stop: threading.Event | None = None) -> None:
        self.count = count
        self.done = 0.0  # of the current stage, from 0 to 1
        self._stop = stop or threading.Event()

    def map(self, work: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
        """Start the items in order. Raises `CancelledError` if the run is stopped."""

        def unless_stopped(item: Item) -> Outcome:
            if self._stop.is_set():
                raise CancelledError
            return work(item)

        with ThreadPoolExecutor(self.count) as pool:
            return list(pool.map(unless_stopped, items))
