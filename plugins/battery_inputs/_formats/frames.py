"""Tables whose columns have types: Parquet, and the data frames of pandas, polars and Arrow."""

import uuid
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, BinaryIO

import numpy as np

from battery.plugin import Batch, BatteryError, DataTable
from battery_inputs._bytes.archives import Expansion, needed
from battery_inputs._declared import Reading
from battery_inputs._values.numbers import CHUNK_VALUES

_INDEX = "pandas' index"


class _Columns(Sequence[Any]):
    """Converts a column only when it is read."""

    def __init__(self, columns: Sequence[Any], convert: Callable[[Any], Any]) -> None:
        self._columns, self._convert = columns, convert

    def __len__(self) -> int:
        return len(self._columns)

    def __getitem__(self, number: Any) -> Any:
        return self._convert(self._columns[number])


def parquet_table(file: BinaryIO, reading: Reading) -> DataTable:
    parquet, expansion = needed("pyarrow.parquet", "parquet", reading), Expansion(reading)
    expansion.packed = file.seek(0, 2)

    def checked(work: Callable[[], Any]) -> Any:
        try:
            return work()
        except BatteryError:
            raise
        except Exception as error:
            raise reading.error(f"it is not a readable Parquet file: {error}") from error

    stored = checked(partial(parquet.ParquetFile, file, page_checksum_verification=True))
    expansion.check(stored.metadata.num_rows)
    groups = map(stored.metadata.row_group, range(stored.num_row_groups))
    expansion.check(sum(group.total_byte_size for group in groups))
    pieces = stored.iter_batches(_rows_at_once(len(stored.schema)), use_threads=False)
    return _arrow_table(
        checked(lambda: stored.schema_arrow),
        iter(partial(checked, partial(next, pieces, None)), None),
    )


def frame_table(frame: Any) -> DataTable:
    if hasattr(frame, "schema") and hasattr(frame, "column_names"):
        pieces = frame.to_batches(CHUNK_VALUES) if hasattr(frame, "to_batches") else [frame]
        return _arrow_table(frame.schema, iter(pieces))
    names, step = list(frame.columns), _rows_at_once(len(frame.columns))
    is_pandas = hasattr(frame, "iloc")
    columns = [frame.iloc[:, n] if is_pandas else frame[name] for n, name in enumerate(names)]

    def batches() -> Iterator[Batch]:
        for start in range(0, len(frame), step):
            rows = slice(start, min(start + step, len(frame)))
            cut = _Columns(columns, partial(_of_series, rows=rows))
            yield Batch(cut, range(rows.start + 1, rows.stop + 1))

    if is_pandas and names == list(range(len(names))):  # as when it was made from an array
        return DataTable([""] * len(names), batches(), other_names=[list(map(str, names))])
    joined = [" ".join(map(str, n)).strip() if isinstance(n, tuple) else str(n) for n in names]
    return DataTable(joined, batches())


def _rows_at_once(width: int) -> int:
    return max(16, min(CHUNK_VALUES, 8 * CHUNK_VALUES // max(1, width)))


def _of_series(whole: Any, rows: slice) -> Any:
    """numpy would make floats of whole numbers that have gaps, and lose their last digits."""
    array = np.asarray(series := getattr(whole, "iloc", whole)[rows])
    if array.dtype.kind in "ui" or (
        array.dtype.kind == "f" and "float" in str(series.dtype).lower()
    ):
        return array
    return series.to_list() if hasattr(series, "to_list") else array.tolist()


def _arrow_table(schema: Any, pieces: Iterator[Any]) -> DataTable:
    import pyarrow

    def flat(table: Any) -> Any:
        while any(map(pyarrow.types.is_struct, table.schema.types)):
            table = table.flatten()
        return table

    def convert(column: Any) -> Any:
        kind, types = column.type, pyarrow.types
        if types.is_floating(kind) or (types.is_integer(kind) and not column.null_count):
            return column.to_numpy()
        if types.is_temporal(kind) and getattr(kind, "unit", "") == "ns":
            return column.cast(pyarrow.int64()).to_pylist()
        return _spelt(column.to_pylist())

    def batches() -> Iterator[Batch]:
        count = 0
        for piece in pieces:
            columns = _Columns(flat(pyarrow.Table.from_batches([piece])).columns, convert)
            yield Batch(columns, range(count + 1, (count := count + piece.num_rows) + 1))

    shape = flat(schema.empty_table()).schema
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    not_data = {n: "times" for n, kind in enumerate(shape.types) if pyarrow.types.is_temporal(kind)}
    not_data |= {n: _INDEX for n, name in enumerate(shape.names) if name in index}
    others = [[name.rpartition(".")[2] for name in shape.names]]
    return DataTable(shape.names, batches(), other_names=others, not_data=not_data)


def _spelt(cells: list[Any]) -> list[Any]:
    """Stored bytes are UUIDs or keys, unless they are text."""
    stored = [cell for cell in cells if isinstance(cell, bytes)]
    if not stored or all(cell.isascii() and cell.decode().isprintable() for cell in stored):
        return [cell.decode() if isinstance(cell, bytes) else cell for cell in cells]
    are_uuids = set(map(len, stored)) == {16}
    return [cell and (uuid.UUID(bytes=cell) if are_uuids else cell.hex()) for cell in cells]
