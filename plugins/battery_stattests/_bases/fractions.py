"""The parameters that TestU01's tests share."""

from typing import Annotated, Any

from pydantic import Field, model_validator

from battery.plugin import Needs, Size, StatTest

SkipBits = Annotated[int, Field(ge=0, le=31)]
TakeBits = Annotated[int, Field(ge=1, le=32)]


class WordTest(StatTest):
    """A test of TestU01's, which sees each 32-bit word as a number between 0 and 1.

    It gives the `value` and `p_value` that TestU01 1.2.3 gives for the same words, apart from the
    few differences that docs/tests/testu01.md lists. The amounts of data that the tests state are
    for one repeat.

    Parameters:
        repeats: How many times to run the test, each time on fresh words (TestU01's N). The
            statistics of the repeats are added up, unless the test says otherwise.
        skip_bits: How many of the highest bits of each word to drop (TestU01's r). This brings the
            lower bits, which are often weaker, to the front of the number.
    """

    speaks_of_bits = True

    repeats: Size = 1
    skip_bits: SkipBits = 0

    def needing(self, words_per_repeat: float, **more: Any) -> Needs:
        return Needs(round(self.repeats * words_per_repeat), skip_bits=self.skip_bits, **more)


class BitTest(WordTest):
    """A test of TestU01's that joins some bits of each 32-bit word into one string of bits.

    The bits are taken from the high end of the word. Each block, walk or row of a matrix starts on
    a new word. The exceptions are the short blocks of the Hamming tests and of
    [`appearance_spacings`], several of which share a word and are taken from its low end.

    Parameters:
        take_bits: How many bits to take from each word, after the `skip_bits` that are dropped
            (TestU01's s). The two together must be at most 32.
    """

    take_bits: TakeBits = 32

    @model_validator(mode="after")
    def _fits_a_word(self) -> "BitTest":
        if self.skip_bits + self.take_bits > 32:
            raise ValueError("skip_bits + take_bits must be at most 32")
        return self

    def needing(self, words_per_repeat: float, **more: Any) -> Needs:
        return super().needing(words_per_repeat, take_bits=self.take_bits, **more)
