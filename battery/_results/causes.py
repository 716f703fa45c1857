"""Which of a generator's failures describe its fault, and which are only symptoms of it."""

from collections.abc import Sequence
from dataclasses import dataclass

from battery._results.model import Statistic

_RANKS = {"": 1, "simple": 2, "rule": 3, "stuck": 3, "copy": 4}
_NEARLY_AS_STRONG = 0.8  # of the logarithm of the strongest evidence


@dataclass(frozen=True, eq=False)
class Failure:
    id: str  # of its test
    statistic: Statistic

    @property
    def rank(self) -> int:
        return _RANKS[self.statistic.fault] if self.statistic.finding else 0

    @property
    def strength(self) -> float:
        return -min(self.statistic.log10_left, self.statistic.log10_right)


def leading(failures: Sequence[Failure]) -> list[Failure]:
    """Of the most telling kind of fault, the one with the strongest evidence.

    A stuck bit and a formula that fits do not explain each other, so there may be one of each.
    """
    top = max((failure.rank for failure in failures), default=0)
    groups: dict[str, list[Failure]] = {}
    for failure in failures:
        if failure.rank == top:
            groups.setdefault(failure.statistic.fault * (top > 0), []).append(failure)
    return [_strongest(groups[fault]) for fault in sorted(groups)]


def _strongest(failures: Sequence[Failure]) -> Failure:
    """Among near equals, the one that the suite trusts most for this data."""
    enough = _NEARLY_AS_STRONG * max(failure.strength for failure in failures)
    strong = [failure for failure in failures if failure.strength >= enough]
    most = max(failure.statistic.alpha for failure in strong)
    trusted = [failure for failure in strong if 10 * failure.statistic.alpha >= most]
    return max(trusted, key=lambda failure: failure.strength)


def is_symptom(failure: Failure, leaders: Sequence[Failure]) -> bool:
    """Whether a leading fault could make its diagnosis wrong."""
    causes = {leader.statistic.fault: leader.statistic for leader in leaders if leader.rank > 1}
    own = failure.statistic
    if own.fault in ("rule", "copy") and (stronger := causes.get("copy") or causes.get("rule")):
        # Formulas that call for the same remedy are views of one design.
        is_alike = own.fault == "rule" and own.advice == stronger.advice
        return not (own.finding == stronger.finding or (is_alike and stronger.fault == "rule"))
    if own.fault == "simple" and (stronger := next(iter(causes.values()), None)):
        # One fault of a bit looks a little like each of the others.
        bit = stronger.details.get("bit")
        is_same_bit = bit is not None and own.details.get("bit") in (bit, "all")
        return own.finding != stronger.finding and ("copy" in causes or is_same_bit)
    return failure.rank <= 1 and bool(causes) and "rule" not in causes
