"""The reader of the Sionna Research Kit's impulse responses, as variables for `record.py`.

`cirs.bin` has an entry for each OFDM symbol: the norm of the channel (float32), L taps (complex64),
their delays in samples (uint16), and padding to a multiple of four bytes. `config.json` beside it
gives L and the number of entries. The kit stores the taps with unit norm and scales its noise
instead, so the channel is h[delays] = norm * taps / ||taps||, with the norm of the whole vector.
"""

import json
from pathlib import Path

import numpy as np

from ...model import limits
from ...support import checks, files
from ...support.arrays import Array
from ..containers.variables import Variable, Variables
from .layout import Layout, Messages

NAME = "cirs.bin"

_CONFIG_NAME, _SECTION = "config.json", "channel_emulation"
_MAX_CONFIG_BYTES = 2**20


def config_of(file: Path) -> Path:
    return file.with_name(_CONFIG_NAME)


def is_kit_file(file: Path, layout: Layout) -> bool:
    """Whether two of three clues hold: the kit's file name, its config, and no `--num-taps`.

    One is not enough, since a raw file may have that name too.
    """
    config = config_of(file)
    is_beside = file.suffix.lower() == ".bin" and config.is_file()
    is_small = is_beside and config.stat().st_size <= _MAX_CONFIG_BYTES
    has_config = is_small and _SECTION.encode() in config.read_bytes().replace(b"\0", b"")
    clues = file.name.lower() == NAME, has_config, layout.num_taps is None
    return sum(clues) >= 2


def kit_variables(file: Path, layout: Layout, messages: Messages) -> Variables:
    """The record as `cir[symbol, delay in samples]`."""
    if not config_of(file).is_file():
        raise ValueError(
            f"the Sionna Research Kit's {NAME} needs its {_CONFIG_NAME} beside it. If this is raw "
            "complex64, give --num-taps"
        )
    if layout.num_taps is not None:
        raise ValueError(f"--num-taps applies to raw files only; {_CONFIG_NAME} describes this one")
    with files.naming(_CONFIG_NAME):
        count, width = _sizes(config_of(file))
    entries = _entries(file, count, width)
    norms, taps = entries["norm"], entries["taps"].astype(complex)
    is_valid = np.isfinite(norms) & (norms >= 0) & np.isfinite(taps).all(axis=1)
    if not is_valid.all():
        raise ValueError(f"entry {is_valid.argmin()} has a negative norm, or a value not finite")
    stored_norms = np.linalg.norm(taps, axis=1)
    taps *= (norms / np.where(stored_norms > 0, stored_norms, 1))[:, None]
    # Entries with fewer paths are filled up with zeros, whose delays mean nothing.
    delays = np.where(taps != 0, entries["delays"], 0)
    shape = count, int(delays.max()) + 1
    checks.integer("entries x delays", shape[0] * shape[1], 1, limits.MAX_RECORD_VALUES)
    record = np.zeros(shape, complex)
    np.add.at(record, (np.arange(count)[:, None], delays), taps)
    if layout.snapshot_rate_hz is None or layout.tap_spacing_s is None:
        raise ValueError(
            "the Sionna Research Kit's files do not hold their rates; give --snapshot-rate (OFDM "
            "symbols per second, 28000 at a spacing of 30 kHz) and --tap-spacing (one over the "
            "sample rate)"
        )
    messages.notes.append(
        "read it as the Sionna Research Kit's, with each entry scaled to its norm"
    )
    return {"cir": Variable.of(record, time_axis=0)}


def _sizes(config: Path) -> tuple[int, int]:
    """The number of entries, and of taps in each."""
    text = files.decode(files.existing(config, _MAX_CONFIG_BYTES).read_bytes())
    try:
        section = json.loads(text)[_SECTION]
        count, width = float(section["num_cirs"]), float(section["num_taps"])
    except json.JSONDecodeError as error:
        raise ValueError(f"not JSON: {error}") from None
    except (LookupError, TypeError, ValueError, OverflowError, RecursionError):
        raise ValueError(f"it needs the numbers num_taps and num_cirs under {_SECTION}") from None
    count = checks.integer("num_cirs", count, 1, limits.MAX_SNAPSHOTS)
    width = checks.integer("num_taps", width, 1, limits.MAX_TAPS)
    checks.integer("num_cirs x num_taps", count * width, 1, limits.MAX_RECORD_VALUES)
    return count, width


def _entries(file: Path, count: int, width: int) -> Array:
    packed_bytes, file_bytes = 4 + 10 * width, file.stat().st_size
    padded_bytes = packed_bytes + -packed_bytes % 4
    # The kit's manual leaves out the padding that its loader expects, so both forms occur.
    if file_bytes not in (count * padded_bytes, count * packed_bytes):
        raise ValueError(
            f"the file has {file_bytes} bytes, but the {count} entries of {width} taps that "
            f"{_CONFIG_NAME} states take {count * padded_bytes}"
        )
    names, formats = ["norm", "taps", "delays"], ["<f4", ("<c8", (width,)), ("<u2", (width,))]
    entry = np.dtype({"names": names, "formats": formats, "itemsize": file_bytes // count})
    return np.fromfile(file, entry, count)
