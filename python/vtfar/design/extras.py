"""The keys that put a gain, a Doppler shift, a delay, shadowing or a pass on top of any model."""

from dataclasses import replace

import numpy as np

from ..model.model import Model, loop_s
from ..model.overlay import MAX_SHADOWING_DB
from ..model.track import Track
from . import curves
from .curves import Curve
from .document import Section
from .satellite import Flight, read_flight
from .spectra import OVERSAMPLING

KEYS = (
    "extra_gain_db",
    "extra_doppler_hz",
    "extra_delay_s",
    "shadowing_db",
    "shadowing_time_s",
    "satellite",
)


def with_extras(model: Model, top: Section) -> Model:
    """Keyframes loop together, with a period of their own if they outlast the model."""
    if carrier := top.get("carrier_hz"):
        model = replace(model, carrier_hz=carrier.number("carrier_hz", 0) or None)
    given: dict[str, Curve] = {}
    if gain := top.get("extra_gain_db"):
        given["gain"] = curves.read_amplitude(gain, "extra_gain_db")
    if doppler := top.get("extra_doppler_hz"):
        given["shift_hz"] = curves.read_curve(doppler, "extra_doppler_hz")
    if delay := top.get("extra_delay_s"):
        given["drift_s"] = curves.read_curve(delay, "extra_delay_s", low=0)
        curves.check_drift(given["drift_s"], delay, "extra_delay_s")
    if entry := top.get("satellite"):
        flight = read_flight(entry, carrier)
        tracks, duration_s = _with_flight(given, flight, top), flight.timeline.duration_s
    else:
        tracks, duration_s = _tracks(given, model, top)

    overlay, delays_s = model.overlay, model.delays_s
    for name in tracks:
        if getattr(overlay if name == "drift_s" else overlay.motion, name) is not None:
            top.entry.refuse("the model has this extra already; set it on its preset or scenario")
    if drift := tracks.pop("drift_s", None):
        delays_s = delays_s + drift.values[0]
        if not drift.is_constant:
            overlay = replace(overlay, drift_s=Track(drift.times_s, drift.values - drift.values[0]))
    overlay = replace(overlay, motion=replace(overlay.motion, **tracks))
    if "shadowing_db" in top:
        depth_db = top.number("shadowing_db", 0, MAX_SHADOWING_DB)
        time_s = top.number("shadowing_time_s", 1e-9, 1e9, default=overlay.shadowing_time_s)
        overlay = replace(overlay, shadowing_db=depth_db, shadowing_time_s=time_s)
    if not given and not tracks and overlay == model.overlay:
        return model
    shift_hz = tracks["shift_hz"].peak if "shift_hz" in tracks else 0
    rate_hz = model.rate_hz + OVERSAMPLING * shift_hz
    return replace(
        model, delays_s=delays_s, rate_hz=rate_hz, duration_s=duration_s, overlay=overlay
    )


def _with_flight(given: dict[str, Curve], flight: Flight, top: Section) -> dict[str, Track]:
    tracks, duration_s = dict(flight.tracks), flight.timeline.duration_s
    for name, curve in given.items():
        if max(curve.corners_s, default=0) > duration_s:
            top.require("satellite").refuse(
                f"a keyframe lies beyond the end of the pass, at {duration_s:.6g} s"
            )
        both = [flight.timeline.track([curve]), *([tracks[name]] if name in tracks else [])]
        times_s = np.unique(np.concatenate([track.times_s for track in both]))
        values = [track.at(times_s) for track in both]
        join = np.prod if name == "gain" else np.sum
        tracks[name] = Track(times_s, join(values, axis=0))
    return tracks


def _tracks(given: dict[str, Curve], model: Model, top: Section) -> tuple[dict[str, Track], float]:
    """Those that do anything, and the duration of the model with them."""
    last_s = max((max(curve.corners_s) for curve in given.values() if curve.corners_s), default=0)
    period_s, duration_s = loop_s(model), max(last_s, model.duration_s)
    if last_s and not period_s and "duration_s" not in top:
        duration_s = last_s
    timeline = curves.timeline_for(list(given.values()), duration_s)
    if last_s and (entry := top.get("return_s")):
        timeline = replace(timeline, return_s=entry.number("return_s", 1e-6 * duration_s, 1e9))
    elif period_s > duration_s == model.duration_s:
        timeline = replace(timeline, return_s=period_s - duration_s)
    tracks = {name: timeline.track([curve]) for name, curve in given.items()}
    idle = {"gain": 1, "shift_hz": 0, "drift_s": 0}
    return {n: track for n, track in tracks.items() if (track.values != idle[n]).any()}, duration_s
