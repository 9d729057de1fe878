"""DeepMIMO's files and axes, for `reading.py` and `arrays.py`.

Its matrices are [receiver, path]: `power` in dBW, `phase` in degrees, and `delay`. A scenario keeps
each in a file of its own, such as power_t001_tx000_r000.mat, with the carrier in params.json. NaN
marks an absent path.
"""

import re
from pathlib import Path

from ...support import checks
from ...support.arrays import Array
from .contents import Choices, Rays
from .gains import exceeds_two_pi

_FILE_NAME = re.compile(r"(?i)([a-z_]+)(_t\d+_tx\d+_r\d+\.[\w.]+)")
_MATRICES = ("power", "phase", "delay", "toa", "doppler")


def matrix_files(file: Path) -> dict[str, Path]:
    """The files of all matrices that belong with this one, by name; {} if it is not DeepMIMO's."""
    own = _FILE_NAME.fullmatch(file.name)
    if own is None or not file.is_file():
        return {}
    return {
        match[1].lower(): file.with_name(match[0])
        for match in map(_FILE_NAME.fullmatch, sorted(each.name for each in file.parent.iterdir()))
        if match and match[1].lower() in _MATRICES and match[2].lower() == own[2].lower()
    }


def check_complete(file: Path, matrices: dict[str, Path]) -> None:
    for name in ("power", "phase", "toa" if "toa" in matrices else "delay"):
        if name not in matrices:
            lacking = _FILE_NAME.sub(rf"{name}\2", file.name)
            raise ValueError(f"this is one of DeepMIMO's matrices; it needs {lacking} beside it")


def arrange_deepmimo(rays: Rays, choices: Choices) -> str:
    """Take the receivers as the traces of a drive, or keep that of `--rx`. Describes the layout."""
    if choices.rx is None:
        has_times = choices.interval is not None or rays.interval_s or rays.times_s is not None
        if len(rays.gains) > 1 and not has_times:
            raise ValueError(
                f"there are {len(rays.gains)} receivers; give --interval SECONDS to drive through "
                "them, or choose one with --rx"
            )
        return "DeepMIMO's, with its receivers as the traces of a drive"
    row = checks.integer("--rx", choices.rx, 0, len(rays.gains) - 1)
    rays.rearrange(lambda values: values[row : row + 1])
    rays.times_s = None
    return f"DeepMIMO's, at its receiver {row}"


def check_degrees(phases: Array) -> None:
    """Refuse phases that could be radians, since other programs use the same variable names."""
    if phases.any() and not exceeds_two_pi(phases):
        raise ValueError(
            f"DeepMIMO's phases are degrees, but these reach only {abs(phases).max():g}; "
            "give --phase-unit rad or deg"
        )
