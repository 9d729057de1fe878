"""The entry for `vtfar fit`: from a file, a folder or a list of files to a `Record`.

This module opens the files and gets their variables, whatever the format. `record.py` then finds
the taps and rates among those.
"""

import contextlib
import os
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...model import limits
from ...record.checks import RecordWarning
from ...record.record import Record
from ...support import checks, files
from ...support.notices import Notice
from ..containers import cells, names, opening, spreadsheet
from ..containers.table import read_table
from ..containers.variables import MAX_WHOLE_VALUES, Variable, Variables, check_count
from ..recordings import wav
from . import sionna_kit
from .columns import table_variables
from .layout import Layout, Messages
from .record import record_in

__all__ = ["Layout", "inputs_of", "read", "read_record"]

Paths = files.PathLike | Sequence[files.PathLike]

_NUMBERED = re.compile(r"[^.].*\d.*|\d.*")


def read_record(path: Paths, **options: Any) -> Record:
    """Read measured impulse or frequency responses from a file, as `vtfar fit` does.

    The file may be NumPy, MAT, HDF5, Octave, CSV, .xlsx or raw complex64. Short gaps are bridged,
    and frequency responses become taps. `docs/files.md` has the layouts.

    Args:
        path: The file. Or a folder or a list of files, with one snapshot in each.
        **options: What the file does not say, as the options of `vtfar fit` with underscores:
            variable, time_axis, delay_axis, rx_axis, tx_axis, antenna, columns, phase_unit,
            num_taps, domain, tap_range, window, align, snapshot_range, max_gap and resample. The
            rates carry their units: snapshot_rate_hz, tap_spacing_s, subcarrier_spacing_hz and
            carrier_hz.

    Returns:
        A `Record`, whose `notes` say what was assumed.

    Raises:
        ValueError: If the file is damaged, or ambiguous. The text names the option that settles it.

    Warns:
        RecordWarning: For each of the record's `warnings`.

    Example:
        >>> import numpy as np
        >>> from gnuradio import vtfar
        >>> np.savez("walk.npz", h=vtfar.preset("EPA").realize(200, 100), fs_t=100)
        >>> record = vtfar.read_record("walk.npz", tap_spacing_s=50e-9)
        >>> record.taps.shape, record.snapshot_rate_hz
        ((200, 7), 100.0)
    """
    known = [field.name for field in fields(Layout)]
    record = read(path, Layout(**{checks.choice("option", k, known): options[k] for k in options}))
    for text in record.warnings:
        warnings.warn(text, RecordWarning, stacklevel=2)
    return record


def read(paths: Paths, layout: Layout) -> Record:
    """Read one file as a record. Of a folder or several files, each file is one snapshot."""
    origin, members = _input_files(paths)
    with files.naming(origin), np.errstate(all="ignore"):
        if len(members) > 1:
            has_mat = any(m.suffix.lower() in (".mat", ".h5", ".hdf5") for m in members)
            kind = "mat" if has_mat else "any"
            return opening.run_isolated(kind, _from_many, origin, members, layout)
        if sionna_kit.is_kit_file(members[0], layout):
            messages = Messages()
            variables = sionna_kit.kit_variables(members[0], layout, messages)
            return record_in(variables, layout, messages)
        with opening.unpacked(members[0], _most_raw_bytes(layout)) as file:
            return opening.run_isolated(_kind_of(file, layout), _from_one, file, members[0], layout)


def looks_like_record(path: Path) -> bool:
    """Whether a file or folder is for `read`, going by its kind. A model is JSON or YAML text."""
    if not path.is_file() or path.suffix.lower() in (".json", ".yaml", ".yml"):
        return path.is_dir()
    with files.naming(path):
        return path.suffix.lower() in (".csv", ".tsv") or opening.kind_of(path) != "text"


def inputs_of(paths: Paths) -> list[Path]:
    """Every file that `read` would read."""
    origin, members = _input_files(paths)
    is_kit = sionna_kit.is_kit_file(members[0], Layout())
    return [*members, *opening.sidecars(origin), *[sionna_kit.config_of(members[0])] * is_kit]


def _input_files(paths: Paths) -> tuple[Path, list[Path]]:
    """The file or folder that stands for the input, and the files that hold its values."""
    listed = [paths] if isinstance(paths, str | os.PathLike) else paths
    given = [Path(path).expanduser() for path in listed]
    if not given:
        raise ValueError("the list of files to read is empty")
    if len(given) == 1 and (given[0] / sionna_kit.NAME).is_file():
        given = [given[0] / sionna_kit.NAME]
    if len(given) > 1 or not given[0].is_dir():
        members = [files.existing(path, limits.MAX_RECORD_BYTES) for path in given]
        return members[0].parent if len(members) > 1 else members[0], members
    found = [path for path in given[0].iterdir() if _NUMBERED.fullmatch(path.name)]
    found = [path for path in found if path.is_file() and path.suffix.lower() != ".json"]
    if not found:
        raise ValueError(
            f"{given[0]} is a folder, and has no numbered files, one for each snapshot"
        )
    suffix = Counter(path.suffix.lower() for path in found).most_common(1)[0][0]
    members = [path for path in found if path.suffix.lower() == suffix]
    return given[0], [files.existing(path, limits.MAX_RECORD_BYTES) for path in members]


