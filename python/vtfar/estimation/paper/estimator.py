"""`fit(method="paper")`: Yule-Walker estimation, projection of Sigma, and stabilisation.

It takes the place of all of `stages.py`, so the model is one AR process on the taps themselves,
with no specular paths, envelope or mixing.
"""

from dataclasses import replace

import numpy as np

from ...model import banded
from ...model.model import Model
from ...model.parts import Fading
from ...model.process import Process, check_size
from ...model.projection import project_noise
from ...support.arrays import Array, power
from ...support.steps import Progress
from ..orders import SIZE_SHARE, Orders, Request, choose
from ..record import EMPTY_TAP_SHARE
from .yule_walker import ambiguity, check_system, solve

# A stable model can still have bursts of power. Its peak-to-mean ratio may exceed the record's by
# this factor.
_MAX_PEAK_TO_MEAN_FACTOR = 3
_LEAST_LOADING = 1e-3
_ATTEMPTS = 24


def paper_model(empty_model: Model, record: Array, request: Request) -> tuple[Model, list[str]]:
    """`empty_model` with the process for `record[snapshot, tap]`, and what was regularized."""
    count, size = record.shape
    record = record * (power(record).sum(axis=0) > EMPTY_TAP_SHARE * power(record).sum())
    bands = range(min(size, 2)) if request.band is None else [request.band]
    level = np.broadcast_to(power(record).mean(axis=0) + 1e-100, record.shape)
    budget = min(SIZE_SHARE * count, 256)
    choices = (choose(record, level, band, count, budget, request) for band in bands)
    orders = min(choices, key=lambda choice: choice.cost).orders
    process, notes = _process(record, orders, request.progress)
    part = Fading(np.arange(size), process, empty_model.rate_hz)
    return replace(empty_model, fading=(part,)), notes


def _process(record: Array, orders: Orders, progress: Progress) -> tuple[Process, list[str]]:
    """The process for `record[snapshot, tap]`, and notes on what was regularized.

    The paper leaves stabilisation open. Here the equations are solved again with diagonal loading,
    which is doubled until the power is bounded. Sigma is then scaled to the record's mean power.
    Shrinking the poles would not do: a noise-free record leaves some far outside the unit circle.
    """
    count, size = record.shape
    check_size(*orders, size, count)
    check_system(record, *orders)
    measured = ambiguity(record, orders.ar_order, 2 * orders.spectral_order)
    groups = 1 if orders.band else size

    def by_group(powers: Array) -> Array:
        return powers.reshape(len(powers), groups, -1).sum(axis=2)

    local = by_group(np.array([power(piece).mean(axis=0) for piece in np.array_split(record, 16)]))
    highest_ratio = _MAX_PEAK_TO_MEAN_FACTOR * _peak_to_mean(local) + 1
    loading, notes = np.zeros(groups), []
    for attempt in range(_ATTEMPTS):
        progress("stabilising", attempt / _ATTEMPTS)
        loaded = measured.copy()
        loaded[0, 2 * orders.spectral_order] *= 1 + np.diag(np.repeat(loading, size // groups))
        ar, raw = (banded.pack(v, orders.band) for v in solve(loaded, count, orders.band, True))
        process = Process(ar, project_noise(raw), count)
        if not attempt and np.abs(process.noise - raw).max() > 0.01 * np.abs(raw).max():
            notes.append("projected the noise covariance onto valid ones")
        with np.errstate(all="ignore"):
            model_powers = by_group(process.powers(count))
            is_unstable = ~((process.growth < 1) & (_peak_to_mean(model_powers) <= highest_ratio))
        if not is_unstable.any():
            break
        loading[is_unstable] = np.maximum(2 * loading[is_unstable], _LEAST_LOADING)
    if loading.any():
        notes.append(f"stabilised by loading the equations with {loading.max():.2%} of the power")
    target = by_group(power(record)).mean(axis=0)
    scale = np.repeat(target / np.maximum(model_powers.mean(axis=0), 1e-300), size // groups)
    return Process(process.ar, process.noise * scale[:, None], count), notes


def _peak_to_mean(powers: Array) -> Array:
    return powers.max(axis=0) / np.maximum(powers.mean(axis=0), 1e-300)
