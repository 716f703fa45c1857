"""The child process that runs a program, or calls a C function, for one seed after another.

Usage: SEEDS_FILE program BYTES WORD...  or  SEEDS_FILE library COUNT PATH SYMBOL DTYPE SEEDER
It writes frames: `MORE` with output, or a seed's exit status with its error output.
This runs as a script, and imports little so that it starts quickly.
"""

import ctypes
import ctypes.util
import mmap
import os
import select
import signal
import struct
import sys
import tempfile
from contextlib import suppress
from typing import IO, Any

HEADER = struct.Struct("<iQ")
MORE = 1 << 16

_KEPT_ERROR_BYTES = 300
_CHUNK_VALUES = 1 << 17
_WORTH_COMPILING = 1 << 21
_HEARTBEAT_SECONDS = 0.2


def load_library(path: str) -> ctypes.CDLL:
    try:
        return ctypes.CDLL(path)
    except OSError:
        if "/" in path or not (found := ctypes.util.find_library(path.removeprefix("lib"))):
            raise
        return ctypes.CDLL(found)


def _send(status: int, payload: bytes) -> None:
    sys.stdout.buffer.write(HEADER.pack(status, len(payload)) + payload)
    sys.stdout.buffer.flush()


def _send_ending(status: int, errors: IO[bytes]) -> None:
    errors.seek(max(0, errors.seek(0, os.SEEK_END) - _KEPT_ERROR_BYTES))
    _send(status, errors.read())
    errors.seek(0)
    errors.truncate()


def _run_program(words: list[str], size: int, errors: IO[bytes]) -> int:
    """Pass on up to `size` bytes. The exit status counts only if there are fewer."""
    reader, writer = os.pipe()
    actions = [(os.POSIX_SPAWN_DUP2, writer, 1), (os.POSIX_SPAWN_DUP2, errors.fileno(), 2)]
    defaults = [signal.SIGPIPE, signal.SIGXFSZ]
    program = os.posix_spawnp(
        words[0], words, os.environ, file_actions=actions, setpgroup=0, setsigdef=defaults
    )
    os.close(writer)
    while size and (piece := os.read(reader, min(size, 1 << 16))):
        _send(MORE, piece)
        size -= len(piece)
    if not size:
        with suppress(OSError):
            os.killpg(program, signal.SIGKILL)
    os.close(reader)
    status = os.waitstatus_to_exitcode(os.waitpid(program, 0)[1])
    return status if size else 0


def _fill(seeder: Any, function: Any, seeds: Any, rows: Any, progress: Any) -> None:
    for i in range(len(seeds)):
        seeder(seeds[i])
        for j in range(rows.shape[1]):
            rows[i, j] = function()
            progress[1] = j
        progress[0] = i + 1


def _call_library(seeds: list[str], count: int, target: list[str], errors: IO[bytes]) -> None:
    """The calls are made in forks, so that a seed that ends the process loses no other."""
    import numpy as np

    path, symbol, dtype, seeder_name = target
    output = os.fdopen(os.dup(1), "w")
    os.dup2(errors.fileno(), 1)  # what the library prints is no data
    sys.stdout = output
    library = load_library(path)
    seeder, function = library[seeder_name], library[symbol]
    seeder.argtypes, seeder.restype = [ctypes.c_uint64], None
    function.argtypes, function.restype = [], np.ctypeslib.as_ctypes_type(np.dtype(dtype))
    waiting, most = np.array(list(map(int, seeds)), np.uint64), max(1, _CHUNK_VALUES // count)
    shared = mmap.mmap(-1, 16 + 8 * most * count)
    progress = np.frombuffer(shared, np.int64, 2)
    rows = np.frombuffer(shared, dtype, most * count, 16).reshape(most, count)
    fill: Any = _fill
    if len(seeds) * count >= _WORTH_COMPILING:
        from battery.kernels import kernel

        fill = kernel(_fill)
        fill(seeder, function, waiting[:0], rows, progress)
    while len(waiting):
        progress[:], (reader, writer) = 0, os.pipe()
        if not (child := os.fork()):
            os.dup2(errors.fileno(), 2)
            fill(seeder, function, waiting[:most], rows, progress)
            os._exit(0)
        os.close(writer)
        sent, seen, has_ended = 0, [0, 0], False
        while not has_ended:
            has_ended = bool(select.select([reader], [], [], _HEARTBEAT_SECONDS)[0])
            if seen != (seen := progress.tolist()):
                _send(MORE, rows[sent : seen[0]].tobytes())
                sent = seen[0]
        os.close(reader)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if sent < len(waiting[:most]):
            _send_ending(status, errors)
            sent += 1
        waiting = waiting[sent:]


def main(listing: str, kind: str, size: str, *target: str) -> None:
    with open(listing) as file, tempfile.TemporaryFile("a+b", buffering=0) as errors:
        seeds = file.read().split()
        if kind == "library":
            return _call_library(seeds, int(size), list(target), errors)
        for seed in seeds:
            words = [word.replace("{seed}", seed) for word in target]
            _send_ending(_run_program(words, int(size), errors), errors)


if __name__ == "__main__":
    main(*sys.argv[1:])
