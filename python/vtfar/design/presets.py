"""The standard and illustrative channels, by name.

Each is a scenario file in `preset_files`, and `scenario.build` makes its model like any other's.
To add one, put its file there and its name in `preset_groups.yaml`.
"""

import difflib
import math
import re
import reprlib
from functools import cache
from pathlib import Path
from typing import Any

from ..model.model import Model
from ..support import checks, files
from . import document, rician
from .paths import LIGHT_MPS, SPEED_KEYS
from .scenario import build

_FOLDER = Path(__file__).with_name("preset_files")
_OTHER_NAMES = {
    "awgn": "identity",
    "hst": "high-speed-train",
    "tu6": "GSM-TU6",
    **dict.fromkeys(("mpg", "ccirgood"), "hf-mid-quiet"),
    **dict.fromkeys(("mpm", "ccirmoderate"), "hf-mid-moderate"),
    **dict.fromkeys(("mpp", "ccirpoor"), "hf-mid-disturbed"),
}
_WITH_DOPPLER = re.compile(r"(epa|eva|etu|(?:ntn-)?tdl-?[a-d]\d+(?=-))-?(\d{1,6})(?:-?hz)?")


def preset(name: str, **options: Any) -> Model:
    """The model of a built-in channel: a standard's profile, or an illustration.

    A preset is a scenario that ships with gr-vtfar, so `options` can change any of its top-level
    keys. Its long-run power gain is 1, as a mean over the links. `docs/scenarios.md` lists the
    presets and their sources, and `docs/antennas.md` explains arrays and correlation.

    Args:
        name: One of `presets()`, or a name in common use such as "EVA70", "mpp" or "awgn".
            Letter case does not matter.
        **options: Keys that replace the preset's own. The usual ones are:
            `max_doppler_hz`, or `speed_kmh` and `carrier_hz`: f_d = speed * carrier / c.
            `delay_spread_s`: The RMS delay spread in seconds, for the TDL and CDL profiles.
            `k_factor_db`: The Rician factor, specular over fading power.
            `echo_delay_s`, `echo_power_db`, `echo_doppler_hz`: For "echo", the second path's
                delay, level and frequency offset against the first.
            `tx_antennas`, `rx_antennas`: 1 to 8 each.
            `correlation`: "low", "medium", "medium_a", "medium_b", "high", or a matrix
                [link, link] with link = rx * tx_antennas + tx.
            `polarization`: "single" or "cross".
            `direction`: "downlink" or "uplink".
            `tx_array`, `rx_array`: For CDL, dicts of `columns`, `rows`, `polarization`,
                `pattern` ("omni" or "38.901"), `spacing` in wavelengths and `bearing_deg`.
            `direction_deg`: For CDL, the azimuth of the UE's travel.

    Returns:
        A `Model`, with one tap for each path and link.

    Raises:
        ValueError: For an unknown name, or an option that is unknown or would have no effect.

    Example:
        >>> from gnuradio import vtfar
        >>> model = vtfar.preset("TDL-C", max_doppler_hz=100, delay_spread_s=300e-9)
        >>> round(float(vtfar.statistics(model, 0).delay_spread_s[0]) * 1e9)
        300
        >>> arrays = {"tx_array": {"columns": 4}, "rx_array": {"polarization": "cross"}}
        >>> mimo = vtfar.preset("CDL-C", **arrays)
        >>> mimo.tx_antennas, mimo.rx_antennas, len(mimo.delays_s)
        (4, 2, 192)
    """
    found = look_up(name)
    if found is None:
        raise ValueError(f"unknown preset {reprlib.repr(name)}; {_hint(str(name))}")
    name, doppler_hz = found
    stated = {key: value for key, value in options.items() if value is not None}
    given = {checks.folded(key).replace("-", "_"): value for key, value in stated.items()}
    if doppler_hz is not None and not given.keys() & set(SPEED_KEYS):
        given["max_doppler_hz"] = doppler_hz
    with files.naming(f"preset {name}"):
        return build(_document(name), _as_meant(given, _document(name)))


