"""Writing taps as .npy, .npz or .mat, for `vtfar taps` and `vtfar sound`.

The taps are the variable `h`. `vtfar fit` reads these files back, as can NumPy, MATLAB and Octave.
"""

import functools
import math
import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from decimal import Decimal
from pathlib import Path
from typing import IO, Any

import numpy as np

from ...record.record import Record
from ...support import files
from ...support.arrays import Array
from ..containers import large_mat

_SUFFIXES = (".npy", ".npz", ".mat")

_MAX_MAT_BYTES = 2**31 - 2**16
# SciPy writes a MAT file from memory. Larger ones go through a scratch file.
_SMALL_MAT_BYTES = 2**24


def suffix_of(path: files.PathLike) -> str:
    return Path(path).suffix.lower()


def check_name(path: files.PathLike) -> None:
    if suffix_of(path) not in _SUFFIXES:
        raise ValueError(f"{path}: a file of taps must end in {', '.join(_SUFFIXES)}")


def size_text(size_bytes: int) -> str:
    unit, name = (10**9, "GB") if size_bytes >= 10**9 else (10**6, "MB")
    return f"{Decimal(size_bytes) / unit:.3g} {name}"


def check_room(path: files.PathLike, shape: tuple[int, ...]) -> None:
    """Refuse complex64 taps of this shape if the format or the disk cannot hold them."""
    needed_bytes, target = 8 * math.prod(shape), Path(path).expanduser()
    _check_format_holds(path, needed_bytes)
    if target.exists() and not target.is_file():
        return
    has_scratch = suffix_of(path) == ".mat" and needed_bytes > _SMALL_MAT_BYTES
    needed_bytes *= 2 if has_scratch else 1
    if needed_bytes > (free_bytes := shutil.disk_usage(target.resolve().parent).free):
        raise ValueError(
            f"{path} needs {size_text(needed_bytes)}{' while it is written' * has_scratch}, "
            f"but its disk has {size_text(free_bytes)} free"
        )


def _check_format_holds(path: files.PathLike, size_bytes: int) -> None:
    if suffix_of(path) == ".mat" and size_bytes > _MAX_MAT_BYTES:
        raise ValueError(f"{size_bytes} bytes do not fit in a MAT file (2 GiB); write .npy")


def write_record(path: files.PathLike, record: Record) -> None:
    """Write a sounder's record, whose lost snapshots are NaN, with all that `vtfar fit` reads."""
    lost = int(np.isnan(record.taps.reshape(len(record.taps), -1)[:, 0]).sum())
    others = {
        "fs_t": record.snapshot_rate_hz,
        # Without the rounding, a rate would not come back as it was in its last digit.
        "fs_tau": float(f"{1 / record.tap_spacing_s:.15g}"),
        "noise_covariance": record.noise_power,
        "lost_snapshots": record.facts.get("lost_snapshots", lost),
        "fc": record.carrier_hz,
        "sounded_band_hz": record.sounded_band_hz,
    }
    known = {name: value for name, value in others.items() if value is not None}
    _write(path, record.taps.shape, record.taps.dtype, [record.taps], known)


def write_pieces(
    path: files.PathLike,
    shape: tuple[int, ...],
    time_axis: int,
    pieces: Iterable[Array],
    others: Mapping[str, Any],
    progress: Callable[[str, float], None],
) -> None:
    """Write the variable `h` in bounded memory. The pieces are its complex64 values in C order.

    A .npy file has no room for the others.
    """
    size = math.prod(shape)

    def counted() -> Iterator[Array]:
        done = 0
        for piece in pieces:
            yield piece.astype(np.complex64, copy=False)
            done += piece.size
            progress("writing the taps", done / max(size, 1))

    if suffix_of(path) != ".mat" or 8 * size <= _SMALL_MAT_BYTES:
        _write(path, shape, np.dtype(np.complex64), counted(), others)
        return
    from scipy.io import savemat

    _check_format_holds(path, 8 * size)
    # Beside the output, since the usual folder for scratch files may itself be memory.
    folder = Path(path).expanduser().resolve().parent
    with files.replacing(path) as file, tempfile.TemporaryFile(dir=folder) as scratch:
        for piece in counted():
            scratch.write(piece.tobytes())
        savemat(file, others)
        report = functools.partial(progress, "reordering for MATLAB")
        large_mat.append_array(file, "h", shape, time_axis, scratch, report)


def _write(
    path: files.PathLike,
    shape: tuple[int, ...],
    dtype: Any,
    pieces: Iterable[Array],
    others: Mapping[str, Any],
) -> None:
    check_name(path)
    _check_format_holds(path, math.prod(shape) * dtype.itemsize)
    with files.replacing(path) as file:
        if suffix_of(path) == ".npy":
            _write_npy(file, shape, dtype, pieces)
        elif suffix_of(path) == ".npz":
            # NumPy's own writer leaves its archive open after an error, which then fails again.
            with zipfile.ZipFile(file, "w") as archive:
                with archive.open("h.npy", "w", force_zip64=True) as member:
                    _write_npy(member, shape, dtype, pieces)
                for name, values in others.items():
                    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                        np.lib.format.write_array(member, np.asarray(values), allow_pickle=False)
        else:
            from scipy.io import savemat

            flat = [piece.ravel() for piece in pieces]
            whole = flat[0] if len(flat) == 1 else np.concatenate(flat)
            savemat(file, {"h": whole.reshape(shape), **others})


def _write_npy(
    file: IO[bytes], shape: tuple[int, ...], dtype: Any, pieces: Iterable[Array]
) -> None:
    header = {"descr": dtype.str, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(file, header)
    for piece in pieces:
        file.write(piece.ravel().view(np.uint8).data)


def even_spacing_s(delays_s: Array) -> float | None:
    """The step between the delays if they rise evenly, and otherwise None."""
    steps = np.diff(delays_s)
    return float(steps.mean()) if len(steps) and np.ptp(steps) < 1e-9 * steps.min() else None
