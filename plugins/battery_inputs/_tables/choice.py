"""Chooses the columns of each field, and accounts for all the others."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np

from battery.plugin import Batch, Cells, Column, DataTable
from battery_inputs._declared import FieldEntry, Reading
from battery_inputs._tables import roles
from battery_inputs._tables.groups import GroupWatch
from battery_inputs._tables.missing import is_missing, missing_marks
from battery_inputs._text.style import NUMERAL, are_hex, find_style, share
from battery_inputs._values.feed import objection

_NUMBERING = re.compile(r"(index|idx|row|line|no|nr)\b", re.IGNORECASE)
_ROWS_TO_COMPARE = 30
_MOST_ALIKE = 8  # the ratio of two columns' spans
_MOST_SHOWN = 12
_WATCHED_ROWS = 200
_MOST_WATCHED = 32


@dataclass(frozen=True)
class Choice:
    """A field: its columns, and a reading with its own keys."""

    name: str
    columns: Sequence[Column]
    reading: Reading
    law: Any = None
    key: Any = None  # the value of `column` that picks its columns
    obstacle: str = ""
    group: Column | None = None
    terms: dict[str, Any] | None = None  # that go with its law


def listed(columns: Sequence[Any]) -> str:
    more = f" and {len(columns) - _MOST_SHOWN:,} more" * (len(columns) > _MOST_SHOWN)
    return ", ".join(map(str, columns[:_MOST_SHOWN])) + more


def judged_column(number: int, name: str, cells: Sequence[Any], reading: Reading) -> Column:
    marks = missing_marks(cells, reading)
    found = (None if is_missing(cell, marks) else cell for cell in cells)
    return Column(number, name, [c.strip() if isinstance(c, str) else c for c in found])


class Chooser:
    def __init__(self, table: DataTable, sample: Batch, reading: Reading) -> None:
        self._table, self._reading, width = table, reading, len(table.names)
        cells = sample.cells(range(width)).tolist()
        self._columns = [
            judged_column(n, name, cells[n::width], reading) for n, name in enumerate(table.names)
        ]
        self.by = None if reading.by is None else self._named(reading.by)
        groups = [reading.group, *(entry.group for entry in (reading.fields or {}).values())]
        self._groups = [self._named(name) for name in dict.fromkeys(groups) if name is not None]
        self._others = [c for c in self._columns if c is not self.by and c not in self._groups]
        self._roles = {**roles.non_outcomes(self._columns, reading.is_outcome), **table.not_data}
        self._candidates = [c for c in self._others if c.number not in self._roles]
        self._watched: list[Column] = []

    def fields(self) -> list[Choice]:
        reading, wanted = self._reading, self._reading.column
        is_all = wanted == "all" and not self._matches("all")
        if reading.fields:
            choices = [self._declared(name, entry) for name, entry in reading.fields.items()]
        elif wanted is None or is_all:
            choices = [self._unnamed(is_all)]
        else:
            choices = self._of_names(self._all_named(wanted))
        tested = [column for choice in choices for column in choice.columns]
        numbers = [column.number for column in [*tested, *filter(None, [self.by])]]
        if len(set(numbers)) < len(numbers):
            twice = next(n for n in numbers if numbers.count(n) > 1)
            raise reading.error(f"column {self._columns[twice]} is named twice. Name each once.")
        self._account(tested, is_named=not is_all and (wanted, reading.fields) != (None, None))
        if both := [column for column in tested if column in self._groups]:
            raise reading.error(f"column {both[0]} cannot both hold the outcomes and group them.")
        return [replace(c, key=self.key_for(c.columns), group=self._group(c)) for c in choices]

    def _group(self, choice: Choice) -> Column | None:
        return None if choice.reading.group is None else self._named(choice.reading.group)

    def group_watch(self, choice: Choice) -> GroupWatch:
        """It watches only a single column of which no flag says how its rows belong together."""
        told = choice.reading
        is_told = (told.kind and told.kind.spans_columns) or told.stands_alone or told.reals
        is_watched = not (is_told or told.noise or choice.columns[1:])
        return GroupWatch(choice.columns[0], self._columns if is_watched else [])

    def key_for(self, columns: Sequence[Column]) -> Any:
        """The value of `column` that picks these columns for one field."""
        keys = [c.name if self._matches(c.name) == [c] else c.number + 1 for c in columns]
        is_pooled = len(keys) > 1 and not (self._reading.kind and self._reading.kind.spans_columns)
        if is_pooled and list(columns) == self._candidates:
            return "all"
        return keys if keys[1:] else keys[0]

    def watching(self, batches: Iterator[Batch]) -> Iterator[Batch]:
        """A column that is empty or constant at first may hold outcomes further down."""
        for batch in batches:
            for column in self._watched[:_MOST_WATCHED]:
                cells = batch.cells([column.number])
                some = cells.take(slice(None, None, 1 + len(cells) // _WATCHED_ROWS))
                if set(some.names()) <= {"", Cells.name(column.cells[0])}:
                    continue
                later = judged_column(column.number, column.name, some.tolist(), self._reading)
                is_telling = len(later.names()) >= _ROWS_TO_COMPARE
                if is_telling and not roles.role_of(later):
                    self._doubt([column], "hold outcomes further down")
                    self._watched.remove(column)
            yield batch

    def _matches(self, wanted: str) -> list[Column]:
        for fold in (str, str.casefold):
            for names in [self._table.names, *self._table.other_names]:
                found = [n for n, name in enumerate(names) if name and fold(name) == fold(wanted)]
                if found:
                    return [self._columns[number] for number in found]
        return []

    def _named(self, given: str | int) -> Column:
        wanted, width = str(given).strip(), len(self._columns)
        if len(found := self._matches(wanted)) > 1:
            numbers = " or ".join(str(column.number + 1) for column in found[:_MOST_SHOWN])
            raise self._reading.error(f"several columns are named '{wanted}'. Give {numbers}.")
        if found or (wanted.isdecimal() and 1 <= int(wanted) <= width):
            return found[0] if found else self._columns[int(wanted) - 1]
        if tops := [column for column in self._columns if column.cells[:1] == [wanted]]:
            raise self._reading.error(
                f"'{wanted}' stands in a row that was read as data. If that is the header, give "
                "--header yes."
                if tops[0].cells[1:]
                else "it is empty: it holds no values below its header."
            )
        names = listed([column for column in self._columns if column.name])
        raise self._reading.error(
            f"it has no column '{wanted}'. Choose from: {names}{', or ' * bool(names)}1 to {width}."
        )

    def _all_named(self, given: str | int | Sequence[str | int]) -> list[Column]:
        """A heading that itself has a comma comes first."""
        if isinstance(given, str | int):
            given = [given] if self._matches(str(given).strip()) else str(given).split(",")
        if not given:
            raise self._reading.error("its list of columns is empty.")
        return list(map(self._named, given))

    def _of_names(self, named: list[Column]) -> list[Choice]:
        reading, kind = self._reading, self._reading.kind
        if len(named) == 1:
            return [Choice(_name(named[0]), self._starting_at(named[0], reading), reading)]
        if kind and kind.spans_columns and len(kind.choose(named, None)) == len(named):
            return [Choice(_name(named[0]), named, reading)]
        names = list(map(_name, named))
        return [
            Choice(
                name if names.count(name) == 1 else f"column {column.number + 1}", [column], reading
            )
            for name, column in zip(names, named, strict=True)
        ]

    def _starting_at(self, first: Column, reading: Reading) -> Sequence[Column]:
        later = [column for column in self._candidates if column.number > first.number]
        return reading.kind.choose([first, *later], first) if reading.kind else [first]

    def _declared(self, name: str, entry: FieldEntry) -> Choice:
        """What the field leaves unsaid is as the source's own keys have it."""
        own: dict[str, Any] = {k: v for k in ("missing", "decimal") if (v := getattr(entry, k))}
        if entry.bits or entry.range or entry.dist:
            own |= {"bits": entry.bits, "range": entry.range}
        if entry.declared_kind or entry.draw or entry.dist:
            own |= {
                "kind": entry.declared_kind,
                "stands_alone": entry.draw == 1,
                "reals": bool(entry.dist),
                "group": entry.group,
            }
        reading = replace(self._reading, **own)
        named = self._all_named(name if entry.column is None else entry.column)
        columns = named if named[1:] else self._starting_at(named[0], reading)
        terms = entry.model_dump(include={"rounding", "clip"}, exclude_none=True)
        if terms and not entry.dist:
            raise reading.error(f"the field {name!r} has {min(terms)}, which goes with its dist.")
        return Choice(name, columns, reading, entry.dist and entry.dist.frozen(), terms=terms)

    def _unnamed(self, is_all: bool) -> Choice:
        reading, kind = self._reading, self._reading.kind
        columns = self._candidates or self._last_resort(is_all)
        if len(self._columns) == 1 and self._roles and _NUMBERING.match(columns[0].name):
            raise self._only_counters(columns[0])
        if kind and len(columns) > 1:
            columns = list(kind.choose(columns, None))
        choice = Choice(_name(columns[0]) if len(columns) == 1 else "all", columns, reading)
        if len(columns) == 1 or (kind and kind.spans_columns):
            return choice
        numbers = [_numbers(column, reading) for column in columns]
        is_one_type = len({found is None for found in numbers}) == 1
        is_told = bool(kind or reading.limits or reading.reals or reading.noise)
        if is_all and (is_one_type or kind):
            return choice if is_told else replace(choice, obstacle=_unlike(columns, numbers))
        has_names = sum(bool(column.name) for column in self._columns) > 1
        if not has_names and (kind or (is_one_type and _are_alike(numbers, is_told))):
            return choice
        is_alike = is_one_type and not kind and _are_alike(numbers, is_told=False)
        if is_alike and (obstacle := _objection(columns, numbers, reading)):
            return replace(choice, obstacle=obstacle)
        example = ",".join(_name(column).removeprefix("column ") for column in columns[:2])
        raise reading.error(
            f"several columns may be the generator's output: {listed(columns)}. Pick one with "
            f"--column, or several as in --column {example}."
            + " To read them row by row as one stream, give --column all." * is_one_type
            + " If each row is one draw, give --draw K." * (is_one_type and not kind)
        )

    def _last_resort(self, is_all: bool) -> list[Column]:
        """A broken generator may count, or stand still, in every column."""
        role = {column.number: self._roles[column.number] for column in self._others}
        if not role:
            raise self._reading.error("it has no column but those that --by or --group name.")
        texts = [c for c in self._others if role[c.number] in (roles.LABELS, roles.REMARKS)]
        counters = [c for c in self._others if role[c.number] == roles.ROW_NUMBERS]
        is_rest_empty = any(c.name and role[c.number] == roles.EMPTY for c in self._others)
        if len(counters) == 1 < len(role) and (is_rest_empty or not texts) and not is_all:
            raise self._only_counters(counters[0])
        if texts[1:] or not (texts or counters or len(role) == 1):
            held = listed([f"{column} ({role[column.number]})" for column in self._others])
            raise self._reading.error(
                f"no column seems to hold outcomes: {held}. If one does, name it with --column."
            )
        return texts or counters or self._others

    def _only_counters(self, column: Column) -> Exception:
        return self._reading.error(
            f"only column {column} holds numbers, and they count the rows. "
            "If they are the data, name it with --column."
        )

    def _account(self, tested: Sequence[Column], is_named: bool) -> None:
        """Every column ends in one place: tested, not named, no outcome, or in doubt."""
        taken = {column.number for column in tested}
        rest = [column for column in self._others if column.number not in taken]
        spare = [column for column in rest if column.number not in self._roles]
        excused = [column for column in rest if column.number in self._roles]
        self._first = tested[0]
        if len(self._columns) > 1 and not spare:
            self._reading.guesses["column"] = self.key_for(tested)
        if len(self._columns) > 1:
            parts = {
                "Columns tested": tested,
                "Splitting the rows into streams": [self.by] * bool(self.by),
                "Joining the rows into draws": self._groups,
                "Holding no outcomes": [f"{c} ({self._roles[c.number]})" for c in excused],
                "Left out, since others were named" if is_named else "Untested": spare,
            }
            said = (f"{what}: {listed(which)}." for what, which in parts.items() if which)
            self._reading.note(" ".join(said))
        if spare and not is_named:
            self._doubt(spare, "hold outcomes too")
        if not is_named:
            is_quiet = (roles.EMPTY, roles.LABELS, roles.REMARKS)
            self._watched = [column for column in excused if self._roles[column.number] in is_quiet]

    def _doubt(self, columns: Sequence[Column], what: str) -> None:
        first = _name(self._first).removeprefix("column ")
        self._reading.doubt(
            f"Column{'s' * (len(columns) > 1)} {listed(columns)} may {what}, and went untested. "
            f"To test {'them' if columns[1:] else 'it'} too, give a --field for each kind of "
            f"outcome. To leave {'them' if columns[1:] else 'it'} out, give --column {first!r}."
        )


