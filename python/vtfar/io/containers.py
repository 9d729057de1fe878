"""The numeric variables in a file, listed without reading the large ones. No pickle is loaded."""

import contextlib
import faulthandler
import functools
import json
import math
import multiprocessing
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ..model import file as model_file
from ..model import limits
from ..support import files, optional
from ..support.arrays import Array

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_COMPLEX_FIELDS = (("real", "imag"), ("r", "i"), ("re", "im"), ("i", "q"))
_MATLAB_NUMBERS = ("double", "single", *(f"{u}int{n}" for u in ("", "u") for n in (8, 16, 32, 64)))
_MAX_VARIABLES = 10_000
_MAX_DEPTH = 16
_PICKLE = "holds Python objects, and pickles are never loaded; save a numeric array instead"


@dataclass(frozen=True)
class Variable:
    """`read(index)` gives `array[index]`. In MAT files the axes are in MATLAB's order."""

    shape: tuple[int, ...]
    read: Callable[[tuple[Any, ...]], Array]

    @classmethod
    def of(cls, array: Array) -> "Variable":
        return cls(array.shape, lambda index: _as_numbers(array[index]))

    @classmethod
    def read_whole(cls, shape: tuple[int, ...], load: Callable[[], Array]) -> "Variable":
        """For formats that cannot give a part without the whole."""

        def read(index: tuple[Any, ...]) -> Array:
            if math.prod(shape) > 4 * limits.MAX_RECORD_VALUES:
                raise ValueError(
                    f"the variable has {math.prod(shape)} values, and must be read whole; "
                    f"the limit for that is {4 * limits.MAX_RECORD_VALUES}"
                )
            return _as_numbers(load()[index])

        return cls(shape, read)


Variables = dict[str, Variable]
Result = TypeVar("Result")


def kind_of(file: Path) -> str | None:
    """ "npy", "npz", "mat" or "hdf5", by the file's first bytes."""
    with file.open("rb") as stream:
        head = stream.read(520)
    if _HDF5_SIGNATURE in (head[:8], head[512:]):
        return "hdf5"
    for signature, kind in ((b"\x93NUMPY", "npy"), (b"PK\3\4", "npz"), (b"MATLAB", "mat")):
        if head.startswith(signature):
            return kind
    return "mat" if file.suffix.lower() == ".mat" else None


@contextlib.contextmanager
def open_variables(file: Path, kind: str) -> Iterator[Variables]:
    """Nested variables get names such as `params.fs_time`."""
    with contextlib.ExitStack() as stack, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            if kind == "hdf5":
                h5py = optional.require("h5py", "Reading HDF5 and MAT v7.3 files")
                yield _hdf5(h5py, stack.enter_context(h5py.File(file, "r")))
            elif kind == "npz":
                yield _npz(stack.enter_context(zipfile.ZipFile(file)))
            else:
                yield _mat(file) if kind == "mat" else _npy(file)
        except (ValueError, ImportError):
            raise
        except Exception as error:  # the libraries raise almost anything for a damaged file
            raise ValueError(f"the file is damaged or not {kind.upper()}: {error!r}") from None


def use_variables(file: Path, kind: str, use: Callable[[Variables], Result]) -> Result:
    """Call `use` with the file's variables and those beside it. It must be picklable."""
    if kind not in ("mat", "hdf5"):
        return _use(file, kind, use)
    # The compiled readers of these formats can crash on a damaged file.
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork"), faulthandler.disable) as pool:
        try:
            return pool.submit(_use, file, kind, use).result()
        except BrokenProcessPool:
            raise ValueError(f"the file is damaged: the {kind.upper()} reader crashed") from None


def _use(file: Path, kind: str, use: Callable[[Variables], Result]) -> Result:
    with open_variables(file, kind) as variables:
        return use({**beside(file), **variables})


def leaf_of(name: str) -> str:
    """A variable's own name, in lower case and without its unit."""
    return re.sub(r"_(hz|s)$", "", name.rsplit(".", 1)[-1].lower())


def listing(variables: Variables, names: list[str]) -> str:
    shown = [f"{name} {list(variables[name].shape)}" for name in names[:12]]
    return ", ".join(shown + ["..."] * (len(names) > 12)) or "no numeric arrays"


def sidecars(file: Path) -> list[Path]:
    """The JSON files of the same name that hold something other than a model."""
    names = (file.with_suffix(".json"), file.with_name(file.name + ".json")) if file.name else ()
    return [name for name in names if name != file and name.is_file() and not _is_model(name)]


def _is_model(file: Path) -> bool:
    with file.open("rb") as stream:
        return model_file.FORMAT.encode() in stream.read(256)


def beside(file: Path) -> Variables:
    """The numbers in a JSON file of the same name, if there is one."""
    for sidecar in sidecars(file):
        with files.naming(sidecar.name):
            text = files.decode(files.existing(sidecar, 2**24).read_bytes())
            try:
                return dict(_flattened("", json.loads(text), 0))
            except RecursionError:
                raise ValueError("nested too deeply") from None
    return {}


def _complex_fields(dtype: Any) -> tuple[str, str] | None:
    names = {name.lower(): name for name in dtype.names or ()}
    for real, imag in _COMPLEX_FIELDS:
        if set(names) == {real, imag} and all(dtype[n].kind in "iuf" for n in names.values()):
            return names[real], names[imag]
    return None


