"""Generators that add or subtract two earlier outputs."""

from collections.abc import Iterator
from typing import ClassVar

from battery.plugin import Sample
from battery_recognisers._checks import Check, Checking
from battery_recognisers._sum_relations import Relation, remainder_checks, scaled_checks


class _Lagged(Checking):
    relation: ClassVar[Relation]
    # For each output whose remainder may be taken: its range, and the low bits of state it drops.
    outputs: ClassVar[tuple[tuple[int, int], ...]]

    def checks(self, sample: Sample) -> Iterator[Check]:
        _, middle, last = self.relation.lags
        name = f"its recurrence with the lags {last - middle} and {last}"
        yield from scaled_checks(name, self.relation, sample)
        for size, dropped_bits in self.outputs:
            yield from remainder_checks(name, self.relation, sample, size, dropped_bits)


class Glibc(_Lagged):
    """It is behind rand and random in the GNU C library, and random in those of BSD and macOS."""

    name = "glibc"
    title = "glibc's rand"
    instead = "a cryptographic generator, such as getrandom or arc4random"
    relation = Relation((0, 28, 31), (1, 1, -1))
    outputs = ((2**31, 1),)


class Go(_Lagged):
    """It is what rand.NewSource gives, and in old versions of Go the package's own source."""

    name = "go"
    title = "Go's math/rand"
    instead = "a cryptographic generator, such as Go's crypto/rand"
    relation = Relation((0, 334, 607), (1, 1, -1))
    outputs = ((2**31, 32), (2**63, 0))


class DotNet(_Lagged):
    """It is System.Random when that is given a seed, and in any case before .NET 6."""

    name = "dotnet"
    title = ".NET's Random"
    instead = "a cryptographic generator, such as .NET's RandomNumberGenerator"
    relation = Relation((0, 21, 55), (1, -1, -1))
    outputs = ((2**31 - 1, 0),)
