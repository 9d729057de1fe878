"""Writing the model file: versioned JSON, described in `docs/model-file.md`."""

from __future__ import annotations

import base64
import json
import zlib
from dataclasses import MISSING, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from ..support import checks
from ..support.arrays import Array
from ..support.frozen import Frozen
from . import limits
from .common_mode import NO_COMMON_MODE
from .overlay import NO_OVERLAY

if TYPE_CHECKING:
    from .model import Model

FORMAT = "gr-vtfar model"
# Arrays of these types are compressed bytes, and others are lists of numbers.
PACKED_TYPES = {"float32": "<f4", "complex64": "<c8"}
# The keys that even the first version always has. Others are left out while they say nothing.
_ALWAYS = ("fading", "specular", "description")


def to_bytes(model: Model) -> bytes:
    """The contents of the model's file."""
    document = {"format": FORMAT, "version": _oldest_version(model), **_encode(model)}
    for field in fields(model):
        is_optional = field.default not in (MISSING, None) and field.name not in _ALWAYS
        if is_optional and getattr(model, field.name) == field.default:
            del document[field.name]
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in document.items())
    data = ("{\n" + ",\n".join(lines) + "\n}\n").encode()
    checks.integer("the model file's size in bytes", len(data), 0, limits.MAX_MODEL_BYTES)
    return data


def _oldest_version(model: Model) -> int:
    """A file has the oldest version that can hold it, so that older releases can read it too."""
    is_paced = any(part.motion.pace and not part.is_stationary for part in model.fading)
    is_steered = any(part.angles for part in model.parts)
    needs = {
        1: True,
        2: model.overlay != NO_OVERLAY,
        4: is_paced or is_steered or model.carrier_hz or model.common_mode != NO_COMMON_MODE,
        5: model.sounded_band_hz,
    }
    versions = [version for version, is_needed in needs.items() if is_needed]
    return max(versions + [part.file_version for part in model.parts])


def _encode(value: Any) -> Any:
    if isinstance(value, Frozen):
        given = ((field.name, getattr(value, field.name)) for field in fields(value))
        return {name: _encode(item) for name, item in given if item is not None}
    if isinstance(value, tuple):
        return [_encode(item) for item in value]
    return _encode_array(value) if isinstance(value, np.ndarray) else value


def _encode_array(values: Array) -> dict[str, Any]:
    encoded: dict[str, Any] = {"shape": values.shape}
    if values.dtype.name in PACKED_TYPES:
        data = zlib.compress(values.astype(PACKED_TYPES[values.dtype.name]).tobytes(), 1)
        return encoded | {values.dtype.name: base64.b64encode(data).decode()}
    flat = values.ravel()
    if flat.dtype.kind == "c" and not flat.all():
        encoded["index"] = np.flatnonzero(flat).tolist()
        flat = flat[flat != 0]
    encoded["real"] = flat.real.tolist()
    if flat.dtype.kind == "c":
        encoded["imag"] = flat.imag.tolist()
    return encoded
