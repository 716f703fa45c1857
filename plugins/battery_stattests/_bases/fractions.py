"""The parameters that TestU01's tests share."""

from typing import Annotated, Any

from pydantic import Field, model_validator

from battery.plugin import Needs, Size, StatTest

SkipBits = Annotated[int, Field(ge=0, le=31)]
TakeBits = Annotated[int, Field(ge=1, le=32)]


class WordTest(StatTest):
    """Reads 32-bit fractions, less their first `skip_bits` bits, `repeats` times over."""

    speaks_of_bits = True

    repeats: Size = 1
    skip_bits: SkipBits = 0

    def needing(self, words_per_repeat: float, **more: Any) -> Needs:
        return Needs(round(self.repeats * words_per_repeat), skip_bits=self.skip_bits, **more)


class BitTest(WordTest):
    """Reads a string of bits: `take_bits` from each word, after its first `skip_bits`."""

    take_bits: TakeBits = 32

    @model_validator(mode="after")
    def _fits_a_word(self) -> "BitTest":
        if self.skip_bits + self.take_bits > 32:
            raise ValueError("skip_bits + take_bits must be at most 32")
        return self

    def needing(self, words_per_repeat: float, **more: Any) -> Needs:
        return super().needing(words_per_repeat, take_bits=self.take_bits, **more)