def look_up(name: object) -> tuple[str, float | None] | None:
    """The preset of this name, and the maximum Doppler if the name ends in one."""
    typed = checks.folded(str(name))
    known = {checks.folded(own).replace("-", ""): own for own in names()} | _OTHER_NAMES
    if own := known.get(typed.replace("-", "")):
        return own, None
    match = _WITH_DOPPLER.fullmatch(typed)
    own = known.get(match[1].replace("-", "")) if match else None
    return (own, float(match[2])) if match and own else None


def _hint(name: str) -> str:
    """Suggest a name only for a typing slip: another number or word may mean another channel."""
    typed, own = checks.folded(name)[:100], {checks.folded(name): name for name in names()}
    words = {word for name in own for word in name.split("-")}
    for near in difflib.get_close_matches(typed, own, n=1, cutoff=0.85):
        strange = set(typed.split("-")) - set(near.split("-"))
        plain = [word for word in strange if len(word) > 3 and word.isalpha()]
        unknown = [word for word in plain if word not in words and word[:3] not in ("tdl", "cdl")]
        is_misspelt = typed.count("-") == near.count("-") and len(unknown) == len(strange)
        if is_misspelt or typed == near[:-1]:
            return f"did you mean '{own[near]}'?"
    return "'vtfar presets' lists them"


def _as_meant(options: dict[str, Any], preset: document.Entry) -> dict[str, Any]:
    """Translate the options whose meaning depends on the preset into a scenario's keys."""
    top = {key.value: entry for key, entry in preset.value}
    paths = [{key.value: entry for key, entry in path.value} for path in top["paths"].value]
    spectra = [path["spectrum"].value for path in paths if "spectrum" in path]
    has_line_of_sight = "line" in spectra or any("k_factor_db" in path for path in paths)
    if has_line_of_sight and "k_factor_db" in options:
        options[rician.KEY] = options.pop("k_factor_db")
    if "spectrum" in top and top["spectrum"].value == "bell" and "k_factor_db" in options:
        # IEEE 802.11n adds its line of sight to the first tap.
        given_factor = document.from_python(options.pop("k_factor_db"), "options")
        factor_db = given_factor.number("k_factor_db", -200, 200)
        first_db = float(paths[0]["power_db"].value) + 10 * math.log10(1 + 10 ** (factor_db / 10))
        first = {**paths[0], "power_db": first_db, "k_factor_db": factor_db, "angle_deg": 45}
        options.setdefault("paths", [first, *paths[1:]])
    track = paths[0].get("stations") or paths[0].get("masts")
    if track and options.keys() & set(SPEED_KEYS[1:]):
        # The standard gives the Doppler at its own speed, which tells the carrier.
        stations = {key.value: float(entry.value) for key, entry in track.value}
        doppler_hz = float(top["max_doppler_hz"].value)
        options.setdefault("carrier_hz", doppler_hz * LIGHT_MPS * 3.6 / stations["speed_kmh"])
    return options


def presets() -> dict[str, str]:
    """The built-in channels, to find a name for `preset`.

    Returns:
        Each name, in sorted order, with a description that gives its source.

    Example:
        >>> from gnuradio import vtfar
        >>> vtfar.presets()["CDL-A"]
        '3GPP TR 38.901 table 7.7.1-1, clusters with angles'
    """
    return {
        name: next(v.value for k, v in _document(name).value if k.value == "description")
        for name in names()
    }


@cache
def groups() -> dict[str, list[str]]:
    """The names under their headings."""
    text = _FOLDER.with_name("preset_groups.yaml").read_text(encoding="utf-8")
    return document.to_python(document.from_yaml(text))


@cache
def names() -> tuple[str, ...]:
    return tuple(sorted(file.stem for file in _FOLDER.glob("*.yaml")))


@cache
def _document(name: str) -> document.Entry:
    return document.from_yaml((_FOLDER / f"{name}.yaml").read_text(encoding="utf-8"))
