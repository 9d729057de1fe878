"""From the bytes of a model file of any version to a `Model`. `writing` is the other direction."""

import base64
import json
import math
import zlib
from dataclasses import MISSING, fields
from typing import Any, get_args, get_origin

import numpy as np

from ..support import checks, files
from ..support.arrays import Array
from ..support.frozen import Frozen
from . import limits
from .model import KINDS, Model
from .writing import FORMAT, PACKED_TYPES

VERSION = max(5, *(kind.file_version for kind in KINDS.values()))

_MAX_LISTED_VALUES = 2**25
_MAX_PACKED_VALUES = 4 * limits.MAX_TRACED_GAINS


def from_bytes(data: bytes) -> Model:
    """The model in a file's contents."""
    try:
        decoded = files.decode(data, unicode_only=True)
        document = json.loads(decoded, object_pairs_hook=_without_repeats)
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


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise ValueError(f"the key '{key}' appears twice")
        result[key] = value
    return result


class _Decoder:
    """Builds objects from JSON entries. The keys are the fields of `Model` and its classes.

    A field's type says what its entry becomes, so a file can construct no other class.
    """

    def __init__(self) -> None:
        self._room = {True: _MAX_PACKED_VALUES, False: _MAX_LISTED_VALUES}

    def build(self, kind: type[Frozen], entries: Any) -> Any:
        types = {field.name: field.type for field in fields(kind)}
        required = [field.name for field in fields(kind) if field.default is MISSING]
        _check_keys(entries, required, [name for name in types if name not in required])
        values = {}
        for key, entry in entries.items():
            with files.naming(key):
                values[key] = self._value(types[key], entry)
        return kind(**values)

    def _value(self, kind: Any, entry: Any) -> Any:
        if type(None) in get_args(kind):
            kind = get_args(kind)[0]
        if kind == Array:
            return self._array(entry)
        if get_origin(kind) is None and issubclass(kind, Frozen):
            return self.build(kind, entry)
        if get_origin(kind) is tuple and get_args(kind)[0] in KINDS.values():
            checks.instance("this entry", entry, list)
            checks.integer("the number of parts", len(entry), 0, limits.MAX_TAPS)
            return tuple(self.build(get_args(kind)[0], item) for item in entry)
        return entry

    def _array(self, entries: Any) -> Array:
        """Decodes one of the file's arrays, and limits the total number of values in them."""
        kind = next((k for k in PACKED_TYPES if isinstance(entries, dict) and k in entries), None)
        _check_keys(entries, ["shape", kind or "real"], [] if kind else ["imag", "index"])
        for key, value in entries.items():
            checks.instance(key, value, str if key == kind else list)
            if key != kind and not set(map(type, value)) <= {int, float}:
                raise ValueError(f"{key} must be a flat list of numbers")
        checks.integer("the number of axes", len(entries["shape"]), 1, 4)
        lengths, room = entries["shape"], self._room[bool(kind)]
        shape = [checks.integer("an axis length", n, 1, _MAX_LISTED_VALUES) for n in lengths]
        size = checks.integer("the number of values in the file", math.prod(shape), 0, room)
        self._room[bool(kind)] -= size
        if kind is None:
            return _listed(entries, shape)
        return _unpacked(entries[kind], PACKED_TYPES[kind], shape)


def _check_keys(entries: Any, required: list[str], optional: list[str]) -> None:
    checks.instance("this entry", entries, dict)
    for key in entries:
        if key not in required + optional:
            known = checks.choice("key", key, required + optional)
            raise ValueError(f"the key '{key}' must be written '{known}'")
    for key in required:
        if key not in entries:
            raise ValueError(f"the key '{key}' is missing")


def _unpacked(text: str, dtype: str, shape: list[int]) -> Array:
    size, inflater = math.prod(shape) * np.dtype(dtype).itemsize, zlib.decompressobj()
    try:
        data = inflater.decompress(base64.b64decode(text, validate=True), size + 1)
    except (zlib.error, ValueError) as error:
        raise ValueError(f"the packed values are damaged: {error}") from None
    if len(data) != size or not inflater.eof:
        raise ValueError(f"{size} bytes of values were expected for the shape {shape}")
    return np.frombuffer(data, dtype).reshape(shape)


def _listed(entries: dict[str, Any], shape: list[int]) -> Array:
    size = math.prod(shape)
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
