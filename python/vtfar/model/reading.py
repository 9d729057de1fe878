"""From the bytes of a model file of any version to a `Model`. `writing` is the other direction."""

import json
from dataclasses import MISSING, fields
from typing import Any, get_args, get_origin

from ..support import checks, files
from ..support.arrays import Array
from ..support.frozen import Frozen
from . import limits
from .model import KINDS, Model
from .packing import ArrayDecoder, check_keys
from .writing import FORMAT

VERSION = max(5, *(kind.file_version for kind in KINDS.values()))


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
    """Builds objects from JSON entries. The keys are the fields of `Model` and its classes.

    A field's type says what its entry becomes, so a file can construct no other class.
    """

    def __init__(self) -> None:
        self._arrays = ArrayDecoder()

    def build(self, kind: type[Frozen], entries: Any) -> Any:
        types = {field.name: field.type for field in fields(kind)}
        required = [field.name for field in fields(kind) if field.default is MISSING]
        check_keys(entries, required, [name for name in types if name not in required])
        values = {}
        for key, entry in entries.items():
            with files.naming(key):
                values[key] = self._value(types[key], entry)
        return kind(**values)

    def _value(self, kind: Any, entry: Any) -> Any:
        if type(None) in get_args(kind):
            kind = get_args(kind)[0]
        if kind == Array:
            return self._arrays.decode(entry)
        if get_origin(kind) is None and issubclass(kind, Frozen):
            return self.build(kind, entry)
        if get_origin(kind) is tuple and get_args(kind)[0] in KINDS.values():
            checks.instance("this entry", entry, list)
            checks.integer("the number of parts", len(entry), 0, limits.MAX_TAPS)
            return tuple(self.build(get_args(kind)[0], item) for item in entry)
        return entry
