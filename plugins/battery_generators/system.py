"""The operating system's generator."""

import os
from contextlib import AbstractContextManager, nullcontext

import numpy as np

from battery.plugin import Feed, Output, Source
from battery_generators._base import Blocks


class OperatingSystem(Source):
    """The operating system's generator, os.urandom. It takes no seed, so no run repeats."""

    name = "os"

    def open(self, seed: int | None) -> AbstractContextManager[Feed]:
        return nullcontext(Feed(Output.words(32), _blocks, endless=True))


def _blocks(size: int) -> Blocks:
    while True:
        yield np.frombuffer(os.urandom(4 * size), np.uint32)
