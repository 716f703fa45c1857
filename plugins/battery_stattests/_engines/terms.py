"""How the general tests speak of a source's values."""

from battery.plugin import Stream


def of_outcomes(stream: Stream, finding: str) -> str:
    """An `outcome_finding` that counts outcomes, which holds only if each value is one of them."""
    return finding if getattr(stream.origin.records, "width", 1) == 1 else ""
