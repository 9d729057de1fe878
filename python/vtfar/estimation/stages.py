"""The order of the estimator's stages. `docs/mathematics.md` gives the reason for each.

The radios' common-mode effects and the terminal's stops are removed from the record first.
`propagation.py` fits the channel that remains. The stops and the effects are then put back on that
model, in the opposite order. With a sounded band, all this works within it (`in_band.py`).

Throughout the estimator, a `budget` is the number of complex parameters that a stage may still add
to the model. It starts at `SIZE_SHARE` of the record's values.
"""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..model.model import Model
from ..model.parts import Fading
from ..model.realization import link_count
from ..model.sounded_band import transformed
from ..model.track import Track
from ..support.arrays import Array, adjoint, power
from .common_mode.removal import Effects, extract_common_mode
from .fading import fit_fading
from .in_band import Basis
from .orders import SIZE_SHARE, Request
from .propagation import fit_propagation
from .record import EMPTY_TAP_SHARE, Diffuse
from .rests.speed import SpeedProfile, model_over_time
from .specular.path import SpecularPath

# The share of the budget for what still changes at rest, and as much again for the speed profile.
_REST_SHARE = 0.15


class Fitted(NamedTuple):
    """A model, with the findings from which `fit_report` makes its report.

    `notes` say what was regularized. `record[snapshot, tap]` is what the model stands for: the
    given record without its outliers, and without the common-mode effects that were to be left out.
    """

    model: Model
    notes: list[str]
    record: Array
    effects: Effects
    paths: tuple[SpecularPath, ...] = ()
    speed: SpeedProfile | None = None


def faithful_model(
    empty_model: Model, taps: Array, noise: Array, request: Request, remove_common: Collection[str]
) -> Fitted:
    """Run all stages on the record `taps[snapshot, tap]`, whose noise covariance is [tap, tap].

    `empty_model` has the record's delays, links, rate and duration, and no paths yet.
    """
    links, rate_hz = link_count(empty_model), empty_model.rate_hz
    budget = max(SIZE_SHARE * taps.size, taps.shape[1] + 8)
    basis = Basis.of(empty_model)
    values = taps @ basis.filter.T if basis else taps.copy()
    request.progress("finding common-mode effects", 0)
    effects, speed = extract_common_mode(values, links, budget)
    kept = effects.without(remove_common)
    budget -= kept.added_to(empty_model, 2 * empty_model.duration_s).parameter_count
    if len(effects.outliers) or remove_common:
        taps = kept.applied(values.copy(), links)
        taps = taps @ (basis.to_taps @ adjoint(basis.columns)).T if basis else taps
    if basis:
        reduction = adjoint(basis.columns) @ basis.filter
        values, noise = values @ basis.columns.conj(), reduction @ noise @ adjoint(reduction)

    resting = None
    if speed:
        resting = _resting_part(values, speed, noise, rate_hz, request, _REST_SHARE * budget)
        budget *= 1 - 2 * _REST_SHARE
        values = speed.over_distance(values)
    moving = replace(empty_model, duration_s=len(values) / rate_hz)
    has_tracks = bool(speed or kept.gain or kept.delay or kept.phase)
    steps = None if speed else kept.gain
    found = fit_propagation(moving, values, noise, request, budget, has_tracks, steps)

    model = replace(found.model, duration_s=empty_model.duration_s)
    pace, period_s = Track.constant(1), found.period / rate_hz
    if speed:
        pace = speed.track(found.period, rate_hz)
        model, period_s = model_over_time(model, pace, resting), pace.times_s[-1]
    paths = found.paths
    if basis:
        model = transformed(model, basis.to_taps)
        paths = [path.transformed(basis.columns) for path in paths]
    model = kept.added_to(model, period_s)
    powers = found.record_power, found.fading_power
    described = (path.described(model, pace, found.model.duration_s, *powers) for path in paths)
    return Fitted(model, found.notes, taps, effects, tuple(described), speed)


def _resting_part(
    values: Array,
    speed: SpeedProfile,
    noise: Array,
    rate_hz: float,
    request: Request,
    budget: float,
) -> Fading | None:
    """A stationary process for what changes during the stops: noise, and moving scatterers."""
    rests = [values[start:stop] for start, stop in speed.rests.astype(int)]
    changes = np.concatenate([rest - rest.mean(axis=0) for rest in rests])
    record = Diffuse(changes, np.arange(values.shape[1]), noise, rate_hz)
    record = record.without_empty_taps(EMPTY_TAP_SHARE * power(values).sum() / len(values))
    if not len(record.taps):
        return None
    stationary = replace(request, ar_order=None, spectral_order=0, band=0)
    return fit_fading(record, stationary, max(budget, 8), has_envelope=False)[0]
