"""Keeps what has been parsed, so that a source is parsed once however often it is read."""

import pickle
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.plugin import Cells, Reading, RowFile, Spans


class Store:
    """Arrays or cells by key, in order, and on disk once they are many. Threads may share it."""

    def __init__(self, reading: Reading) -> None:
        self._file = RowFile(1, np.uint8, reading.stack)
        self._pieces: dict[Hashable, list[Callable[[], Any]]] = defaultdict(list)

    def add(self, piece: NDArray[Any] | Cells, key: Hashable = "") -> None:
        self._pieces[key].append(self._saved(piece))

    def read(self, key: Hashable = "") -> Iterator[Any]:
        return (load() for load in list(self._pieces[key]))

    def _saved(self, piece: Any) -> Callable[[], Any]:
        """The function that loads it again."""
        if isinstance(piece, np.ndarray) and (dtype := piece.dtype).kind != "O":
            return self._written(np.ascontiguousarray(piece), lambda data: data.view(dtype))
        spans = getattr(piece, "values", None)
        if isinstance(spans, Spans) and len(spans.text) > 8 * len(spans):
            piece = Cells(spans.packed(), piece.places)
        try:
            return self._written(pickle.dumps(piece, 5), pickle.loads)
        except (pickle.PicklingError, AttributeError, TypeError):  # such as a function's own enum
            return lambda: piece

    def _written(self, content: Any, decode: Callable[[Any], Any]) -> Callable[[], Any]:
        start = self._file.count
        self._file.add(np.frombuffer(content, np.uint8))
        end = self._file.count
        return lambda: decode(self._file.read(start, end).ravel())
