"""Reads vectors, and keeps each with the uniform choices that it stands for."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain

import numpy as np

from battery.plugin import Feed, FieldData, Output, RowFile, RowWindow
from battery_samplers._records import Floats, key_of
from battery_samplers.vectors._laws import Joint, Multinomial

_HEAD_VALUES = 1 << 12
_FLOAT_STEPS = {32: 2.0**-23, 64: 2.0**-44}  # the latter leaves room for text of 15 digits
_MOST_BITS = 32
_COARSEST = 1 / 16  # of a coordinate's deviation


@dataclass(frozen=True, kw_only=True)
class VectorRecords(RowWindow):
    kind = "vectors"
    bytes_to_judge = 64 << 20

    law: Joint
    step: float  # see `Joint`
    file: RowFile  # each row has its place, its coordinates and its choices

    @property
    def width(self) -> int:
        return self.law.width

    def blocks(self) -> Iterator[tuple[Floats, Floats, Floats]]:
        for block in self.file.blocks(self.start, self.end):
            yield block[:, 0], block[:, 1 : 1 + self.width], block[:, 1 + self.width :]


def read_vectors(field: FieldData, law: Joint) -> Feed:
    reading, each = field.reading, len(law.subjects())
    wanted, batches, head = field.wanted(each), _rows(field, law), []
    for batch in batches:
        head.append(batch)
        if sum(rows.size for _, rows in head) >= _HEAD_VALUES + law.width:
            break
    if not head:
        raise reading.error(f"it holds no whole {law.noun}.")
    first = np.concatenate([rows.ravel()[:_HEAD_VALUES] for _, rows in head])[:_HEAD_VALUES]
    step, decimals = (0.0, None) if isinstance(law, Multinomial) else _precision(first)
    filler = np.random.default_rng(key_of(first))
    file = RowFile(1 + law.width + each, np.float64, reading.stack)
    for places, rows in chain(head, batches):
        places, rows = places[: wanted - file.count], rows[: wanted - file.count]
        noise, spread = np.split(filler.random((len(rows), 2 * law.width)), 2, axis=1)
        exact = rows if decimals is None else rows + step * (noise - 0.5)
        with np.errstate(all="ignore"):
            choices = np.clip(np.nan_to_num(law.choices(exact, step, spread)), 0, 1)
        file.add(np.column_stack([places, rows, choices]))
        if file.count >= wanted:
            field.cut_at(wanted, "records")
            break
    reading.note(
        f"Each {law.noun} of {law.width} numbers is tested as {each} uniform ones, which are "
        "independent if it follows the distribution."
    )
    records = VectorRecords(
        law=law, step=step, file=file, unit=field.unit, values_each=Fraction(each), end=file.count
    )
    bits, obstacle = _bits(law, step), ""
    if decimals is not None:
        reading.note(f"The numbers were taken as rounded to {decimals} decimals.")
    if step > _COARSEST * _least_deviation(law) and decimals is not None:
        obstacle = (
            f"The numbers have only {decimals} decimals, which is too coarse for this "
            "distribution. Store more, or give a --reference that is rounded alike."
        )
    return Feed(
        Output.floats(bits),
        lambda _: (choices.ravel() for _, _, choices in records.blocks()),
        replayable=True,
        length=records.count * each,
        records=records,
        obstacle=obstacle,
    )


def _rows(field: FieldData, law: Joint) -> Iterator[tuple[Floats, Floats]]:
    """Each row's place and coordinates. A line holds a record, a row of a matrix, or one number."""
    width, sizes = law.width, np.unique(field.sample.places, return_counts=True)[1][:-1]
    allowed = {1, width, *[math.isqrt(width)] * (law.noun == "matrix")}
    if wrong := [size for size in sizes.tolist() if size not in allowed]:
        raise field.reading.error(
            f"a {field.unit} has {wrong[0]} numbers, but the distribution has {width} to a "
            f"{law.noun}. Check its parameters, or name the columns with --column."
        )
    places, values = np.empty(0), np.empty(0)
    for cells in field.cells():
        places = np.append(places, cells.places)
        values = np.append(values, field.real_numbers(cells).astype(np.float64))
        whole = len(values) // width * width
        firsts = np.arange(width, len(values), width)
        if len(sizes) and (is_cut := places[firsts] == places[firsts - 1]).any():
            problem = f"it, or the {field.unit} before it, does not hold {width} numbers."
            raise field.error(problem, int(places[firsts[is_cut][0]]))
        if whole:
            yield places[:whole:width], values[:whole].reshape(-1, width)
        places, values = places[whole:], values[whole:]
    if len(values):
        problem = f"the last {law.noun} has {len(values)} numbers, not {width}."
        raise field.error(problem, int(places[0]))


def _precision(first: Floats) -> tuple[float, int | None]:
    """The step of the rounding, and the number of decimals if there is a fixed one."""
    for decimals in range(13):
        scaled = first * 10.0**decimals
        sizes = np.abs(scaled)
        if sizes.max() < 1e13 and np.all(np.abs(scaled - np.rint(scaled)) <= 1e-15 * sizes):
            return 10.0**-decimals, decimals
    for digits in range(3, 14):
        if all(float(f"{value:.{digits}g}") == value for value in first[:256].tolist()):
            if digits > 7 and _are_printed_singles(first[:256], digits):
                return _FLOAT_STEPS[32], None
            return 10.0 ** (1 - digits), None
    with np.errstate(over="ignore"):
        return _FLOAT_STEPS[32 if np.array_equal(first, first.astype(np.float32)) else 64], None


def _are_printed_singles(values: Floats, digits: int) -> bool:
    with np.errstate(over="ignore"):
        singles = values.astype(np.float32)
    pairs = zip(values.tolist(), singles, strict=True)
    return all(value in (float(str(one)), float(f"{one:.{digits}g}")) for value, one in pairs)


def _least_deviation(law: Joint) -> float:
    variances = np.diag(law.moments()[1])
    return math.sqrt(variances[variances > 0].min(initial=1.0))


def _bits(law: Joint, step: float) -> int:
    """How many leading bits of the choices are safe from the rounding of the coordinates."""
    if not step:
        return _MOST_BITS
    size = max(1.0, float(np.abs(law.moments()[0]).max()))
    bits = math.floor(math.log2(_least_deviation(law) / (step * size))) - 7
    return max(4, min(_MOST_BITS, bits))
