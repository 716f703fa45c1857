"""Fair ULIDs and UUIDs of version 7, for `battery calibrate`."""

import uuid
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery_outcomes._alphabets import ALPHABETS

_USUAL_RECORDS, _VALUES_EACH = 1000, 16
_FIRST_TIME = 1_700_000_000_000  # milliseconds


def fair_identifiers(words: Callable[[int], Any], values: int | None, form: str) -> NDArray[Any]:
    """Half of them share their millisecond with the one before."""
    count = max(1, values // _VALUES_EACH) if values else _USUAL_RECORDS
    time, bits, counter, made = _FIRST_TIME, 0, 0, list[str]()
    for step, high, low in words(3 * count).reshape(count, 3).tolist():
        is_later = step & 1 or not made
        time += is_later
        bits = bits + 1 if form == "monotonic-ulid" and not is_later else high >> 48 << 64 | low
        if form.endswith("ulid"):
            number = time << 80 | bits
            made.append(
                "".join(ALPHABETS["crockford"][number >> n & 31] for n in range(125, -1, -5))
            )
            continue
        counter = high & 0x7FF if is_later else counter + 1
        rand_a = counter if form == "uuid7-counter" else high & 0xFFF
        made.append(str(uuid.UUID(int=time << 80 | 7 << 76 | rand_a << 64 | 2 << 62 | low >> 2)))
    return np.array(made)
