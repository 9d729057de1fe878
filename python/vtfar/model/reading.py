"""From the bytes of a model file of any version to a `Model`. `writing` is the other direction."""

import json
from dataclasses import MISSING, fields
from typing import Any

from ..support import checks, files
from ..support.frozen import Frozen
from . import limits
from .antenna_array import AntennaArray
from .clusters import Clusters
from .common_mode import CommonMode
from .geometry import Geometry, LinkEnd
from .model import Model
from .overlay import Overlay
from .packing import ArrayDecoder, check_keys
from .parts import Fading, Motion, Specular
from .process import Process
from .replay import Replay
from .traced import Traced
from .track import Track
from .writing import FORMAT, VERSION

# The keys of the file are the fields of these classes: renaming a field changes the format.
_TRACKS = (
    "gain", "shift_hz", "pace", "drift_s", "slide_taps", "ue_doppler_hz", "direction_deg",
    "bearing_deg", "azimuth_deg", "zenith_deg", "azimuth_spread_deg", "zenith_spread_deg",
)  # fmt: skip
_OBJECTS: dict[str, type[Frozen]] = {
    "process": Process,
    "motion": Motion,
    "overlay": Overlay,
    "common_mode": CommonMode,
    "phase_jitter": Fading,
    "replay": Replay,
    "geometry": Geometry,
    "base_station": LinkEnd,
    "ue": LinkEnd,
    "array": AntennaArray,
    **dict.fromkeys(_TRACKS, Track),
}
_LISTS: dict[str, type[Frozen]] = {
    "fading": Fading,
    "specular": Specular,
    "traced": Traced,
    "clusters": Clusters,
}
_ARRAYS = {
    "delays_s", "links", "taps", "gains", "ar", "noise", "envelope", "mixing", "times_s", "values",
    "doppler_hz", "cycles", "amplitudes", "xpr_db", "slants_deg", "snapshots",
}  # fmt: skip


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


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise ValueError(f"the key '{key}' appears twice")
        result[key] = value
    return result


class _Decoder:
    """Builds objects from JSON entries. A file can construct only the classes listed above."""

    def __init__(self) -> None:
        self._arrays = ArrayDecoder()

    def build(self, kind: type[Frozen], entries: Any) -> Any:
        required = [field.name for field in fields(kind) if field.default is MISSING]
        check_keys(entries, required, [f.name for f in fields(kind) if f.name not in required])
        return kind(**{key: self._value(kind, key, value) for key, value in entries.items()})

    def _value(self, kind: type[Frozen], key: str, value: Any) -> Any:
        with files.naming(key):
            if key in _LISTS:
                checks.instance("this entry", value, list)
                checks.integer("the number of parts", len(value), 0, limits.MAX_TAPS)
                return tuple(self.build(_LISTS[key], item) for item in value)
            if key in _ARRAYS or (kind, key) == (Traced, "drift_s"):
                return self._arrays.decode(value)
            if key in _OBJECTS:
                return self.build(_OBJECTS[key], value)
            return value
