"""The entry for `vtfar import`: detects a file's format, and calls the reader of traced paths."""

import contextlib
import re
from pathlib import Path

from ...model import limits
from ...support import files
from ..containers import cells, opening, spreadsheet
from ..containers.variables import Variables, leaf_of, listing
from . import deepmimo, nist
from .arrays import CARRIERS, rays_in
from .contents import Choices, Rays
from .table import rays_in_table

MAX_TEXT_BYTES = 2**28

_COMMENT_LINE = re.compile(r"(?m)^[ \t]*(?://|#).*")
_INSITE_HEADER = re.compile(r"(?m)^#\s*<?(?:Transmitter|Receiver) Set:")
_INSITE = (
    "this is Wireless InSite's .p2m, which is not read; convert the project's folder with "
    "DeepMIMO's deepmimo.convert(), and import the power_t..._tx..._r... file that it writes"
)


def files_read_with(file: Path) -> list[Path]:
    """The other files that `read_rays` may take values from."""
    matrices = deepmimo.matrix_files(file)
    parameters = opening.sidecars(file.with_name("params")) if matrices else []
    return [*opening.sidecars(file), *matrices.values(), *parameters]


def read_rays(path: files.PathLike, choices: Choices) -> Rays:
    """The paths in a file, as the arguments of `from_paths`."""
    file = files.existing(path, limits.MAX_RECORD_BYTES)
    with files.naming(file), opening.unpacked(file) as plain:
        if plain.suffix.lower() == ".p2m":
            raise ValueError(_INSITE)
        kind = opening.kind_of(plain)
        if kind in opening.ARRAY_KINDS:
            return opening.run_isolated(kind, _in_arrays, plain, kind, file, choices)
        if kind == "xlsx":
            return _in_spreadsheet(plain, choices)
        if kind != "text":
            raise ValueError("this is not NumPy, MAT, HDF5, JSON or a text table")
        return _in_text(files.decode(files.existing(plain, MAX_TEXT_BYTES).read_bytes()), choices)


def _in_text(text: str, choices: Choices) -> Rays:
    if _INSITE_HEADER.search(text, 0, 1024):
        raise ValueError(_INSITE)
    if (plain := _COMMENT_LINE.sub("", text)).lstrip()[:1] in ("{", "["):
        return nist.rays_in_json(plain, choices)
    if nist.is_text_form(text):
        return nist.rays_in_text(text, choices)
    return rays_in_table(cells.rows_of(text), choices)


def _in_spreadsheet(file: Path, choices: Choices) -> Rays:
    with opening.reporting_damage("xlsx"):
        sheets = spreadsheet.read_sheets(files.existing(file, MAX_TEXT_BYTES))
    if len(sheets) != 1:
        raise ValueError(f"{len(sheets)} sheets are filled; save the one with the paths as CSV")
    return rays_in_table([row for rows in sheets.values() for row in rows if row[1]], choices)


def _in_arrays(file: Path, kind: str, original: Path, choices: Choices) -> Rays:
    with contextlib.ExitStack() as stack:
        variables = stack.enter_context(opening.open_variables(file, kind))
        matrices = deepmimo.matrix_files(original) if len(variables) == 1 else {}
        if matrices:
            deepmimo.check_complete(original, matrices)
            variables = _scenario(stack, matrices)
        variables = opening.sidecar_variables(original) | variables
        return rays_in(variables, choices, is_scenario=bool(matrices))


def _scenario(stack: contextlib.ExitStack, matrices: dict[str, Path]) -> Variables:
    """DeepMIMO's matrices, each from its own file, and the carrier."""
    parameters = opening.sidecar_variables(matrices["power"].with_name("params"))
    variables = {name: value for name, value in parameters.items() if leaf_of(name) in CARRIERS}
    for name, file in matrices.items():
        with files.naming(file.name):
            files.existing(file, limits.MAX_RECORD_BYTES)
            plain = stack.enter_context(opening.unpacked(file))
            if (kind := opening.kind_of(plain)) not in opening.ARRAY_KINDS:
                raise ValueError("this is not NumPy, MAT or HDF5")
            own = stack.enter_context(opening.open_variables(plain, kind))
            if len(own) != 1:
                raise ValueError(f"it should hold one matrix, not {listing(own, list(own))}")
            (variables[name],) = own.values()
    return variables