def _is_numeric(dtype: Any) -> bool:
    return dtype.kind in "iufc" or _complex_fields(dtype) is not None


def _as_numbers(values: Any) -> Array:
    array = np.asarray(values)
    fields = _complex_fields(array.dtype)
    return array[fields[0]] + 1j * array[fields[1]] if fields else array


def _npy_header(stream: Any) -> tuple[tuple[int, ...], Any]:
    first = np.lib.format.read_magic(stream) == (1, 0)
    read = np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0
    shape, _, dtype = read(stream)
    return shape, dtype


def _npy(file: Path) -> Variables:
    with file.open("rb") as stream:
        shape, dtype = _npy_header(stream)
    if not _is_numeric(dtype):
        raise ValueError(f"the file {_PICKLE}" if dtype.hasobject else f"it holds {dtype} values")
    return {"array": Variable(shape, lambda index: _as_numbers(np.load(file, "r")[index]))}


def _npz(archive: zipfile.ZipFile) -> Variables:
    def load(member: str) -> Array:
        with archive.open(member) as stream:
            return np.lib.format.read_array(stream, allow_pickle=False)

    variables, pickled = {}, []
    for member in [name for name in archive.namelist() if name.endswith(".npy")][:_MAX_VARIABLES]:
        with archive.open(member) as stream:
            shape, dtype = _npy_header(stream)
        if _is_numeric(dtype):
            variables[member[:-4]] = Variable.read_whole(shape, functools.partial(load, member))
        elif dtype.hasobject:
            pickled.append(member[:-4])
    if pickled and all(math.prod(variable.shape) <= 1 for variable in variables.values()):
        raise ValueError(f"{pickled[0]} {_PICKLE}")
    return variables


def _mat(file: Path) -> Variables:
    from scipy.io import loadmat, whosmat

    def load(name: str) -> Array:
        return loadmat(file, appendmat=False, variable_names=[name])[name]

    variables = {}
    for name, shape, kind in whosmat(file, appendmat=False)[:_MAX_VARIABLES]:
        if kind in _MATLAB_NUMBERS:
            variables[name] = Variable.read_whole(shape, functools.partial(load, name))
        elif kind in ("struct", "cell") and math.prod(shape) <= _MAX_VARIABLES:
            variables.update(_flattened(name, load(name), 0))
    return variables


def _flattened(name: str, value: Any, depth: int) -> Iterator[tuple[str, Variable]]:
    """The numbers inside JSON objects, and inside MATLAB structs and cells."""
    children: list[tuple[str, Any]] = []
    if isinstance(value, dict):
        children = [(f"{name}.{key}" if name else key, item) for key, item in value.items()]
    elif isinstance(value, str):
        with contextlib.suppress(ValueError):
            yield name, Variable.of(np.array(float(value)))
    elif isinstance(value, int | float | np.ndarray) and _is_numeric(np.asarray(value).dtype):
        yield name, Variable.of(np.asarray(value))
    elif isinstance(value, np.ndarray) and value.dtype.hasobject:
        for index, item in enumerate(value.ravel(order="F")[:_MAX_VARIABLES], 1):
            if value.dtype.names:
                stem = name if value.size == 1 else f"{name}({index})"
                children += [(f"{stem}.{field}", item[field]) for field in value.dtype.names]
            else:
                children.append((f"{name}{{{index}}}", item))
    if depth < _MAX_DEPTH:
        for child_name, child in children:
            yield from _flattened(child_name, child, depth + 1)


def _hdf5(h5py: Any, root: Any) -> Variables:
    variables: Variables = {}
    seen: set[Any] = set()

    def add(name: str, item: Any, depth: int) -> None:
        if len(variables) >= _MAX_VARIABLES or depth > _MAX_DEPTH or item.id in seen:
            return
        seen.add(item.id)
        for key in item.attrs:
            if not key.startswith("MATLAB_") and item.attrs.get_id(key).shape in ((), (1,)):
                variables.update(
                    _flattened(f"{name}.{key}".lstrip("."), np.asarray(item.attrs[key]), 0)
                )
        kind = item.attrs.get("MATLAB_class", b"")
        kind = kind.decode() if isinstance(kind, bytes) else str(kind)
        if isinstance(item, h5py.Group):
            for key in item:
                # Links could lead into other files.
                if key[0] != "#" and isinstance(item.get(key, getlink=True), h5py.HardLink):
                    add(f"{name}.{key}".lstrip("."), item[key], depth + 1)
        elif not isinstance(item, h5py.Dataset) or item.shape is None or item.external:
            return
        elif h5py.check_ref_dtype(item.dtype) and item.size <= _MAX_VARIABLES:
            for index, reference in enumerate(np.ravel(item[()]), 1):
                if reference:
                    add(f"{name}{{{index}}}", root[reference], depth + 1)
        elif _is_numeric(item.dtype) and not kind:
            variables[name] = Variable(item.shape, lambda index: _as_numbers(item[index]))
        elif (
            _is_numeric(item.dtype) and kind in _MATLAB_NUMBERS and "MATLAB_empty" not in item.attrs
        ):
            variables[name] = Variable(item.shape[::-1], lambda i: _as_numbers(item[i[::-1]]).T)

    add("", root, 0)
    return variables
