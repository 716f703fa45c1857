"""The first values of many seeds, from any kind of source, for tests of seeding.

The built-in tests of seeding use this module. Unlike the modules of `battery`, it may change
between releases.
"""

from battery.plugin import Source
from battery_inputs._seeds.patterns import Pattern, PatternName, unrelated_seeds
from battery_inputs._seeds.reseeder import Heads, Opener, Reseeder, Seeds, seed_array
from battery_inputs._seeds.width import seed_width

__all__ = [
    "Heads",
    "Pattern",
    "PatternName",
    "Reseeder",
    "Seeds",
    "reseeder_for",
    "seed_array",
    "seed_width",
    "unrelated_seeds",
]


def reseeder_for(source: Source, seed: int, opener: Opener | None = None) -> Reseeder:
    """Return a `Reseeder` that uses the quickest way to give this source new seeds.

    Parameters:
        source: A source that takes a seed.
        seed: A seed that the source accepts, with which it is opened once.
        opener: A function that opens the source for a seed, to use in place of its own `open`.
    """
    from battery_inputs._seeds import choice

    return choice.reseeder_for(source, seed, opener)
