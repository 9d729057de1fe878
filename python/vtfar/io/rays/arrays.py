"""Reading traced paths from the named arrays of a NumPy, MAT or HDF5 file.

`reading.py` passes the file's variables here. This module finds those of the gains, phases, delays,
Dopplers and times, recognises the tracer's layout, puts time first, and converts the units.
"""

import re

import numpy as np

from ...model import limits
from ...support import checks
from ...support.arrays import Array
from ..containers.names import HERTZ, SECONDS, part_of, words_of
from ..containers.variables import Variables, leaf_of, listing, named
from . import deepmimo, gains, quadriga, sionna
from .contents import Choices, Rays

CARRIERS = ("carrier", "fc", "carrier_frequency", "center_frequency", "frequency")

_STEPS, _RATES = ("interval", "dt", "time_step"), ("sampling_frequency", "fs_t")
_USUAL = {
    "gains": ("a", "coeff", "gains", "gain", "path_gains"),
    "delays": ("tau", "delay", "delays", "path_delays"),
    "dopplers": ("doppler", "dopplers"),
    "times": ("times", "time", "t", "timestamps", "timestamp"),
}
# These count only where no variable has a usual name. Underscores are dropped before matching.
_OTHER = {
    "delays": r"(?:path)?(?:tau|delay|toa)s?(?:[munp]?s)?",
    "dopplers": r"doppler(?:shift)?s?k?hz",
    "times": r"time(?:stamp)?s?[mun]s",
    "phases": r"(?:path|gain|a|h|coeff)?phases?(?:in)?(?:deg|rad|degrees|radians)?",
}
# A path of 0 dB at zero delay that is this far above all others is only a row's zero padding.
_PADDING_DB = 30


def rays_in(variables: Variables, choices: Choices, is_scenario: bool = False) -> Rays:
    """The paths in these variables. With `is_scenario` they come from DeepMIMO's files."""
    names = _find_names(variables, choices)
    rays = _read(variables, names)
    if rays.phases is None:
        names.pop("phases", None)
    rays.carrier_hz = _scalar(variables, CARRIERS)
    rays.interval_s = _scalar(variables, _STEPS)
    has_names = (leaf_of(names["gains"]), leaf_of(names.get("phases", ""))) == ("power", "phase")
    has_shape = rays.gains.ndim == 2 and rays.gains.shape == rays.delays_s.shape
    is_deepmimo = has_names and has_shape and choices.time_axis != "last"
    kind = _arrange(rays, choices, _gains_stem(names["gains"]), is_deepmimo)
    rays.notes.insert(0, f"read {listing(variables, list(names.values()))} as {kind}")
    # Sionna states a sampling frequency even for one time step, so that is no sign of a drive.
    if rays.interval_s is None and (rate_hz := _scalar(variables, _RATES)):
        rays.interval_s = 1 / rate_hz
    if "imag" not in names or choices.gain_unit:
        _convert_gains(rays, names, choices, is_deepmimo, is_scenario)
    return rays


def _own_name(name: str) -> str:
    """The variable's name without the structs or groups that hold it."""
    return name.rsplit(".", 1)[-1]


def _find_names(variables: Variables, choices: Choices) -> dict[str, str]:
    """The variable's name for each role that the file has.

    The roles are the keys of `_USUAL`, and "imag" or "phases" if the gains are stored in two parts.
    """
    names = {}
    for role, usual in _USUAL.items():
        if (wanted := getattr(choices, role)) is not None:
            found = [named(variables, wanted)]
        else:
            found = [name for name in variables if leaf_of(name) in usual]
            found = found or _others(variables, role)
        if len(found) > 1:
            raise ValueError(f"found {listing(variables, found)}; choose the {role} with --{role}")
        if found:
            names[role] = found[0]
        elif role in ("gains", "delays"):
            there = listing(variables, list(variables))
            raise ValueError(f"found {there}; name the {role} with --{role}")
    return names | _second_part(variables, names["gains"])


