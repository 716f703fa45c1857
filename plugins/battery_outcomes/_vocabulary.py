"""Numbers the different names in a field."""

from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from battery.plugin import Cells, Reading

_MOST_NAMES = 1 << 17


class Vocabulary:
    """The distinct names so far, in the order in which they came, and where each first did."""

    def __init__(self, reading: Reading) -> None:
        self.names: list[str] = []
        self.first_places: list[int] = []
        self._reading = reading
        self._codes: dict[str, int] = {}

    def codes(self, cells: Cells) -> NDArray[np.int64]:
        spelt, places, codes = cells.distinct()
        names = [normalize("NFC", name) for name in spelt]  # macOS may store é as e and an accent
        for name, place in zip(names, places.tolist(), strict=True):
            if self._codes.setdefault(name, len(self.names)) == len(self.names):
                self.names.append(name)
                self.first_places.append(place)
        if len(self.names) > _MOST_NAMES:
            raise self._reading.error(f"it has more than {_MOST_NAMES:,} different outcomes.")
        return np.array([self._codes[name] for name in names], np.int64)[codes]
