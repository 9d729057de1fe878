"""From whatever a user may name as a channel to its model.

That is a `Model`, a model file, a scenario or a preset's name. The blocks, the emulator, the
command and the server all get their models through here.
"""

import os
import re
import reprlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..model import limits, reading, writing
from ..model.model import Model
from ..support import checks, files
from . import document, extras, presets
from .scenario import build, scenario

ModelSource = Model | Mapping[str, Any] | files.PathLike
# What a name stands for: a model file's model, a scenario that is yet to be built, or a preset.
Source = Model | document.Entry | str


def load(path: files.PathLike, **options: Any) -> Model:
    """The model in a model file or a scenario file, or the preset of that name.

    Use it wherever a user may name any of the three. Loading never runs code from the file.

    Args:
        path: A JSON file from `Model.save`, a YAML scenario, or a preset's name.
        **options: As for `preset` and `scenario`. A model file takes only those that act on all
            paths, such as `extra_doppler_hz`, `extra_gain_db` and `shadowing_db`.

    Returns:
        A `Model`. One that was saved comes back exactly, with the same realization for a seed.

    Raises:
        ValueError: With the cause, if the file is missing, damaged or from a newer release.

    Example:
        >>> from gnuradio import vtfar
        >>> vtfar.preset("EVA").save("eva.json")
        >>> vtfar.load("eva.json") == vtfar.load("EVA")
        True
        >>> round(float(vtfar.load("eva.json", extra_gain_db=-10).mean_gain), 3)
        0.1
    """
    source = find(path)
    if not isinstance(source, document.Entry):
        return make(source, local(options))
    with files.naming(Path(path).expanduser()):
        return make(source, local(options))


def find(path: files.PathLike) -> Source:
    """The preset of this name, or else what the file holds."""
    if isinstance(path, str) and (
        is_word(path, ".") or checks.folded(path) in map(checks.folded, presets.names())
    ):
        return path
    return read(path)


def make(source: Source, options: Mapping[str, Any]) -> Model:
    """The model of what `find` returned, with these options."""
    if isinstance(source, str):
        return presets.preset(source, **options)
    return with_options(source, options) if isinstance(source, Model) else build(source, options)


def local(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options, allowed to name files relative to the working folder, as local callers may."""
    entries = {key: value for key, value in options.items() if isinstance(value, document.Entry)}
    moved = {key: document.with_folder(e, document.WORKING_FOLDER) for key, e in entries.items()}
    return {**options, **moved}


def is_word(name: str, folder: files.PathLike | None) -> bool:
    """Whether this can only be a preset's name: no dot, no slash, and no such file in `folder`."""
    is_file = folder is not None and os.path.exists(os.path.join(folder, name))
    return not is_file and not re.search(r"[./\\]", name)


def read(path: files.PathLike) -> Model | document.Entry:
    """A model file's model, or a scenario that is yet to be built."""
    file = files.existing(path, limits.MAX_MODEL_BYTES)
    with files.naming(file):
        source = parse(file.read_bytes(), file.name)
    return source if isinstance(source, Model) else document.with_folder(source, file.parent)


def parse(data: bytes, file_name: str) -> Model | document.Entry:
    """As `read`, from the file's contents. The scenario may name no other file."""
    return parse_scenario(data) if is_scenario(Path(file_name), data) else reading.from_bytes(data)


def parse_scenario(data: bytes) -> document.Entry:
    if len(data) > document.MAX_BYTES:
        raise ValueError(f"the scenario has {len(data)} bytes; the limit is {document.MAX_BYTES}")
    return document.from_yaml(files.decode(data))


def resolve(source: ModelSource, **options: Any) -> Model:
    """The model of anything that a block or an emulator accepts as its `model`."""
    if isinstance(source, Model):
        return with_options(source, options)
    if isinstance(source, Mapping):
        return scenario(source, **options)
    if isinstance(source, str | os.PathLike):
        return load(source, **options)
    raise ValueError(
        f"a model must be a Model, a preset name, a path or a scenario, not {reprlib.repr(source)}"
    )


def with_options(model: Model, options: Mapping[str, Any]) -> Model:
    """A finished model with the options that act on all paths. Other options are refused."""
    keys = (*extras.KEYS, "carrier_hz")
    allowed = set(map(checks.folded, keys))
    if others := [key for key in options if checks.folded(key) not in allowed]:
        raise ValueError(f"{', '.join(others)}: options apply to presets and scenarios only")
    if not options:
        return model
    root = document.from_python(options, "options", document.WORKING_FOLDER)
    given = document.Section(root, "options", keys)
    model = extras.with_extras(model, given)
    given.finish("without shadowing_db")
    return model


def is_scenario(file: Path, data: bytes) -> bool:
    text = data[: 2**20].replace(b"\0", b"").decode("latin-1")
    if re.search(rf'"format"\s*:\s*"{writing.FORMAT}"', text):
        return False
    return file.suffix.lower() in (".yaml", ".yml") or bool(re.search(r'\bpaths"?\s*:', text))
