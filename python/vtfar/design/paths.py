"""One path of a scenario: from its keys to a sum of specular and fading terms.

`scenario` calls this for each entry of `paths`, and `assembly` turns the terms into a model's
parts.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..support.arrays import Array
from . import angles, curves, moving
from .angles import Angles
from .curves import ONE, ZERO, Curve, combine, curve_of
from .document import Entry, Section
from .spectra import DENSITIES, GAUSSIAN_HALF_WIDTH, JAKES, RAYS, Shape

SPEED_KEYS = ("max_doppler_hz", "speed_kmh", "speed_mps")
# A scenario may give these once for all of its paths.
SHARED_KEYS = (
    *SPEED_KEYS, "carrier_hz", "spectrum", "sigma_hz", "angle_spread_deg", "k_factor_db",
    *angles.SHARED_KEYS,
)  # fmt: skip
ECHO_KEYS = ("echo_delay_s", "echo_power_db", "echo_doppler_hz")
LIGHT_MPS = 299_792_458.0

_DELAY_UNITS = {"delay_s": 1.0, "delay_ms": 1e3, "delay_us": 1e6, "delay_ns": 1e9}
_KEYS = (
    "name", *_DELAY_UNITS, "delay_norm", "power_db", "doppler_hz", "angle_deg", "stations",
    "masts", "birth_death", "phase_deg", "correlation", *angles.KEYS, *SHARED_KEYS,
)  # fmt: skip
_SPECTRA = ("jakes", "one-sided-jakes", "gaussian", "flat", "cluster", "line", *DENSITIES)
_RAY_SPECTRA = ("cluster", "line")
_MPS = {"speed_kmh": 1 / 3.6, "speed_mps": 1.0}
# A moving cluster is cut into pieces this narrow, in each of which the spectrum is nearly flat.
_PIECE_DEG = 15.0


@dataclass(frozen=True)
class Term:
    """One specular or fading contribution to a path.

    It has a Doppler spectrum of this `shape` and `half_width_hz` around `shift_hz`, or is specular
    if `shape` is None. On a path with angles, `half_width_hz` is the maximum Doppler. The rays' own
    Doppler follows from it and from their angles, and adds to `shift_hz`.
    """

    shape: Shape | None
    amplitude: Curve
    shift_hz: Curve
    half_width_hz: Curve = ZERO


@dataclass(frozen=True)
class Path:
    """A path: its delay, and the terms that add up to its gain.

    `correlation` is that with other paths, and `link_correlation` a matrix over its own links.
    """

    entry: Entry
    delay_s: Curve
    terms: list[Term]
    phase_rad: float = 0.0
    name: str | None = None
    correlation: Entry | None = None
    link_correlation: Entry | None = None
    angles: Angles | None = None


def read_paths(entry: Entry, top: Section, speed_is_option: bool) -> list[Path]:
    """The path that an entry describes, or the several that `masts` or `birth_death` make.

    With `speed_is_option`, the scenario's speed also replaces that in `stations` or `masts`.
    """
    own = Section(entry, "a path", _KEYS)
    reader = _Reader(own, top, speed_is_option)
    if "birth_death" not in own and "masts" not in own:
        has_angles = any(key in own for key in angles.KEYS)
        return [reader.path_with_angles() if has_angles else reader.path()]
    paths = reader.jumping_paths() if "birth_death" in own else reader.mast_paths()
    own.finish("beside birth_death or masts")
    return paths


def read_echo(top: Section) -> list[Path]:
    """The specular path that `echo_delay_s` adds, if it is given.

    Its keys stand at the top of the scenario, where options can replace them.
    """
    delay, level = top.get("echo_delay_s"), top.get("echo_power_db")
    if delay is None:
        for key in (key for key in ECHO_KEYS if key in top):
            top.require(key).refuse(f"{key} has no effect without echo_delay_s")
        return []
    delay_s = curves.read_curve(delay, "echo_delay_s", low=0)
    curves.check_drift(delay_s, delay, "echo_delay_s")
    amplitude = curves.read_amplitude(level, "echo_power_db") if level else ONE
    term = Term(None, amplitude, curve_of(top, "echo_doppler_hz", 0))
    return [Path(delay, delay_s, [term])]


class _Reader:
    """Reads one path's keys from its `own` section, and the shared ones also from the `top`."""

    def __init__(self, own: Section, top: Section, speed_is_option: bool) -> None:
        self._own, self._top, self._speed_is_option = own, top, speed_is_option

    def path(self) -> Path:
        own = self._own
        entry = self._shared("spectrum")
        spectrum = entry.choice("spectrum", _SPECTRA) if entry else "jakes"
        amplitude, offset_hz = self._amplitude(), curve_of(own, "doppler_hz", 0)

        terms, specular_share = [], self._specular_share(spectrum == "line")
        if spectrum != "line":
            pieces = self._spectrum(spectrum)
            share = specular_share or ZERO
            each = combine(lambda a, s: a * np.sqrt((1 - s) / len(pieces)), amplitude, share)
            terms = [Term(s, each, combine(np.add, f, offset_hz), w) for s, f, w in pieces]
        if specular_share:
            shift_hz = offset_hz
            if angle := self._angle():
                shift_hz = combine(_doppler, self._max_doppler(), angle, offset_hz)
            strength = combine(lambda a, s: a * np.sqrt(s), amplitude, specular_share)
            terms.append(Term(None, strength, shift_hz))

        path = self._path_of(terms)
        correlation = own.get("correlation") if spectrum != "line" else None
        own.finish(f"on this path, whose spectrum is {spectrum}")
        if correlation and isinstance(correlation.value, list):
            return replace(path, link_correlation=correlation)
        return replace(path, correlation=correlation)

    def path_with_angles(self) -> Path:
        """A cluster of rays, one ray, or with a Rician factor both."""
        own, top = self._own, self._top
        entry, shared = own.get("spectrum"), top.peek("spectrum")
        if entry is None and shared and shared.choice("spectrum", _SPECTRA) in _RAY_SPECTRA:
            entry = top.get("spectrum")
        spectrum = entry.choice("spectrum", _SPECTRA) if entry else "cluster"
        if entry and spectrum not in _RAY_SPECTRA:
            entry.refuse(
                f"the spectrum of a path with angles follows from them, and cannot be {spectrum}"
            )
        is_one_ray = spectrum == "line"
        is_at_rest = is_one_ray and not any(key in own or key in top for key in SPEED_KEYS)
        max_doppler_hz = ZERO if is_at_rest else self._max_doppler()
        amplitude, offset_hz = self._amplitude(), curve_of(own, "doppler_hz", 0)

        terms, specular_share = [], self._specular_share(is_one_ray)
        if not is_one_ray:
            strength = combine(lambda a, s: a * np.sqrt(1 - s), amplitude, specular_share or ZERO)
            terms.append(Term(RAYS, strength, offset_hz, max_doppler_hz))
        if specular_share:
            strength = combine(lambda a, s: a * np.sqrt(s), amplitude, specular_share)
            terms.append(Term(None, strength, offset_hz, max_doppler_hz))
        path = replace(self._path_of(terms), angles=angles.read_angles(own, top, is_one_ray))
        own.finish("on a single ray with angles" if is_one_ray else "on a path with angles")
        return path

    def _specular_share(self, is_all: bool) -> Curve | None:
        """The specular share of the path's power, K / (K + 1); None if all of it fades."""
        if is_all:
            return ONE
        if k_factor := self._shared("k_factor_db"):
            k_root = curves.read_amplitude(k_factor, "k_factor_db")
            return combine(lambda root: root**2 / (1 + root**2), k_root)
        return None

    def _path_of(self, terms: list[Term]) -> Path:
        """A path of these terms, with the name, delay and specular phase that its keys give."""
        own = self._own
        name, phase = own.get("name"), None if terms[-1].shape else own.get("phase_deg")
        phase_rad = math.radians(phase.number("phase_deg")) if phase else 0.0
        label = name.text("name") if name else None
        return Path(own.entry, self._delay(), terms, phase_rad, label)

    def jumping_paths(self) -> list[Path]:
        amplitude, paths = self._amplitude(), []
        for delay_s, share in moving.birth_death(self._own.require("birth_death")):
            term = Term(None, combine(np.multiply, amplitude, share), ZERO)
            paths.append(Path(self._own.entry, Curve.constant(delay_s), [term]))
        return paths

    def mast_paths(self) -> list[Path]:
        section, spacing_m, offset_m, speed = self._track("masts", "nearest")
        nearest, peak_hz = section.integer("nearest", 1, 16), self._max_doppler()
        if speed.corners_s or peak_hz.corners_s:
            section.entry.refuse("the speed and the Doppler along masts cannot have keyframes")
        paths = []
        for mast in moving.nearest_masts(spacing_m, offset_m, speed.start, nearest):
            delay_s = combine(lambda metres: (metres - offset_m) / LIGHT_MPS, mast.distance_m)
            cycles = -peak_hz.start * mast.distance_m.start / speed.start if speed.start else 0
            amplitude = combine(np.multiply, self._amplitude(), mast.amplitude)
            term = Term(None, amplitude, combine(np.multiply, peak_hz, mast.cosine))
            # A receiver tracks the timing of a single mast, so that path has no delay.
            delay_s = delay_s if nearest > 1 else ZERO
            paths.append(Path(self._own.entry, delay_s, [term], 2 * np.pi * cycles))
        return paths

    def _amplitude(self) -> Curve:
        entry = self._own.get("power_db")
        return curves.read_amplitude(entry, "power_db") if entry else ONE

    def _shared(self, key: str) -> Entry | None:
        return self._own.get(key) or self._top.get(key)

    def _required(self, key: str, purpose: str) -> Entry:
        return self._shared(key) or self._own.entry.refuse(f"{purpose} needs {key}")

    def _delay(self) -> Curve:
        key = self._own.one_of(*_DELAY_UNITS, "delay_norm")
        if key is None:
            return ZERO
        curve = curves.read_curve(self._own.require(key), key, low=0)
        if key in _DELAY_UNITS:
            delay_s = combine(lambda delay: delay / _DELAY_UNITS[key], curve)
        elif spread := self._top.get("delay_spread_s"):
            spread_s = spread.number("delay_spread_s", 0)
            delay_s = combine(lambda delay: delay * spread_s, curve)
        else:
            self._own.entry.refuse("delay_norm needs the scenario's delay_spread_s")
        curves.check_drift(delay_s, self._own.require(key), key)
        return delay_s

    def _max_doppler(self, low: float = 0) -> Curve:
        for section in (self._own, self._top):
            if key := section.one_of(*SPEED_KEYS):
                scale = 1.0
                if key != "max_doppler_hz":
                    carrier_hz = self._required("carrier_hz", key).number("carrier_hz", 0)
                    scale = carrier_hz / LIGHT_MPS * _MPS[key]
                return curves.read_curve(section.require(key), key, low, scale)
        return self._own.entry.refuse("this path needs max_doppler_hz, or speed_kmh and carrier_hz")

    def _angle(self) -> Curve | None:
        key = self._own.one_of("angle_deg", "stations")
        if key != "stations":
            return curve_of(self._own, key, 0) if key else None
        return curves.trackside_angle(*self._track(key)[1:])

    def _track(self, key: str, *others: str) -> tuple[Section, float, float, Curve]:
        """Read masts beside a railway: (their section, spacing in m, offset in m, speed in m/s)."""
        names = ("spacing_m", "offset_m", "speed_kmh")
        stations = Section(self._own.require(key), key, (*names, *others))
        spacing_m, offset_m, speed_kmh = (stations.number(n, 1e-3, 1e7) for n in names)
        speed_mps = Curve.constant(speed_kmh / 3.6)
        if self._speed_is_option and (unit := self._top.one_of(*SPEED_KEYS)):
            speed_mps = curves.read_curve(self._top.require(unit), unit, 0, _MPS[unit])
        return stations, spacing_m, offset_m, speed_mps

    def _spectrum(self, spectrum: str) -> list[tuple[Shape, Curve, Curve]]:
        """The Doppler spectrum in pieces of equal power: (shape, centre Hz, half width Hz)."""
        if spectrum == "gaussian":
            entry = self._required("sigma_hz", "a gaussian spectrum")
            width = curves.read_curve(entry, "sigma_hz", 0, GAUSSIAN_HALF_WIDTH)
            return [(Shape("gaussian"), ZERO, width)]
        if spectrum in ("jakes", "flat"):
            return [(JAKES if spectrum == "jakes" else Shape("flat"), ZERO, self._max_doppler())]
        if spectrum in DENSITIES:
            reach = DENSITIES[spectrum].reach
            return [(Shape(spectrum), ZERO, combine(lambda f: reach * f, self._max_doppler()))]
        if spectrum == "one-sided-jakes":
            edge_hz = self._max_doppler(low=-1e15)
            signs = np.sign(edge_hz.at(np.array([0, *edge_hz.corners_s])))
            if signs.min() < 0 < signs.max():
                self._own.entry.refuse("a one-sided spectrum cannot change sides; use a cluster")
            first_deg = 90.0 if signs.min() < 0 else 0.0
            return [_arc(first_deg, first_deg + 90, combine(np.abs, edge_hz))]

        angle = self._angle() or self._own.entry.refuse("a cluster needs angle_deg")
        entry = self._required("angle_spread_deg", "a cluster")
        spread_deg = entry.number("angle_spread_deg", 0.01, 360)
        if not angle.corners_s:
            first_deg = angle.start % 360 - spread_deg / 2
            return [_arc(first_deg, first_deg + spread_deg, self._max_doppler())]
        count = math.ceil(spread_deg / _PIECE_DEG)
        offsets_deg = ((np.arange(count) + 0.5) / count - 0.5) * spread_deg
        return [_moving_arc(angle, o, spread_deg / count, self._max_doppler()) for o in offsets_deg]