def _most_raw_bytes(layout: Layout) -> int:
    return 0 if layout.num_taps is None else 8 * limits.MAX_RECORD_VALUES


def _kind_of(file: Path, layout: Layout) -> str:
    if layout.num_taps is None:
        return opening.kind_of(file)
    # Raw values can match a short signature by chance, so only the array formats' ones count.
    kind = "raw"
    with contextlib.suppress(ValueError):
        kind = opening.kind_of(file)
    if kind in opening.ARRAY_KINDS:
        raise ValueError("--num-taps applies to raw files only; see --tap-range")
    return "raw"


def _from_one(file: Path, original: Path, layout: Layout) -> Record:
    messages = Messages()
    with _variables(file, layout, messages) as variables:
        return record_in({**opening.sidecar_variables(original), **variables}, layout, messages)


def _from_many(origin: Path, members: list[Path], layout: Layout) -> Record:
    check_count(len(members))
    members = sorted(
        members, key=lambda p: [int(w) if w.isdecimal() else w for w in re.split(r"(\d+)", str(p))]
    )
    # The files' own numbers show the gaps, if the names differ in nothing else.
    matches = [re.fullmatch(r"(.*?)(\d{1,18})(\D*)", member.stem) for member in members]
    is_numbered = all(matches) and len({match[1] for match in matches if match}) == 1
    numbers = [int(match[2]) if is_numbered and match else n for n, match in enumerate(matches)]
    if len(set(numbers)) < len(numbers):
        raise ValueError("two files have the same number")
    messages, variables, size = Messages(), opening.sidecar_variables(origin), 0
    for number, member in zip(numbers, members, strict=True):
        with (
            files.naming(member.name),
            opening.unpacked(member, _most_raw_bytes(layout)) as file,
            _variables(file, layout, messages) as own,
        ):
            size += sum(variable.size for variable in own.values())
            checks.integer("the number of values in the files", size, 0, MAX_WHOLE_VALUES)
            for name, item in own.items():
                variables[f"{name}{{{number}}}"] = Variable.of(np.array(item.whole()))
    summary = f"read {len(members)} files, from {members[0].name} to {members[-1].name}"
    messages.notes = [summary, *list(dict.fromkeys(messages.notes))[:8]]
    return record_in(variables, layout, messages)


@contextlib.contextmanager
def _variables(file: Path, layout: Layout, messages: Messages) -> Iterator[Variables]:
    kind = _kind_of(file, layout)
    if kind in opening.ARRAY_KINDS:
        with opening.open_variables(file, kind) as variables:
            yield variables
    elif kind == "xlsx":
        yield _sheets(file, layout, messages)
    elif kind == "text":
        text = opening.text_of(file)
        if text.lstrip()[:1] == "{" or file.suffix.lower() == ".sigmf-meta":
            raise ValueError(
                "this is JSON, not a record. For traced paths use 'vtfar import', and for IQ "
                "samples 'vtfar sound'"
            )
        yield table_variables(read_table(cells.rows_of(text, keep_empty=True)), layout, messages)
    else:
        yield {"raw": _raw(file, layout.num_taps)}


def _sheets(file: Path, layout: Layout, messages: Messages) -> Variables:
    """The variables of the sheet that `--variable` names.

    Without that, of two sheets that are named as complex parts, or else of the largest.
    """
    with opening.reporting_damage("xlsx"):
        with zipfile.ZipFile(file) as archive:
            size = sum(member.file_size for member in archive.infolist())
        checks.integer("the unpacked size in bytes", size, 0, opening.MAX_TEXT_BYTES)
        sheets = spreadsheet.read_sheets(file)
    halves = [name for name in sheets if names.part_of(name)]
    if layout.variable in sheets and layout.variable not in halves:
        chosen = [layout.variable or ""]
    elif len(halves) == 2:
        chosen = halves
    else:
        chosen = sorted(sheets, key=lambda name: -len(sheets[name]))[:1]
    if len(sheets) > len(chosen):
        finding = f"left out the sheets {', '.join(name for name in sheets if name not in chosen)}"
        messages.notes.append(Notice("sheets", finding, "{} chooses another", "variable"))
    own, variables = replace(layout, columns="real") if len(chosen) == 2 else layout, Variables()
    for sheet in chosen:
        name = sheet if len(chosen) == 2 or layout.variable else "table"
        variables |= table_variables(read_table(sheets[sheet]), own, messages, name, is_sheet=True)
    return variables


def _raw(file: Path, num_taps: int | None) -> Variable:
    with file.open("rb") as stream:
        is_recording = wav.is_wav(stream.read(12)) or file.suffix.lower().startswith(".sigmf")
    if num_taps is None and is_recording:
        raise ValueError("this is a recording of samples; 'vtfar sound' measures taps from it")
    if num_taps is None:
        raise ValueError(
            "this is not NumPy, MAT, HDF5 or text. If it is raw complex64, give --num-taps"
        )
    width = checks.integer("--num-taps", num_taps, 1, 16 * limits.MAX_TAPS)
    count, rest = divmod(file.stat().st_size, 8 * width)
    if rest:
        raise ValueError(
            f"the file ends {rest} bytes into a snapshot of {width} taps; check --num-taps"
        )
    shape = count, width
    return Variable(
        shape, lambda index: np.array(np.memmap(file, "<c8", "r", 0, shape)[index]), time_axis=0
    )
