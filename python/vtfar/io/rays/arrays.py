"""Reading traced paths from the named arrays of a NumPy, MAT or HDF5 file.

`reading.py` passes the file's variables here. This module finds the gains and delays among them,
recognises the tracer's layout, puts time on the first axis, and converts the units.
"""

import numpy as np

from ...model import limits
from ...support import checks
from ...support.arrays import Array
from ..containers.names import HERTZ, SECONDS
from ..containers.variables import Variables, leaf_of, listing
from . import deepmimo, gains, quadriga, sionna
from .contents import Choices, Rays
from .variable_names import find_names, gains_stem, own_name, unit_of

CARRIERS = ("carrier", "fc", "carrier_frequency", "center_frequency", "frequency")

_STEPS, _RATES = ("interval", "dt", "time_step"), ("sampling_frequency", "fs_t")
_VARIABLES = ("gains", "delays", "dopplers", "times")
# A path of 0 dB at zero delay that is this far above all others is only a row's zero padding.
_PADDING_DB = 30


def rays_in(variables: Variables, choices: Choices, is_scenario: bool = False) -> Rays:
    """The paths in these variables. With `is_scenario` they come from DeepMIMO's files."""
    names = find_names(variables, choices)
    rays = _read(variables, names)
    if rays.phases is None:
        names.pop("phases", None)
    rays.carrier_hz = _scalar(variables, CARRIERS)
    rays.interval_s = _scalar(variables, _STEPS)
    is_deepmimo = (
        (leaf_of(names["gains"]), leaf_of(names.get("phases", ""))) == ("power", "phase")
        and rays.gains.ndim == 2
        and rays.gains.shape == rays.delays_s.shape
        and choices.time_axis != "last"
    )
    kind = _arrange(rays, choices, gains_stem(names["gains"]), is_deepmimo)
    rays.notes.insert(0, f"read {listing(variables, list(names.values()))} as {kind}")
    # Sionna states a sampling frequency even for one time step, so that is no sign of a drive.
    if rays.interval_s is None and (rate_hz := _scalar(variables, _RATES)):
        rays.interval_s = 1 / rate_hz
    if "imag" not in names or choices.gain_unit:
        _convert_gains(rays, names, choices, is_deepmimo, is_scenario)
    return rays


def _read(variables: Variables, names: dict[str, str]) -> Rays:
    for name in names.values():
        size = variables[name].size
        checks.integer(f"the number of values in {name}", size, 0, limits.MAX_GIVEN_GAINS)

    def in_si_units(role: str) -> Array:
        unit = unit_of(names[role], HERTZ if role == "dopplers" else SECONDS)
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
        choices.allow_only("Sionna's arrays", *_VARIABLES, "rx", "tx", "batch", "time_axis")
        return sionna.arrange_sionna(rays, choices)
    if choices.tx or choices.batch or (choices.rx and not is_deepmimo):
        raise ValueError("--rx, --tx and --batch choose among several, and these arrays hold one")
    choices.allow_only("arrays", *_VARIABLES, "rx", "tx", "batch", "time_axis")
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
    name, delays_s = own_name(names["gains"]), rays.delays_s.real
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
        phase_unit = phase_unit or gains.phase_unit_of(own_name(names["phases"]), phases)
        rays.gains, rays.phases = gains.with_phases(rays.gains, rays.phases, phase_unit), None
    elif unit != "amplitude":
        rays.carrier_phase = "absent"
        rays.notes.append("the gains have no phase, so it comes from the delays")


def _is_padding(amplitudes: Array, is_blank: Array, is_present: Array) -> bool:
    others = amplitudes[is_present & ~is_blank]
    is_trailing = is_blank.ndim and is_blank[..., 1:].any()
    return bool(is_trailing and others.size and others.max() < 10 ** (-_PADDING_DB / 20))
