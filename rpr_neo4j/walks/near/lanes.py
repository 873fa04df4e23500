"""Eight walks side by side, so that one vector instruction takes an edge for all of them.

numba unrolls a loop over eight numbers and leaves it scalar, so this one is written for LLVM.
"""

from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import NDArray

LANES = 8

Lanes = NDArray[np.float32]
"""A row for each node and a column for each lane, in C order."""


def add_rows(
    out: Lanes, rows: Lanes, indices: NDArray[np.uint32], weights: Lanes, first: int, last: int
) -> None:
    """Set `out` to the weighted sum of the rows that the edges from `first` to `last` name."""
    out[:] = weights[first:last] @ rows[indices[first:last]]


def _emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    from llvmlite import ir
    from numba.core import cgutils

    arrays = zip(signature.args[:4], arguments[:4], strict=True)
    out, rows, indices, weights = (
        context.make_array(kind)(context, builder, array).data for kind, array in arrays
    )
    vector, (first, last) = ir.VectorType(ir.FloatType(), LANES), arguments[4:]
    out, rows = (builder.bitcast(array, vector.as_pointer()) for array in (out, rows))
    zero, firsts = vector(None), ir.VectorType(ir.IntType(32), LANES)(None)
    total = cgutils.alloca_once_value(builder, zero)  # type: ignore[no-untyped-call]
    with cgutils.for_range(builder, last, start=first) as loop:
        index, weight = (builder.load(builder.gep(a, [loop.index])) for a in (indices, weights))
        row = builder.load(builder.gep(rows, [builder.zext(index, first.type)]), align=4)
        spread = builder.insert_element(zero, weight, index.type(0))
        part = builder.fmul(builder.shuffle_vector(spread, zero, firsts), row)
        builder.store(builder.fadd(builder.load(total), part), total)
    builder.store(builder.load(total), out, align=4)


def _teach_numba() -> None:
    from numba import extending, types

    def typed(
        _: Any, out: Any, rows: Any, indices: Any, weights: Any, first: Any, last: Any
    ) -> Any:
        floats, edge = types.float32[::1], types.uint64
        table, nodes = types.float32[:, ::1], types.uint32[::1]
        return types.void(floats, table, nodes, floats, edge, edge), _emit

    in_vectors: Any = extending.intrinsic(typed)

    def compiled(out, rows, indices, weights, first, last):  # type: ignore[no-untyped-def]
        return lambda out, rows, indices, weights, first, last: in_vectors(
            out, rows, indices, weights, first, last
        )

    extending.overload(add_rows, inline="always")(compiled)


if find_spec("numba"):
    _teach_numba()
