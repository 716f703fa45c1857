"""How releases before 0.3.0 read a source, so that their reports and checkpoints still agree."""

from battery._config.model import SourceEntry

_LONG_DRAW = 500


def read_as_before(entry: SourceEntry, output: str = "") -> SourceEntry:
    """`output` is what that release recorded of the source's values."""
    if output.startswith("tokens of "):  # they took hex for no number if text stood beside it
        entry = entry.model_copy(update={"params": entry.params | {"kind": "tokens"}})
    if entry.dist or entry.variate:  # they made no allowance for a float's last bits
        entry = entry.model_copy(update={"rounding": "exact"})
    draw = entry.draw or entry.params.get("draw")
    if isinstance(draw, int) and draw >= _LONG_DRAW:  # they took even a few long draws as rows
        entry = entry.model_copy(update={"params": entry.params | {"kind": "draws:as_rows=true"}})
    return entry
