"""Sources of known faults, and what a report then says."""

import io

import numpy as np
from rich.console import Console

import battery
from battery._report import outline
from battery._report.terminal import print_report
from battery._results.digest import digest


def rng(seed=1):
    return np.random.Generator(np.random.PCG64DXSM(seed))


def run(values, **settings):
    return battery.run(values, jobs=1, **settings)


def terminal(report, verbose=False):
    console = Console(file=io.StringIO(), width=200)
    print_report(report, console, verbose)
    return console.file.getvalue()


def answer(report):
    """What follows the verdict."""
    assert report.verdict == "fail", report.reason
    return " ".join(map(str, outline.answer(digest(report)[0])))


def with_chances(words, bit, chances, draw):
    """The words, with one bit drawn afresh to be 1 at these chances."""
    mask = words.dtype.type(1 << bit)
    return words & ~mask | (draw.random(len(words)) < chances) * mask


def loaded(size, face, chance):
    """The chances of a die on which the others share what is left."""
    chances = np.full(size, (1 - chance) / (size - 1))
    chances[face] = chance
    return chances


def draws_with(draw, count, size, width, ball, chance):
    """Draws of `width` from 1 to `size`, of which this share holds the ball."""
    keys = draw.random((count, size))
    keys[:, ball - 1] = np.where(draw.random(count) < chance, -1, 2)
    return draw.permuted(np.argsort(keys)[:, :width], axis=1) + 1