def _gains_stem(name: str) -> str:
    """`coeff` for `Coeff` and for `coeff_re`."""
    half = _complex_part(name)
    return half[0] if half else leaf_of(name)


def _others(variables: Variables, role: str) -> list[str]:
    if role == "gains":
        halves = {name: half for name in variables if (half := _complex_part(name))}
        stems = ("", "h", "cir", *_USUAL[role])
        reals = [name for name, half in halves.items() if half[0] in stems and half[1] == "real"]
        return reals or [name for name in variables if gains.is_gain_name(_own_name(name))]
    may_be_scalar = role in ("delays", "phases")
    names = [name for name, variable in variables.items() if variable.size > 1 or may_be_scalar]
    return [n for n in names if re.fullmatch(_OTHER[role], "".join(words_of(_own_name(n))))]


def _complex_part(name: str) -> tuple[str, str] | None:
    """The stem, and "real" or "imag", if this is a part of a complex array."""
    part = part_of(_own_name(name))
    if part is None or part.kind not in ("real", "imag"):
        return None
    # In a struct such as coeff.re, the stem is the struct's name.
    return part.stem or leaf_of(name.rpartition(".")[0]), part.kind


def _second_part(variables: Variables, first: str) -> dict[str, str]:
    """The roles and names of the gains' other part: the imaginary or real part, or the phases."""

    def beside(names: list[str]) -> list[str]:
        return [n for n in names if n.rpartition(".")[0] == first.rpartition(".")[0]]

    if half := _complex_part(first):
        other = "imag" if half[1] == "real" else "real"
        found = beside([name for name in variables if _complex_part(name) == (half[0], other)])
        if len(found) == 1:
            parts = {half[1]: first, other: found[0]}
            return {"gains": parts["real"], "imag": parts["imag"]}
        # A lone letter, as in `h_i`, need not mean a part.
        if {"re", "real", "im", "imag"} & {*words_of(_own_name(first))}:
            raise ValueError(f"{first} is one part of the gains, and has no single {other} part")
    phases = _others(variables, "phases")
    return {"phases": (beside(phases) or phases)[0]} if phases else {}


def _read(variables: Variables, names: dict[str, str]) -> Rays:
    for name in names.values():
        size = variables[name].size
        checks.integer(f"the number of values in {name}", size, 0, limits.MAX_GIVEN_GAINS)

    def in_si_units(role: str) -> Array:
        """The values, scaled by the unit that their name ends in, as `delay_ns` does."""
        words, units = words_of(_own_name(names[role])), HERTZ if role == "dopplers" else SECONDS
        unit = units.get(words[-1], 1.0) if len(words) > 1 else 1.0
        values = variables[names[role]].whole()
        return values if unit == 1 else values * np.float64(unit)

    def like_gains(role: str) -> Array:
        if variables[names[role]].shape != rays.gains.shape:
            both = listing(variables, [names["gains"], names[role]])
            raise ValueError(f"{both} are the two parts of the gains, but differ in shape")
        return variables[names[role]].whole()

    rays = Rays(variables[names["gains"]].whole(), in_si_units("delays"))
    if "dopplers" in names:
        rays.doppler_hz = in_si_units("dopplers")
    if "times" in names:
        rays.times_s = in_si_units("times").ravel()
    if "imag" in names:
        with np.errstate(invalid="ignore"):
            rays.gains = rays.gains + 1j * like_gains("imag")
    elif "phases" in names and not np.iscomplexobj(rays.gains):
        rays.phases = like_gains("phases")
    return rays


def _scalar(variables: Variables, leaves: tuple[str, ...]) -> float | None:
    """The first positive number under one of these names."""
    for name, variable in variables.items():
        if variable.size == 1 and leaf_of(name) in leaves:
            value = float(variable.whole().item().real)
            if value > 0:
                return checks.positive(name, value)
    return None


