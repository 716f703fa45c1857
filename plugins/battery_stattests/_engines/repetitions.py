"""One tail for many independent repetitions of a test."""

from battery import laws

# The logarithm of a repetition's tail may be this much too large. Without such an allowance, the
# smallest error of a limit law would fail a good source, given enough repetitions.
_TOLERANCE = 1.05


def fisher_log_tail(sum_of_log_tails: float, count: int) -> float:
    """Fisher's combination of `count` tails on one side, which finds a flaw that they share."""
    value = max(-2 * sum_of_log_tails / _TOLERANCE, 1e-30)
    log_tail = laws.chi_square_value("", value, 2 * count).log_right
    assert log_tail is not None
    return log_tail
