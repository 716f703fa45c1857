"""What tests of seeding may use: the first values of many seeds, from any kind of source."""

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
    """The quickest way to reseed a source. Its decoders are imported only now."""
    from battery_inputs._seeds import choice

    return choice.reseeder_for(source, seed, opener)
