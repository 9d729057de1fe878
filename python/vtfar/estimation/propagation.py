"""Fit of the propagation channel: specular paths first, then the diffuse fading that remains.

The record comes from `stages.py`, free of common-mode effects and stops. Oversampled fading is
split into a narrow Doppler peak and a wide floor (`multirate.py`), and `fading.py` fits each.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..model.model import Model
from ..model.parts import Fading, Motion
from ..model.realization import link_count
from ..model.track import Track
from ..support.arrays import Array, power
from .common_mode.gain_steps import GainSteps
from .fading import fit_fading, padded_period
from .multirate import Peak, narrow_peak, split
from .orders import Request
from .record import EMPTY_TAP_SHARE, Diffuse, least_snapshots
from .specular.path import Path
from .specular.search import extract_paths

# The specular paths' share of the budget of parameters.
_PATHS_SHARE = 0.4
# The highest AR order for the floor beside a narrow peak. A higher one would only model the notch
# that removing the peak left in the spectrum.
_FLOOR_AR_ORDER = 10


class Propagation(NamedTuple):
    """The model of the propagation channel, which loops after `period` snapshots.

    `notes` say what was regularized. The powers are means over time, summed over the taps.
    """

    model: Model
    notes: list[str]
    period: int
    paths: list[Path]
    record_power: float
    fading_power: float


def fit_propagation(
    empty_model: Model,
    values: Array,
    noise: Array,
    request: Request,
    budget: float,
    has_tracks: bool,
    steps: GainSteps | None,
) -> Propagation:
    """Add the specular and the fading parts of `values[snapshot, tap]` to `empty_model`.

    `values` is overwritten. `has_tracks` says that the caller will add time-varying effects, which
    must loop with the same period. `steps` is a common gain by which the caller will multiply the
    model: receiver noise that was added after that gain is divided by it here, to stay constant.
    """
    count, size = values.shape
    record_power = float(power(values).sum() / count)
    links, noise_power = link_count(empty_model), noise.diagonal().real
    paths = extract_paths(values, links, noise_power, _PATHS_SHARE * budget, request.progress)
    rays = [ray for path in paths for ray in path.rays]
    budget -= sum(path.parameter_count for path in paths)

    least_power = EMPTY_TAP_SHARE * record_power
    record = Diffuse(values, np.arange(size), noise, empty_model.rate_hz)
    record = record.without_empty_taps(least_power)
    notes = []
    if empty := size - len(record.taps):
        notes.append(f"found no fading in {empty} of {size} taps")
    fading_power = float(record.signal_power.sum())

    needed = least_snapshots(request.ar_order or 1, request.spectral_order or 0, request.band or 0)
    peak = narrow_peak(record, needed) if len(record.taps) else None
    factor = peak.factor if peak else 1
    period = factor * padded_period(-(-count // factor))
    fading: list[Fading] = []
    motion = Motion()
    if peak:
        narrow, record = (half.without_empty_taps(least_power) for half in split(record, peak))
        notes.append(f"the fading is oversampled: its peak has a process at 1/{factor} of the rate")
        if len(narrow.taps):
            part, regularized = fit_fading(narrow, request, budget / 2, period // factor)
            fading, notes = [_shifted(part, peak)], notes + regularized
            budget -= part.parameter_count
        request = replace(request, band=request.band or 0, highest_ar_order=_FLOOR_AR_ORDER)
        if steps and len(record.taps) and _is_after_gain(record.values, steps):
            record = replace(record, values=record.values * steps.at(np.arange(count))[:, None])
            # Divided by a low gain, the noise may have passed for fading on some taps.
            record = record.without_empty_taps(least_power)
            undone = steps._replace(gains=1 / steps.gains)
            motion = Motion(undone.track(count, period, empty_model.rate_hz))
    if len(record.taps):
        # All time-varying parts must loop with one period. Only a lone part may choose its own.
        has_own_period = not (peak or has_tracks or any(ray.is_moving for ray in rays))
        shared_period = None if has_own_period else period
        part, regularized = fit_fading(record, request, max(budget, 8), shared_period)
        fading, notes = [*fading, replace(part, motion=motion)], notes + regularized

    period_s = period / empty_model.rate_hz
    specular = tuple(part for ray in rays for part in ray.parts(empty_model.duration_s, period_s))
    model = replace(empty_model, fading=tuple(fading), specular=specular)
    return Propagation(model, notes, period, paths, record_power, fading_power)


def _is_after_gain(floor: Array, steps: GainSteps) -> bool:
    """Whether the noise `floor[snapshot, tap]` was added after the amplitude gains of `steps`.

    The record has been divided by those gains. This is a likelihood-ratio test between a constant
    noise power before that division and a constant one after it.
    """
    powers, gains = power(floor).sum(axis=1), steps.at(np.arange(len(floor)))
    return bool(np.log(np.mean(powers * gains**2) / powers.mean()) < np.log(gains**2).mean())


def _shifted(part: Fading, peak: Peak) -> Fading:
    """The part that was fitted at zero Doppler, moved back to the centre of its peak."""
    shift_hz = peak.centre * part.rate_hz * peak.factor
    return replace(part, motion=Motion(shift_hz=Track.constant(shift_hz))) if shift_hz else part
