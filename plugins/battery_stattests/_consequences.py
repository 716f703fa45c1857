"""Which uses each kind of flaw harms."""

from battery.plugin import StatTest

_BIAS = (
    "This can bias any use. A fault in high bits shifts a simulation's results; one in low bits "
    "harms integers taken by remainder, and keys."
)
_LINEAR = (
    "Linearity is harmless to most simulation. It matters for random binary matrices and other "
    "work on bits, and it makes the generator predictable: never use it for secrets."
)
_PREDICTABLE = (
    "This makes the generator predictable, so never use it for secrets. A simulation is harmed "
    "only if it combines values at the distances or in the way found."
)
_POINTS = (
    "This harms simulations that build points or events from several values, once they use about "
    "as many as the test read. It rules out use for secrets."
)
_NEIGHBOURS = (
    "Dependence between values can bias simulations that use them in order, such as walks, queues "
    "and shuffles. It rules out use for secrets."
)
_SUBTLE = (
    "A faint dependence like this seldom harms a simulation that uses far fewer values than the "
    "test read. It shows weak mixing, and rules out use for secrets."
)
_REPEATS = (
    "This harms any use that draws about as many values as the test read, and above all keys, "
    "identifiers and sampling."
)
_SEEDING = (
    "This harms work that uses several seeds or streams, such as parallel runs. One stream from "
    "one well-mixed seed may still be sound."
)

_BY_FAMILY = {
    "algebra": _PREDICTABLE,
    "autocorrelation": _NEIGHBOURS,
    "frequency": _BIAS,
    "gaps": _NEIGHBOURS,
    "poker": _NEIGHBOURS,
    "repeats": _REPEATS,
    "runs": _NEIGHBOURS,
    "seeding": _SEEDING,
    "serial": _POINTS,
    "weights": _SUBTLE,
}
_BY_NAME = {
    name: text
    for text, names in {
        _LINEAR: "bit_complexity bit_rank linear_complexity matrix_rank nist_rank "
        "nist_linear_complexity",
        _SUBTLE: "residue_patterns word_gaps gcd bit_triples twins scattered_repeats",
        _PREDICTABLE: "far_lags",
        _BIAS: "nist_frequency nist_block_frequency nist_cumulative_sums byte_summary",
        _NEIGHBOURS: "weight_distribution nist_runs nist_longest_run nist_serial nist_dft "
        "nist_approximate_entropy max_of_t sample_mean sample_product sum_collector savir",
    }.items()
    for name in names.split()
}


def consequence(test: type[StatTest]) -> str:
    """Nothing for a standard's procedure, whose failure may have any cause."""
    return _BY_NAME.get(test.name) or _BY_FAMILY.get(test.__module__.split(".")[1], "")
