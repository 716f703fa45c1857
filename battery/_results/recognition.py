"""The part of report.json that names the generator behind a source. See docs/recognition.md."""

from pydantic import BaseModel, ConfigDict


class Recognition(BaseModel):
    """A search for known generators in the first values of a source, or of one of its fields."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)

    field: str = ""  # of a source that has several
    unpredictable: bool  # whether a recognised generator fails
    generator: str | None = None
    log10_chance: float | None = None  # that a random source would be named on such evidence
    account: str  # the evidence and what to use instead, or else what was and was not tried
    tried: list[str] = []
    untried: list[str] = []  # generators that data of this length and form could not show

    @property
    def fails(self) -> bool:
        return self.unpredictable and self.generator is not None

    @property
    def reason(self) -> str:
        values = f"The values of {self.field}" if self.field else "The values"
        return f"{values} are predictable: they come from {self.generator}."
