"""The child process behind `lib:`. It calls a C function for ever, and writes what it returns.

Usage: LIBRARY SYMBOL DTYPE [SEEDER SEED]
"""

import ctypes
import os
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel
from battery_inputs._outside.repeater import load_library

NOT_FOUND = 66  # the exit status for a library or a symbol that is not there
_MOST_CALLS = 1 << 16
_BATCH_SECONDS = 0.05


@kernel
def _fill(function: Callable[[], Any], values: NDArray[Any]) -> None:
    for i in range(len(values)):
        values[i] = function()


def main(path: str, symbol: str, dtype: str, seeder: str = "", seed: str = "") -> None:
    output = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what the library prints is no data
    try:
        library = load_library(path)
        function = library[symbol]
        if seeder:
            library[seeder](ctypes.c_uint64(int(seed)))
    except (OSError, AttributeError) as error:
        print(error, file=sys.stderr)
        sys.exit(NOT_FOUND)
    function.argtypes, function.restype = [], np.ctypeslib.as_ctypes_type(np.dtype(dtype))
    values, calls = np.empty(_MOST_CALLS, dtype), 1
    while True:
        started = time.monotonic()
        _fill(function, values[:calls])
        # Batches grow only while they are quick, so that a slow function does not look stalled.
        is_quick = time.monotonic() - started < _BATCH_SECONDS
        output.write(values[:calls].data)
        output.flush()
        calls = min(_MOST_CALLS, 2 * calls) if is_quick else calls


if __name__ == "__main__":
    main(*sys.argv[1:])
