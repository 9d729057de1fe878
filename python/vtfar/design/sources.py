"""Everything that may stand where a model is wanted."""

import os
import re
import reprlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..model import file as model_file
from ..model import limits
from ..model.model import Model
from ..support import checks, files
from . import document, extras, presets
from .scenario import scenario

ModelSource = Model | Mapping[str, Any] | files.PathLike


def load(path: files.PathLike, **options: Any) -> Model:
    """The model in a model file or a scenario file, or the preset of that name.

    Loading never runs code from the file. `options` are those of `preset` and `scenario`; a
    model file takes those that act on all paths, such as `extra_doppler_hz`.
    """
    if isinstance(path, str):
        is_word = not os.path.exists(path) and not re.search(r"[./\\]", path)
        if is_word or checks.folded(path) in map(checks.folded, presets.names()):
            return presets.preset(path, **options)
    file = files.existing(path, limits.MAX_MODEL_BYTES)
    with files.naming(file):
        data = file.read_bytes()
    if _is_scenario(file, data):
        return scenario(file, **options)
    with files.naming(file):
        model = model_file.from_bytes(data)
    return _with_options(model, options)


def resolve(source: ModelSource, **options: Any) -> Model:
    if isinstance(source, Model):
        return _with_options(source, options)
    if isinstance(source, Mapping):
        return scenario(source, **options)
    if isinstance(source, str | os.PathLike):
        return load(source, **options)
    raise ValueError(
        f"a model must be a Model, a preset name, a path or a scenario, not {reprlib.repr(source)}"
    )


def _with_options(model: Model, options: Mapping[str, Any]) -> Model:
    allowed = set(map(checks.folded, extras.KEYS))
    if others := [key for key in options if checks.folded(key) not in allowed]:
        raise ValueError(f"{', '.join(others)}: options apply to presets and scenarios only")
    if not options:
        return model
    given = document.Section(document.from_python(options, "options"), "options", extras.KEYS)
    model = extras.with_extras(model, given)
    given.finish("without shadowing_db")
    return model


def _is_scenario(file: Path, data: bytes) -> bool:
    text = data[: 2**20].replace(b"\0", b"").decode("latin-1")
    if re.search(rf'"format"\s*:\s*"{model_file.FORMAT}"', text):
        return False
    return file.suffix.lower() in (".yaml", ".yml") or bool(re.search(r'\bpaths"?\s*:', text))
