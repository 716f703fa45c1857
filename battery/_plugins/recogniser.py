"""The class that recognisers of generators derive from, what they are given and what they give."""

from abc import abstractmethod
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from battery._plugins.base import Plugin


@dataclass(frozen=True, eq=False)
class Sample:
    """One guess at the numbers that a generator returned to make the start of a source.

    Hex tokens, for example, give one sample of their digits, one of their bytes and several of
    words. A value may be the leading or the lowest part of what the generator returned.

    Attributes:
        values: The numbers, in order, from 0 to `size` − 1.
        size: How many different values are possible.
        form: How the source was read, in words that follow "Read as", such as "32-bit words, low
            byte first".
        are_floats: Whether the source gave floats. The values are then the leading parts of one
            output or of two.
        lost: For each value, a mask of the bits that a format overwrote, such as a UUID's version.
        is_thorough: Whether the user asked for costly searches too.
    """

    values: NDArray[np.uint64]
    size: int
    form: str
    _: KW_ONLY
    are_floats: bool = False
    lost: NDArray[np.uint64] | None = None
    is_thorough: bool = False

    @property
    def bits(self) -> int:
        """How many bits it takes to hold a value."""
        return (self.size - 1).bit_length()

    @property
    def is_binary(self) -> bool:
        """Whether every pattern of `bits` bits is a value."""
        return self.size == 1 << self.bits


@dataclass(frozen=True)
class Match:
    """The evidence for a generator, which must come from values that the search did not use.

    Attributes:
        evidence: A clause for the report. It must give away no state, seed or value.
        log10_chance: The logarithm of the chance that independent, uniform values would fit as
            well.
    """

    evidence: str
    log10_chance: float


class Recogniser(Plugin):
    """The base class of plugins that recognise one generator from its output.

    The first paragraph of a recogniser's docstring should say who uses that generator, since
    reports show it. See docs/recognition.md.

    Attributes:
        title: The generator's name in reports, if that is not `name`.
        instead: What the report should advise where values must not be guessed.
    """

    title: ClassVar[str] = ""
    instead: ClassVar[str] = "the operating system's cryptographic generator"

    @abstractmethod
    def recognise(self, sample: Sample) -> Match | None:
        """Return the evidence that this generator made `sample`, or None if there is none.

        Raises:
            NotApplicableError: Such a sample could show nothing. The message should be a clause
                that says why.
        """