def _name(column: Column) -> str:
    return column.name or f"column {column.number + 1}"


def _numbers(column: Column, reading: Reading) -> list[float] | None:
    """The column's first numbers, unless it holds words."""
    texts = column.names()
    if share(texts[:100], NUMERAL.fullmatch) < 0.8 and not are_hex(texts[:100]):
        return None if reading.format != "hex" else []
    style = find_style(texts, reading.decimal, reading.reals)
    return [number for number in map(style.number, texts) if number is not None]


def _are_alike(numbers: Sequence[list[float] | None], is_told: bool) -> bool:
    """Whether columns without a header could be one stream that was written in rows."""
    columns = [column for column in numbers if column]
    if not columns or len(columns[0]) < 10:
        return True
    if len({share(column, lambda value: value % 1) > 0.5 for column in columns}) > 1:
        return False
    spans = [max(column) - min(column) for column in columns]
    return is_told or len(columns[0]) < _ROWS_TO_COMPARE or max(spans) <= _MOST_ALIKE * min(spans)


def _unlike(columns: Sequence[Column], numbers: Sequence[list[float] | None]) -> str:
    """One range is inferred for all the columns, which is in doubt if one goes far beyond it."""
    known = [(c, found) for c, found in zip(columns, numbers, strict=True) if found]
    known = [(c, found) for c, found in known if len(found) >= 100 and len(set(found)) > 2]
    if len(known) < 2:
        return ""
    (narrow, within), (wide, beyond) = (f(known, key=lambda pair: max(pair[1])) for f in (min, max))
    if np.mean(np.array(beyond) > max(within)) < 0.3:
        return ""
    return (
        f"Column {wide} runs up to {max(beyond)}, and column {narrow} only to {max(within)}, so "
        "they do not seem to be one stream. Name the columns of outcomes, as in --column a,b, and "
        "leave out any total. If all should have one range, give it with --range."
    )


def _objection(columns: Sequence[Column], numbers: Sequence[Any], reading: Reading) -> str:
    """Whether the rows are plainly of a kind that needs a flag, as draws are."""
    if reading.reals or reading.noise:
        return ""
    rows = zip(
        *(found or c.names() for c, found in zip(columns, numbers, strict=True)), strict=False
    )
    values = np.array(list(chain(*rows)))
    if values.dtype.kind == "U":
        values = np.unique(values, return_inverse=True)[1]
    spanning = [kind for kind in reading.kinds if kind.spans_columns]
    return objection(values, replace(reading, kinds=spanning))
