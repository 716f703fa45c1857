"""The kind of outcome that a field is when it is of no other."""

from typing import ClassVar

from battery.plugin import Feed, FieldData, Kind


class Numbers(Kind):
    """Words, whole numbers in a range, or floats. Name it to keep digits from being tokens."""

    name: ClassVar[str] = "numbers"

    def read(self, field: FieldData) -> Feed:
        return field.as_numbers()
