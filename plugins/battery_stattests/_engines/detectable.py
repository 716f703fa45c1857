"""How large a fault must be for a search to find it, for the sentence that a pass gives."""

import math

_MARGIN = 2.5  # standard deviations: a fault of the stated size is missed less than once in 100


def sure_deviations(tries: float, decisive: float) -> float:
    """A shift of so many standard deviations would very likely fail as the worst of `tries`.

    `decisive` is the tail at which that fails. The bound is Hoeffding's, for either direction.
    """
    return math.sqrt(2 * math.log(2 * tries / decisive)) + _MARGIN


def rounded_up(size: float) -> str:
    """To two digits."""
    places = 1 - math.floor(math.log10(size))
    return f"{math.ceil(size * 10**places) / 10**places:.{max(0, places)}f}"
