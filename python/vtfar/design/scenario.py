"""Scenarios: a channel described path by path. The keys are in `docs/scenarios.md`.

This is where a scenario starts on its way to a model. `paths` and `antennas` read its keys,
`rician` and `angle_scaling` change the whole profile, `assembly` makes the model, and `extras` adds
what acts on all paths.
"""

from collections.abc import Mapping
from typing import Any

from ..model.model import Model
from ..support import files
from . import angle_scaling, antennas, document, extras, rician
from .assembly import Scenario, assemble
from .curves import Curve, Timeline, read_amplitude, timeline_for
from .document import WORKING_FOLDER, Entry, Section
from .paths import ECHO_KEYS, SHARED_KEYS, SPEED_KEYS, Path, read_echo, read_paths

VERSION = 1
MAX_PATHS = 256

_KEYS = (
    "version", "description", "paths", "duration_s", "return_s", "normalize", "delay_spread_s",
    *SHARED_KEYS, *antennas.KEYS, *extras.KEYS, rician.KEY, "direction_deg",
    *angle_scaling.KEYS, *ECHO_KEYS,
)  # fmt: skip


def scenario(source: Mapping[str, Any] | files.PathLike, **options: Any) -> Model:
    """The model of a channel that you describe path by path.

    Each path has a delay, a mean power and a Doppler spectrum, and the channel is their sum:

        y(t) = sum over paths p of h_p(t) x(t - delay_p(t))

    Most values take keyframes, {seconds: value, ...}, and then move in straight lines between
    them. `docs/scenarios.md` lists all keys.

    Args:
        source: The path of a YAML file, or the same thing in dicts and lists. It has a list of
            `paths`, with keys such as `delay_ns`, `power_db`, `spectrum` and `max_doppler_hz`.
        **options: Top-level keys that replace the scenario's own, as for `preset`.

    Returns:
        A `Model`, with one tap for each path and link. Its long-run power gain is 1, unless
        `normalize` is false.

    Raises:
        ValueError: With the place, for a key that is unknown, has no effect or cannot be met.

    Example:
        A line of sight, and an echo that fades and grows by 20 dB in 10 s:

        >>> from gnuradio import vtfar
        >>> echo = {"delay_ns": 300, "power_db": {0: -20, 10: 0}, "max_doppler_hz": 50}
        >>> model = vtfar.scenario({"paths": [{"spectrum": "line"}, echo]}, normalize=False)
        >>> [round(float(gain), 2) for gain in vtfar.statistics(model, [0, 5, 10]).path_gain]
        [1.01, 1.1, 2.0]
    """
    if isinstance(source, Mapping):
        return build(document.from_python(source, "scenario", WORKING_FOLDER), options)
    file = files.existing(source, document.MAX_BYTES)
    with files.naming(file):
        root = document.from_yaml(files.decode(file.read_bytes()))
        return build(document.with_folder(root, file.parent), options)


def build(root: Entry, options: Mapping[str, Any]) -> Model:
    document.check_version(root, "scenario", VERSION)
    top = Section(root, "a scenario", _KEYS)
    top.get("version")
    given = Section(document.from_python(options, "options", WORKING_FOLDER), "options", _KEYS)
    # One way of stating the Doppler replaces the other.
    replaced = list(SPEED_KEYS) if given.one_of(*SPEED_KEYS) else []
    top.override(given, replaced)

    entries = top.require("paths").items("paths")
    if not 1 <= len(entries) <= MAX_PATHS:
        top.require("paths").refuse(f"there are {len(entries)} paths; 1 to {MAX_PATHS} are allowed")
    speed_is_option = any(key in given for key in SPEED_KEYS[1:])
    paths = [path for entry in entries for path in read_paths(entry, top, speed_is_option)]
    paths += read_echo(top)
    factor = [read_amplitude(entry, rician.KEY)] if (entry := top.get(rician.KEY)) else []
    has_angles = [path.angles is not None for path in paths]
    ends = antennas.read_antennas(top, any(has_angles), all(has_angles))
    targets = angle_scaling.read_targets(top) if any(has_angles) else {}
    bearings = ends.base_station.bearing_deg, ends.ue.bearing_deg
    timeline = _timeline(top, paths, [*factor, *targets.values(), *bearings])
    if factor:
        paths = rician.with_overall_factor(paths, top, timeline or Timeline(1.0, 0.0))
    paths = angle_scaling.with_scaled_angles(paths, targets, top, timeline or Timeline(1.0, 0.0))
    normalize = top.truth("normalize", True)
    description = entry.text("description") if (entry := top.get("description")) else ""
    whole = Scenario(paths, ends, timeline, normalize, description)
    later = (*extras.KEYS, "return_s", "carrier_hz")
    top.finish("in this scenario: no path uses it", but=later)
    model = extras.with_extras(assemble(whole), top)
    top.finish("in this scenario")
    return model


def _timeline(top: Section, paths: list[Path], others: list[Curve]) -> Timeline | None:
    curves = [*others, *(path.delay_s for path in paths)]
    curves += [curve for path in paths if path.angles for curve in path.angles.curves]
    for term in (term for path in paths for term in path.terms):
        curves += [term.amplitude, term.shift_hz, term.half_width_hz]
    duration_s = max((max(curve.corners_s) for curve in curves if curve.corners_s), default=0.0)
    if entry := top.get("duration_s"):
        keyed = [curve for curve in curves if curve.corners_s and not curve.period_s]
        keyed_s = max((max(curve.corners_s) for curve in keyed), default=0)
        duration_s = entry.number("duration_s", 1e-9, 1e9)
        if keyed_s > duration_s:
            entry.refuse(f"duration_s is {duration_s:g}, but there is a keyframe at {keyed_s:g} s")
    if not duration_s:
        return None
    duration_s = max(duration_s, 1e-9)
    if any(curve.corners_s for curve in curves) and (entry := top.get("return_s")):
        return Timeline(duration_s, entry.number("return_s", 1e-6 * duration_s, 1e9))
    return timeline_for(curves, duration_s)
