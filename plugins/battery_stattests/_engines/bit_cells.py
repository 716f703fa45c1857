"""Counts the ones at every bit of a word, in each short cell of successive values."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from battery.kernels import kernel
from battery_stattests._engines.words import Words

CELL = 16  # values


@kernel
def count_ones_by_cell(words: Words, ones: NDArray[Any]) -> None:
    """Fill a flat table with a row for each whole cell, and a column for each bit of the dtype."""
    for cell in range(len(words) // CELL):
        _count_cell(words, cell, ones)


@intrinsic
def _count_cell(_typing: Any, words: Any, _cell: Any, ones: Any) -> Any:
    """A word serves as a vector of flags, so that one addition counts all its bits."""

    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        source = context.make_array(words)(context, builder, args[0]).data
        target = context.make_array(ones)(context, builder, args[2]).data
        cell, lanes = args[1], words.dtype.bitwidth
        flags, small, stored = (
            ir.VectorType(ir.IntType(bits), lanes) for bits in (1, 8, ones.dtype.bitwidth)
        )
        first, total = builder.mul(cell, cell.type(CELL)), small(None)
        for i in range(CELL):
            word = builder.load(builder.gep(source, [builder.add(first, cell.type(i))]))
            total = builder.add(total, builder.zext(builder.bitcast(word, flags), small))
        row = builder.gep(builder.bitcast(target, stored.as_pointer()), [cell])
        builder.store(builder.zext(total, stored), row, align=1)
        return context.get_dummy_value()

    return types.void(words, types.int64, ones), generate
