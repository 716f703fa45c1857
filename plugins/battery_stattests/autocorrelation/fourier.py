"""Erdmann's test of the power at each frequency (TestU01: sspectral_Fourier3)."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field
from scipy import special

from battery import laws
from battery.plugin import Needs, Size, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.fractions import BitTest
from battery_stattests._engines import bits
from battery_stattests._engines.power_spectrum import BYTES_PER_BIT, PowerSpectrum


class Fourier(BitTest):
    """Adds up the spectra of many strings of bits: every frequency should get its share.

    The test takes the Fourier transform of each string, and adds up the power at each of the lowest
    quarter of the frequencies. The Anderson–Darling test compares these sums with their
    distribution.

    Data:
        `repeats` strings of 2^`log2_length` bits in all.

    Parameters:
        repeats: How many strings to take (TestU01's N).
        log2_length: A string has 2 to this power bits (TestU01's k).

    Source:
        - [Erdmann 1992].
        - [TestU01], where it is `sspectral_Fourier3`.
    """

    name = "fourier"
    failure_means = "The bits have a rhythm: some frequencies are too strong or too weak."
    failure_matters = harms.NEIGHBOURS

    repeats: Size = 1000
    log2_length: Annotated[int, Field(ge=8, le=22)] = 14

    def needs(self, supply: Supply) -> Needs:
        length = 1 << self.log2_length
        words = length // self.take_bits + 1
        seconds = self.repeats * (1e-10 * length * self.log2_length + 6e-10 * words)
        return self.needing(words, memory=BYTES_PER_BIT * length + 8 * words, cost=seconds)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        length = 1 << self.log2_length
        power = self.total_power(stream, length)[1 : length // 4 + 1] / length
        spread = 1 - 2 / length
        z = (power - self.repeats) / math.sqrt(self.repeats * spread)
        published = laws.anderson_darling("statistic", special.ndtr(z))
        # A sum of few powers is skewed: it is gamma, and normal only in the limit.
        exact = laws.anderson_darling("", special.gammainc(self.repeats / spread, power / spread))
        # Parseval's identity halves the variance of their mean, which makes a close fit likelier.
        left = min(0.0, (exact.log_left or 0.0) + math.log(2) / 2)
        peak = int(np.argmax(z))
        finding = f"The strongest frequency is {peak + 1:,}/{length:,}, with z = {z[peak]:.3g}."
        yield replace(published, log_left=left, log_right=exact.log_right, finding=finding)

    def total_power(self, stream: Stream, length: int) -> NDArray[np.float64]:
        spectrum = PowerSpectrum(length)
        # TestU01 reads a word more when the string ends with a whole one.
        for rows in bits.row_blocks(
            stream, self.repeats, length + 1, self.skip_bits, self.take_bits
        ):
            spectrum.add(rows[:, :-1])
        return spectrum.totals()
