"""The model file: versioned JSON, described in `docs/model-file.md`."""

import json
import math
from dataclasses import MISSING, fields
from typing import Any

import numpy as np

from ..support import checks, files
from ..support.arrays import Array
from ..support.frozen import Frozen
from . import limits
from .model import Model
from .overlay import NO_OVERLAY, Overlay
from .parts import Fading, Motion, Specular
from .process import Process
from .track import Track

FORMAT = "gr-vtfar model"
VERSION = 2

_MAX_VALUES = 2**25
# The keys of the file are the fields of these classes: renaming a field changes the format.
_OBJECTS: dict[str, type[Frozen]] = {
    "process": Process,
    "motion": Motion,
    "overlay": Overlay,
    **dict.fromkeys(("gain", "shift_hz", "pace", "drift_s"), Track),
}
_LISTS: dict[str, type[Frozen]] = {"fading": Fading, "specular": Specular}
_ARRAYS = {
    "delays_s", "links", "taps", "gains", "ar", "noise", "envelope", "mixing", "times_s", "values"
}  # fmt: skip


def to_bytes(model: Model) -> bytes:
    """The contents of the model's file."""
    document = {"format": FORMAT, "version": VERSION, **_encode(model)}
    if model.overlay == NO_OVERLAY:
        # Version 2 adds only the overlay, so without one, older releases can read the file too.
        del document["overlay"]
        document["version"] = 1
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in document.items())
    data = ("{\n" + ",\n".join(lines) + "\n}\n").encode()
    checks.integer("the model file's size in bytes", len(data), 0, limits.MAX_MODEL_BYTES)
    return data


def from_bytes(data: bytes) -> Model:
    """The model in a file's contents."""
    try:
        document = json.loads(
            files.decode(data, unicode_only=True), object_pairs_hook=_without_repeats
        )
    except json.JSONDecodeError as error:
        raise ValueError(f"not a model file, or a damaged one: {error}") from None
    except RecursionError:
        raise ValueError("not a model file: it is nested too deeply") from None
    if not isinstance(document, dict) or document.pop("format", None) != FORMAT:
        raise ValueError(f'not a model file: it lacks "format": "{FORMAT}"')
    version = checks.integer("version", document.pop("version", None), 1)
    if version > VERSION:
        raise ValueError(
            f"the file has format version {version}, and this gr-vtfar reads up to version "
            f"{VERSION}; install a newer gr-vtfar"
        )
    model: Model = _Decoder().build(Model, document)
    return model


def save(model: Model, path: files.PathLike) -> None:
    data = to_bytes(model)
    with files.replacing(path) as file:
        file.write(data)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise ValueError(f"the key '{key}' appears twice")
        result[key] = value
    return result


def _encode(value: Any) -> Any:
    if isinstance(value, Frozen):
        given = ((field.name, getattr(value, field.name)) for field in fields(value))
        return {name: _encode(item) for name, item in given if item is not None}
    if isinstance(value, tuple):
        return [_encode(item) for item in value]
    if not isinstance(value, np.ndarray):
        return value
    encoded: dict[str, Any] = {"shape": value.shape}
    flat = value.ravel()
    if flat.dtype.kind == "c" and not flat.all():
        encoded["index"] = np.flatnonzero(flat).tolist()
        flat = flat[flat != 0]
    encoded["real"] = flat.real.tolist()
    if flat.dtype.kind == "c":
        encoded["imag"] = flat.imag.tolist()
    return encoded


def _check_keys(entries: Any, required: list[str], optional: list[str]) -> None:
    checks.instance("this entry", entries, dict)
    for key in entries:
        if key not in required + optional:
            known = checks.choice("key", key, required + optional)
            raise ValueError(f"the key '{key}' must be written '{known}'")
    for key in required:
        if key not in entries:
            raise ValueError(f"the key '{key}' is missing")


class _Decoder:
    """Builds the classes above and no others, within one budget of array values."""

    def __init__(self) -> None:
        self._values = 0

    def build(self, kind: type[Frozen], entries: Any) -> Any:
        required = [field.name for field in fields(kind) if field.default is MISSING]
        _check_keys(entries, required, [f.name for f in fields(kind) if f.name not in required])
        return kind(**{key: self._value(key, value) for key, value in entries.items()})

    def _value(self, key: str, value: Any) -> Any:
        with files.naming(key):
            if key in _LISTS:
                checks.instance("this entry", value, list)
                checks.integer("the number of parts", len(value), 0, limits.MAX_TAPS)
                return tuple(self.build(_LISTS[key], item) for item in value)
            if key in _OBJECTS:
                return self.build(_OBJECTS[key], value)
            return self._array(value) if key in _ARRAYS else value

    def _array(self, entries: Any) -> Array:
        _check_keys(entries, ["shape", "real"], ["imag", "index"])
        for key, value in entries.items():
            checks.instance(key, value, list)
            if not set(map(type, value)) <= {int, float}:
                raise ValueError(f"{key} must be a flat list of numbers")
        checks.integer("the number of axes", len(entries["shape"]), 1, 4)
        shape = [checks.integer("an axis length", n, 1, _MAX_VALUES) for n in entries["shape"]]
        size = math.prod(shape)
        self._values += size
        checks.integer("the number of values in the file", self._values, 0, _MAX_VALUES)

        count = len(entries["index"]) if "index" in entries else size
        if any(len(entries[key]) != count for key in ("real", "imag") if key in entries):
            raise ValueError(f"{count} values were expected for the shape {shape}")
        if count == 0:
            return np.zeros(shape, complex)
        values = np.array(entries["real"])
        if "imag" in entries:
            values = checks.array("real", values, float, "value").astype(complex)
            values.imag = checks.array("imag", entries["imag"], float, "value")
        if "index" not in entries:
            return values.reshape(shape)
        index = checks.array("index", entries["index"], int, "value")
        if index[0] < 0 or index[-1] >= size or (index[1:] <= index[:-1]).any():
            raise ValueError(f"index must rise, within 0 to {size - 1}")
        result = np.zeros(size, values.dtype)
        result[index] = values
        return result.reshape(shape)
