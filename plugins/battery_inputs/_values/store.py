"""Keeps parsed numbers, so that text is parsed once however often it is read."""

import tempfile
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.plugin import BatteryError

MEMORY_BYTES = 32 << 20


class Store:
    """Arrays in order, on disk beyond `MEMORY_BYTES`. Many threads may read it at once."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(MEMORY_BYTES)  # noqa: SIM115
        self._lock = threading.Lock()
        self._pieces: list[tuple[int, int, np.dtype[Any]] | NDArray[Any]] = []

    def close(self) -> None:
        with self._lock:
            self._file.close()

    def add(self, values: NDArray[Any]) -> None:
        if values.dtype == object:
            self._pieces.append(values)
            return
        self._pieces.append((self._file.seek(0, 2), values.nbytes, values.dtype))
        try:
            self._file.write(np.ascontiguousarray(values).data)
            self._file.flush()
        except OSError as error:
            raise BatteryError(
                f"Cannot keep the numbers in {tempfile.gettempdir()}: {error.strerror}. "
                "Point TMPDIR at a folder with more room."
            ) from error

    def add_bytes(self, content: bytes) -> int:
        """Returns the index that finds it again."""
        self.add(np.frombuffer(content, np.uint8))
        return len(self._pieces) - 1

    def __getitem__(self, index: int) -> NDArray[Any]:
        if isinstance(piece := self._pieces[index], np.ndarray):
            return piece
        offset, size, dtype = piece
        with self._lock:
            self._file.seek(offset)
            return np.frombuffer(self._file.read(size), dtype)

    def __iter__(self) -> Iterator[NDArray[Any]]:
        return map(self.__getitem__, range(len(self._pieces)))
