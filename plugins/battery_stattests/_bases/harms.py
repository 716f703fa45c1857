"""Sentences that several tests share, on which uses a fault harms and what to do about it.

A test's `failure_matters` must hold for a fault of any size. Only a statistic that has measured
the size may call a fault small.
"""

BIAS = "A bias can distort any use of the values, and makes secrets easier to guess."
LINEAR = (
    "Linear bits are predictable, so never use them for secrets. They also harm random binary "
    "matrices and other work on bits."
)
PREDICTABLE = (
    "Earlier values give away later ones, so never use them for secrets. A simulation is harmed "
    "if it combines values at the distances or in the way found."
)
POINTS = (
    "This can harm simulations that build points or events from several values, and it rules out "
    "use for secrets."
)
NEIGHBOURS = (
    "Dependence between values can bias simulations that use them in order, such as walks, queues "
    "and shuffles. It rules out use for secrets."
)
MIXING = (
    "This rules out use for secrets. It can bias a simulation too, and the less data the test "
    "needs to find it, the more so."
)
REPEATS = "This harms sampling, and above all keys and identifiers, which must not come twice."

OTHER_GENERATOR = "No seed will mend this. Use a generator of another design."
CHECK_THE_READS = (
    "Check the code that fetches the values: it may read a buffer or a register before that has "
    "been refilled."
)


def of_biased_bit(bit: int, width: int, bias: float) -> str:
    """`bias` is how far the bit's share of ones is from a half."""
    shift, favoured = bias * 2.0 ** (bit - width), (0.5 + bias) / max(1e-9, 0.5 - bias)
    spread = (
        "Half of all values never come."
        if bias == 0.5
        else f"Half of all values come {100 * (favoured - 1):.2g}% more often than the others."
        if favoured < 1.01
        else f"Half of all values come {favoured:.3g} times as often as the others."
    )
    if shift > 1e-6:
        return f"{spread} The mean is off by {shift:.2g} of the range, which biases any use."
    return f"{spread} The mean hardly moves, but keys and integers taken by remainder are harmed."