def _arrange(rays: Rays, choices: Choices, stem: str, is_deepmimo: bool) -> str:
    """Reorder `rays` to [time, path] or [time, rx, tx, path], and return the layout's name."""
    if stem != "coeff" and rays.gains.ndim > 4:
        choices.allow_only("Sionna's arrays", *_USUAL, "rx", "tx", "batch", "time_axis")
        return sionna.arrange_sionna(rays, choices)
    if choices.tx or choices.batch or (choices.rx and not is_deepmimo):
        raise ValueError("--rx, --tx and --batch choose among several, and these arrays hold one")
    choices.allow_only("arrays", *_USUAL, "rx", "tx", "batch", "time_axis")
    if is_deepmimo:
        return deepmimo.arrange_deepmimo(rays, choices)
    if choices.time_axis not in (None, "first", "last"):
        raise ValueError(
            f"these arrays have no {choices.time_axis}; give --time-axis first or last"
        )
    if stem == "coeff":
        return quadriga.arrange_quadriga(rays, choices)
    if choices.time_axis == "last" and rays.gains.ndim == 2:
        rays.rearrange(np.transpose)
        return "[path, time]"
    if choices.time_axis == "last":
        quadriga.move_last_axis_first(rays)
        return "[rx, tx, path, time]"
    if rays.gains.ndim == 1 and choices.interval is None and rays.times_s is None:
        rays.rearrange(lambda values: values[None])
        return "the paths of one trace"
    return "[time, path] or [time, rx, tx, path]"


def _convert_gains(
    rays: Rays, names: dict[str, str], choices: Choices, is_deepmimo: bool, is_scenario: bool
) -> None:
    """Convert `rays.gains` to complex amplitudes. Absent paths are ignored in finding the unit."""
    name, delays_s = _own_name(names["gains"]), rays.delays_s.real
    if delays_s.ndim == 2 and rays.gains.ndim == 4:
        delays_s = delays_s[:, None, None]
    elif delays_s.shape[1:-1] == (1, 1) and rays.gains.ndim == 2:
        delays_s = delays_s[:, 0, 0]
    try:
        delays_s = np.broadcast_to(delays_s, rays.gains.shape)
    except ValueError:
        return  # the check of the traces explains which shapes are allowed
    is_present = (delays_s >= 0) & ~np.isnan(rays.gains)
    stated = choices.gain_unit or ("db" if is_scenario else None)
    unit = stated or gains.gain_unit_of(name, rays.gains[is_present])
    if unit != "amplitude":
        is_blank = (delays_s == 0) & (rays.gains == 0)
        rays.gains = gains.amplitudes(name, np.where(delays_s >= 0, rays.gains, np.nan), unit)
        rays.notes.append(f"took {name} for {unit}, as with --gain-unit {unit}")
        if unit != "power" and _is_padding(rays.gains, is_blank, is_present):
            rays.gains[is_blank], is_present = 0, is_present & ~is_blank
            rays.notes.append("left out the paths of 0 dB at no delay, as padding")
    if rays.phases is not None:
        phase_unit, phases = choices.phase_unit, rays.phases[is_present]
        if phase_unit is None and is_deepmimo:
            if not is_scenario:
                deepmimo.check_degrees(phases)
            phase_unit = "deg"
        phase_unit = phase_unit or gains.phase_unit_of(_own_name(names["phases"]), phases)
        rays.gains, rays.phases = gains.with_phases(rays.gains, rays.phases, phase_unit), None
    elif unit != "amplitude":
        rays.carrier_phase = "absent"
        rays.notes.append("the gains have no phase, so it comes from the delays")


def _is_padding(amplitudes: Array, is_blank: Array, is_present: Array) -> bool:
    others = amplitudes[is_present & ~is_blank]
    is_trailing = is_blank.ndim and is_blank[..., 1:].any()
    return bool(is_trailing and others.size and others.max() < 10 ** (-_PADDING_DB / 20))
