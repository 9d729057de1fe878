"""The entry to the containers: detecting a file's format, unpacking it and listing its variables.

The readers of records and rays call `unpacked`, `kind_of` and `open_variables`, in that order. A
format is detected by its first bytes where it has a signature, and otherwise by its suffix.
"""

import contextlib
import faulthandler
import json
import math
import multiprocessing
import re
import tempfile
import warnings
import zipfile
from collections.abc import Callable, Iterator
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

from ...model import limits, writing
from ...support import files, optional
from . import compressed, hdf5, mat, numpy_files, octave, unsupported
from .variables import Variables, check_whole, flattened

MAX_TEXT_BYTES = 2**29
ARRAY_KINDS = ("npy", "npz", "mat", "hdf5", "octave")

Result = TypeVar("Result")

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_HEAD_BYTES = 1024


def kind_of(file: Path) -> str:
    """The file's format: one of ARRAY_KINDS, or "xlsx", "zip", "text" or "raw"."""
    with file.open("rb") as stream:
        kind = _kind(file, stream.read(_HEAD_BYTES))
    if kind != "npz":
        return kind
    with reporting_damage("zip"), zipfile.ZipFile(file) as archive:
        names = archive.namelist()
    if any(name.endswith("workbook.xml") for name in names):
        return "xlsx"
    return "npz" if file.suffix.lower() != ".zip" or len(names) != 1 else "zip"


def _kind(file: Path, head: bytes) -> str:
    if _HDF5_SIGNATURE in (head[:8], head[512:520]):
        return "hdf5"
    for signature, kind in ((b"\x93NUMPY", "npy"), (b"MATLAB", "mat")):
        if head.startswith(signature):
            return kind
    unsupported.refuse_unsupported(file, head)
    if head.startswith(b"PK\3\4"):
        return "npz"
    text = head.replace(b"\0", b"")
    if octave.SIGNATURE.match(text.decode("utf-8-sig", "replace").replace("\r", "")):
        return "octave"
    printable = sum(32 <= byte < 127 or byte in b"\t\r\n" for byte in text)
    if file.suffix.lower() in _TEXT_SUFFIXES or printable > 0.95 * len(text):
        return "text"
    return "mat" if file.suffix.lower() == ".mat" else "raw"


@contextlib.contextmanager
def reporting_damage(kind: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into a ValueError, and hide its warnings."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            yield
        except (ValueError, ImportError, MemoryError):
            raise
        except Exception as error:
            raise ValueError(f"the file is damaged or not {kind.upper()}: {error!r}") from None


@contextlib.contextmanager
def unpacked(file: Path, most_raw_bytes: int = 0) -> Iterator[Path]:
    """The file itself, or a temporary copy of its contents if it is compressed.

    The copy may be as large as a plain file of its format. If `most_raw_bytes` is given, the caller
    expects raw values, and that is the limit.
    """
    with contextlib.ExitStack() as stack:
        if compressed.opener_for(file):
            stream, name = stack.enter_context(compressed.opened(file)), compressed.inner_name(file)
        elif file.suffix.lower() == ".zip" and kind_of(file) == "zip":
            stack.enter_context(reporting_damage("zip"))
            archive = stack.enter_context(zipfile.ZipFile(file))
            member = archive.namelist()[0]
            stream, name = stack.enter_context(archive.open(member)), Path(member).name
        else:
            yield file
            return
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        inner = Path(folder, name.strip(".") or "unpacked")
        head = stream.read(_HEAD_BYTES)
        limit = most_raw_bytes or _most_bytes(inner, head, stream)
        stream.seek(0)
        with inner.open("wb") as copy:
            if not limit:  # its first bytes are enough to refuse it
                copy.write(head)
            while limit and (piece := stream.read(2**22)):
                if copy.tell() + len(piece) > limit:
                    raise ValueError(f"it unpacks to more than {limit} bytes, which is the limit")
                copy.write(piece)
        yield inner


def _most_bytes(file: Path, head: bytes, stream: Any) -> int:
    """The size limit for a plain file that starts with `head`; 0 if its format is not known."""
    kind = _kind(file, head)
    if kind == "npy":
        stream.seek(0)
        with reporting_damage(kind):
            shape, dtype = numpy_files.header(stream)
        check_whole(shape)
        return min(2**17 + math.prod(shape) * int(dtype.itemsize), limits.MAX_RECORD_BYTES)
    others = {"raw": 0, "text": MAX_TEXT_BYTES, "octave": MAX_TEXT_BYTES}
    return others.get(kind, limits.MAX_RECORD_BYTES)


def text_of(file: Path) -> str:
    return files.decode(files.existing(file, MAX_TEXT_BYTES).read_bytes())


@contextlib.contextmanager
def open_variables(file: Path, kind: str) -> Iterator[Variables]:
    """The variables of a file of one of the ARRAY_KINDS, which can be read within this context.

    Nested variables get names such as `params.fs_time`.
    """
    with reporting_damage(kind), contextlib.ExitStack() as stack:
        if kind == "hdf5":
            h5py = optional.require("h5py", "Reading HDF5 and MAT v7.3 files")
            yield hdf5.read_hdf5(h5py, stack.enter_context(h5py.File(file, "r")))
        elif kind == "npz":
            yield numpy_files.read_npz(stack.enter_context(zipfile.ZipFile(file)))
        elif kind == "octave":
            yield octave.read_octave(text_of(file))
        else:
            yield mat.read_mat(file) if kind == "mat" else numpy_files.read_npy(file)


def run_isolated(kind: str, work: Callable[..., Result], *arguments: Any) -> Result:
    """Call `work` with these arguments, in a child process if the file is MAT or HDF5.

    The compiled readers of those formats can crash on a damaged file. `work` and its result must be
    picklable.
    """
    if kind not in ("mat", "hdf5"):
        return work(*arguments)
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork"), faulthandler.disable) as pool:
        try:
            return pool.submit(work, *arguments).result()
        except BrokenProcessPool:
            raise ValueError(f"the file is damaged: the {kind.upper()} reader crashed") from None


def sidecars(file: Path) -> list[Path]:
    """The JSON files that may hold this file's metadata.

    Those are the ones of the same name beside it or, for a folder, any within it. A fitted model
    often has its record's name, and does not count.
    """
    stems = [Path(compressed.inner_name(file)).stem, file.stem, file.name] if file.name else []
    names = [file.with_name(s + end) for s in dict.fromkeys(stems) for end in (".json", ".JSON")]
    names += sorted(file.glob("*.[jJ][sS][oO][nN]")) if file.is_dir() else []
    return [name for name in names if name != file and name.is_file() and not _is_model(name)]


def _is_model(file: Path) -> bool:
    with file.open("rb") as stream:
        return bool(re.search(rf'"format"\s*:\s*"{writing.FORMAT}"'.encode(), stream.read(256)))


def sidecar_variables(file: Path) -> Variables:
    """The numbers in the first of the file's `sidecars`, such as its rates."""
    for sidecar in sidecars(file):
        with files.naming(sidecar.name):
            text = files.decode(files.existing(sidecar, 2**24).read_bytes())
            try:
                return dict(flattened("", json.loads(text)))
            except RecursionError:
                raise ValueError("nested too deeply") from None
    return {}
