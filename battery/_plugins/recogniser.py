"""The class that recognisers of generators derive from, what they are given and what they give."""

from abc import abstractmethod
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from battery._plugins.base import Plugin


@dataclass(frozen=True, eq=False)
class Sample:
    """One guess at which numbers a generator returned, in order, to make the start of a source.

    Hex tokens, for example, give a sample of their digits, one of their bytes and several of
    words. A value may be the leading or the lowest part of what the generator returned.
    """

    values: NDArray[np.uint64]  # from 0 to `size` - 1
    size: int
    form: str  # how the source was read, to follow "Read as": "32-bit words, low byte first"
    _: KW_ONLY
    are_floats: bool = False  # so the values are leading parts, of one output or two
    # For each value, a mask of the bits that a format overwrote, such as a UUID's version.
    lost: NDArray[np.uint64] | None = None
    is_thorough: bool = False  # the user asked for costly searches too

    @property
    def bits(self) -> int:
        return (self.size - 1).bit_length()

    @property
    def is_binary(self) -> bool:
        """Whether every pattern of `bits` bits is a value."""
        return self.size == 1 << self.bits


@dataclass(frozen=True)
class Match:
    """Evidence for a generator, from values that took no part in the search for it."""

    evidence: str  # a clause for the report. It must give away no state, seed or value
    log10_chance: float  # that independent, uniform values would fit as well


class Recogniser(Plugin):
    """Recognises one generator. Its docstring says who uses that generator."""

    title: ClassVar[str] = ""  # the generator's name in reports, if that is not `name`
    # What to use where values must not be guessed.
    instead: ClassVar[str] = "the operating system's cryptographic generator"

    @abstractmethod
    def recognise(self, sample: Sample) -> Match | None:
        """The evidence, or None.

        If such a sample could show nothing, raise `NotApplicableError` with a clause that says why.
        """
