"""Small and faulty plugins with which the host is tested."""

import os
import time
from pathlib import Path

import numpy as np

from battery import laws
from battery.plugin import (
    Generator,
    Needs,
    NotApplicableError,
    Output,
    Size,
    Statistic,
    StatTest,
    hookimpl,
)


class Plain(Generator):
    """Good words from numpy, in a refilled array. It can hang or raise after some of them."""

    name = "plain"

    fault: str = ""
    after: int = 0

    def output(self):
        return Output.words(32)

    def blocks(self, seed, size):
        source, block, made = np.random.PCG64(seed), np.empty(size + size % 2, np.uint32), 0
        while True:
            if self.fault and made >= self.after:
                if self.fault == "raise":
                    raise RuntimeError("the well is dry")
                if self.fault == "hang":
                    time.sleep(3600)
            block[:] = source.random_raw(len(block) // 2).view(np.uint32)
            if self.fault == "stick":
                block[max(0, self.after - made) :] |= 1
            made += len(block)
            yield block


class Ones(StatTest):
    """Counts ones in one bit. It can log its start to a file, and then wait for another file."""

    name = "ones"

    samples: Size | None = None
    bit: int = 0
    memory: int = 0
    log: str = ""
    wait_for: str = ""

    def needs(self, supply):
        if self.samples:
            return Needs(self.samples, memory=self.memory, skip_bits=31 - self.bit, take_bits=1)
        return Needs(supply.length or 100_000, minimum=100)

    def run(self, stream):
        if self.log:
            with open(self.log, "a") as file:
                file.write(f"{self.bit} {os.getpid()}\n")
        while self.wait_for and not Path(self.wait_for).exists():
            time.sleep(0.02)
        kept = list(stream.blocks(stream.allowance))
        ones = int(np.sum(np.concatenate(kept) >> self.bit & 1))
        yield laws.binomial("ones", ones, stream.allowance, 0.5)


class Scripted(StatTest):
    """Reads one number, and reports 10 to the minus that number as its p-value."""

    name = "scripted"
    reads = "value"

    def needs(self, supply):
        return Needs(1)

    def run(self, stream):
        return [Statistic("p", 0, 0.5 * 10.0 ** -int(stream.read(1)[0]))]


class Faulty(StatTest):
    """Misbehaves."""

    name = "faulty"

    how: str

    def needs(self, supply):
        return Needs(10)

    def run(self, stream):
        if self.how == "raise":
            raise ZeroDivisionError("oops")
        if self.how == "exit":
            raise SystemExit(0)
        if self.how == "abstain":
            raise NotApplicableError("not for me")
        if self.how == "write":
            stream.peek()[0] = 0
        while self.how == "loop":
            stream.read(100_000)
        return {
            "nan": [Statistic("x", 1.0, float("nan"))],
            "big": [Statistic("x", 1.0, 1.5)],
            "nan_value": [Statistic("x", float("nan"), 0.5)],
            "nan_tail": [Statistic("x", 1.0, 0.5, log_left=float("nan"))],
            "twice": [Statistic("x", 1.0, 0.5)] * 2,
            "nothing": [],
            "number": [0.5],
        }[self.how]


class Mean(StatTest):
    """The mean of 100 numbers, under a law whose deviation can be made wrong."""

    name = "claimed_mean"
    reads = "uniform"

    error: float = 1.0

    def needs(self, supply):
        return Needs(100)

    def run(self, stream):
        yield laws.normal("mean", stream.read(100).mean(), 0.5, self.error * (12 * 100) ** -0.5)


class Rereading(StatTest):
    """Reads the same values twice, and reports the megabytes that it was given."""

    name = "rereading"
    reads = "value"

    def needs(self, supply):
        return Needs(100, rereads=True)

    def run(self, stream):
        first = stream.read(100).tolist()
        stream.return_to(0)
        assert stream.read(100).tolist() == first
        yield laws.discrete("megabytes", stream.memory // 10**6, 0.0, 0.0)


@hookimpl
def battery_generators():
    return [Plain]


@hookimpl
def battery_tests():
    return [Ones, Scripted, Faulty, Mean, Rereading]
