"""Batcher's bitonic sort in vector instructions, with no branch on the numbers; and a partial sort."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from odisc_strategies._kernels.lanes import intrinsic
from odisc_strategies._kernels.steps import Floats, inlined, part

BLOCK = 32
"""So many numbers are sorted in registers."""
_BISECTIONS = 4
"""Each halves the range in which `sort_smallest` may keep more values than it needs."""

_BLOCK = ir.VectorType(ir.DoubleType(), BLOCK)
_POSITIONS = [
    start + 4 * lane + register for start in (0, BLOCK) for register in range(4) for lane in range(8)
]
"""The position in the sorted order that each slot stands for during the sort. Neighbours, which are compared
most often, lie in the same lane of different registers, and so need no shuffle."""


def _network(stages: Sequence[int], *, last: bool = False) -> Callable[..., None]:
    """An instruction on the blocks at some starts, taken as one row.

    Stage k compares each position i with position i xor k, and puts the larger number first. The last one
    moves each position to its own slot.
    """

    def define(_: Any, values: Any, starts: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            def picked(a: Any, b: Any, positions: Sequence[int]) -> Any:
                return builder.shuffle_vector(
                    a, b, ir.VectorType(ir.IntType(32), len(positions))(list(positions))
                )

            data = context.make_array(values)(context, builder, arguments[0]).data
            offsets = [builder.extract_value(arguments[1], k) for k in range(len(starts))]
            blocks = [builder.bitcast(builder.gep(data, [at]), _BLOCK.as_pointer()) for at in offsets]
            loaded, width = [builder.load(block, align=8) for block in blocks], BLOCK * len(blocks)
            row = picked(loaded[0], loaded[-1], range(width))
            positions = _POSITIONS[:width]
            for k in stages:
                other = picked(row, row, [positions.index(i ^ k) for i in positions])
                larger, smaller = (
                    builder.select(builder.fcmp_ordered(test, row, other), row, other) for test in "><"
                )
                row = picked(
                    larger, smaller, [slot + width * (i > i ^ k) for slot, i in enumerate(positions)]
                )
            if last:
                row = picked(row, row, [positions.index(i) for i in range(width)])
            for first, block in zip(range(0, width, BLOCK), blocks, strict=True):
                builder.store(picked(row, row, range(first, first + BLOCK)), block, align=8)
            return context.get_dummy_value()

        return types.none(values, starts), generate

    return intrinsic(define)


# To merge two sorted runs: compare the first with the second backwards, and then at halving distances.
_sort_block = _network([1, 3, 1, 7, 2, 1, 15, 4, 2, 1, 31, 8, 4, 2, 1])
_compare_backwards = _network([2 * BLOCK - 1])
_compare_forwards = _network([BLOCK])
_finish_block = _network([16, 8, 4, 2, 1])
_put_in_order = _network([], last=True)


@part
def sort_falling(values: Floats, count: int) -> None:
    """Sorts the first `count` of `values`, which are at least 0. It needs room to fill the last block."""
    end = -(-count // BLOCK) * BLOCK
    for i in range(count, end):
        values[i] = 0.0
    for start in range(0, end, BLOCK):
        _sort_block(values, (start,))
    run = BLOCK
    while run < end:
        # A block past the end would hold zeros, and stay where it is.
        for start in range(0, end, BLOCK):
            other = start ^ (2 * run - BLOCK)
            if start < other < end:
                _compare_backwards(values, (start, other))
        distance = run // 2
        while distance >= BLOCK:
            for start in range(0, end, BLOCK):
                other = start ^ distance
                if start < other < end:
                    _compare_forwards(values, (start, other))
            distance //= 2
        for start in range(0, end, BLOCK):
            _finish_block(values, (start,))
        run *= 2
    for start in range(0, end, BLOCK):
        _put_in_order(values, (start,))


@inlined
def count_below(values: Floats, limit: float) -> int:
    count = 0
    for i in range(values.size):
        count += values[i] < limit
    return count


@part
def sort_smallest(values: Floats, count: int, wanted: int, low: float, high: float) -> int:
    """Of the first `count` values, keeps at least the `wanted` smallest, and returns how many it has kept.

    They come to the front, in falling order. Bisection between `low` and `high` finds a limit with enough
    values below it. Those two bounds affect only the speed.
    """
    limit = math.inf
    for _ in range(_BISECTIONS if count > BLOCK else 0):
        middle = (low + high) / 2
        if count_below(values[:count], middle) >= wanted:
            limit = high = middle
        else:
            low = middle
    kept = np.uint64(0)
    for i in range(count):
        value = values[kept] = values[i]
        kept += np.uint64(value < limit)  # without a branch, which the processor could not predict
    sort_falling(values, int(np.int64(kept)))
    return int(np.int64(kept))
