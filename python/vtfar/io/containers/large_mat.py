"""Appending a complex64 array to a MAT v5 file in bounded memory, for `vtfar taps`.

MATLAB stores all real parts and then all imaginary parts, each with the first index running
fastest. The values are made in the opposite order, so they are read back from a scratch file in
blocks, and each block is transposed.
"""

import itertools
import math
import struct
from collections.abc import Callable
from typing import BinaryIO

import numpy as np

_BLOCK_VALUES = 2**21
# The format's codes for types of data, and its flags for a complex array of class single.
_INT8, _INT32, _UINT32, _SINGLE, _MATRIX = 1, 5, 6, 7, 14
_COMPLEX_SINGLE = 0x0807


def append_array(
    file: BinaryIO,
    name: str,
    shape: tuple[int, ...],
    long_axis: int,
    source: BinaryIO,
    progress: Callable[[float], None],
) -> None:
    """Append the variable `name` to `file`, from the complex64 values in C order in `source`.

    The array is transposed in blocks, which are cut along `long_axis`, 0 or 1.
    """
    part_bytes = 4 * math.prod(shape)
    stride_bytes = 8 + part_bytes + -part_bytes % 8
    flags = _element(_UINT32, struct.pack("=2I", _COMPLEX_SINGLE, 0))
    dimensions = _element(_INT32, struct.pack(f"={len(shape)}i", *shape))
    head = flags + dimensions + _element(_INT8, name.encode())
    file.write(struct.pack("=2I", _MATRIX, len(head) + 2 * stride_bytes) + head)
    origins = file.tell() + 8, file.tell() + 8 + stride_bytes
    for origin in origins:
        file.seek(origin - 8)
        file.write(struct.pack("=2I", _SINGLE, part_bytes))
        file.seek(origin + part_bytes)
        file.write(bytes(-part_bytes % 8))

    runs, count, inner = math.prod(shape[:long_axis]), shape[long_axis], shape[long_axis + 1 :]
    width = math.prod(inner)
    # A block has all runs, or else a single row, so that each column is contiguous in the file.
    run_step = min(max(_BLOCK_VALUES // width, 1), runs)
    row_step = max(_BLOCK_VALUES // (runs * width), 1)
    for row, run in itertools.product(range(0, count, row_step), range(0, runs, run_step)):
        progress(row / count)
        rows = min(row_step, count - row)
        block = np.empty((min(run_step, runs - run), rows * width), np.complex64)
        for index, values in enumerate(block, run):
            source.seek(8 * width * (index * count + row))
            values[:] = np.frombuffer(source.read(values.nbytes), np.complex64)
        columns = block.reshape(len(block), rows, *inner).T.reshape(width, -1)
        for origin, part in zip(origins, (columns.real, columns.imag), strict=True):
            for column, stretch in enumerate(part):
                file.seek(origin + 4 * (runs * (column * count + row) + run))
                file.write(stretch.tobytes())


def _element(kind: int, data: bytes) -> bytes:
    return struct.pack("=2I", kind, len(data)) + data + bytes(-len(data) % 8)
