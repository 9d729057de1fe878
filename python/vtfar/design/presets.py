"""The standard and illustrative channels. Each is a scenario file in `preset_files`."""

from functools import cache
from pathlib import Path
from typing import Any

from ..model.model import Model
from ..support import checks, files
from . import document
from .scenario import build

_FOLDER = Path(__file__).with_name("preset_files")


def preset(name: str, **options: Any) -> Model:
    """A built-in channel with unit long-run gain. Letter case does not matter in the name.

    Args:
        name: One of `presets()`.
        **options: Top-level scenario keys that replace the preset's own: `max_doppler_hz` (or
            `speed_kmh` and `carrier_hz`), `delay_spread_s`, `k_factor_db`, `tx_antennas`,
            `rx_antennas`, `correlation` and so on. One that would have no effect is refused.
    """
    name = checks.choice("preset", name, names())
    with files.naming(f"preset {name}"):
        return build(_document(name), options)


def presets() -> dict[str, str]:
    """The name and description of every preset."""
    return {
        name: next(v.value for k, v in _document(name).value if k.value == "description")
        for name in names()
    }


@cache
def names() -> tuple[str, ...]:
    return tuple(sorted(file.stem for file in _FOLDER.glob("*.yaml")))


@cache
def _document(name: str) -> document.Entry:
    return document.from_yaml((_FOLDER / f"{name}.yaml").read_text(encoding="utf-8"))