def _doppler(max_doppler_hz: Array, angle_deg: Array, offset_hz: Array) -> Array:
    # The sine is exactly zero at 90 degrees, where the cosine is not.
    return max_doppler_hz * np.sin(np.radians(90 - angle_deg)) + offset_hz


def _arc(first_deg: float, last_deg: float, max_doppler_hz: Curve) -> tuple[Shape, Curve, Curve]:
    shape = Shape("arc", first_deg, last_deg)
    centre, half_width = (combine(lambda f, s=s: f * s, max_doppler_hz) for s in shape.span)
    return shape, centre, half_width


def _moving_arc(
    angle_deg: Curve, offset_deg: float, spread_deg: float, max_doppler_hz: Curve
) -> tuple[Shape, Curve, Curve]:
    """A flat spectrum with the arc's exact mean and spread at every time."""
    once, twice = np.sinc(spread_deg / 360), np.sinc(spread_deg / 180)

    def centre(peak_hz: Array, degrees: Array) -> Array:
        return peak_hz * once * np.cos(np.radians(degrees + offset_deg))

    def half_width(peak_hz: Array, degrees: Array) -> Array:
        cosine = np.cos(np.radians(degrees + offset_deg))
        variance = (1 - twice) / 2 + (twice - once**2) * cosine**2
        return peak_hz * np.sqrt(3 * np.maximum(variance, 0))

    inputs = max_doppler_hz, angle_deg
    return Shape("flat"), combine(centre, *inputs), combine(half_width, *inputs)
