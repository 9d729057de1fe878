"""Writing the model file: versioned JSON, described in `docs/model-file.md`."""

import json
from dataclasses import fields
from typing import Any

import numpy as np

from ..support import checks
from ..support.frozen import Frozen
from . import limits
from .common_mode import NO_COMMON_MODE
from .model_fields import ModelFields
from .overlay import NO_OVERLAY
from .packing import encode_array

FORMAT = "gr-vtfar model"
VERSION = 5


def to_bytes(model: ModelFields) -> bytes:
    """The contents of the model's file."""
    document = {"format": FORMAT, "version": VERSION, **_encode(model)}
    # A file has the oldest version that can hold it, so that older releases can read it too.
    is_paced = any(part.motion.pace and not part.is_stationary for part in model.fading)
    is_steered = any(part.geometry for part in model.specular)
    document["version"] = 4 if is_paced or is_steered or "carrier_hz" in document else 1
    if "sounded_band_hz" in document or any(part.replay for part in model.specular):
        document["version"] = 5
    for version, key, is_used in (
        (2, "overlay", model.overlay != NO_OVERLAY),
        (3, "traced", model.traced),
        (4, "common_mode", model.common_mode != NO_COMMON_MODE),
        (4, "clusters", model.clusters),
    ):
        if is_used:
            document["version"] = max(document["version"], version)
        else:
            del document[key]
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in document.items())
    data = ("{\n" + ",\n".join(lines) + "\n}\n").encode()
    checks.integer("the model file's size in bytes", len(data), 0, limits.MAX_MODEL_BYTES)
    return data


def _encode(value: Any) -> Any:
    if isinstance(value, Frozen):
        given = ((field.name, getattr(value, field.name)) for field in fields(value))
        return {name: _encode(item) for name, item in given if item is not None}
    if isinstance(value, tuple):
        return [_encode(item) for item in value]
    return encode_array(value) if isinstance(value, np.ndarray) else value
