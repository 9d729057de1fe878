"""Fit of one diffuse fading part, W diag(g[n]) x[n], to a record without specular paths.

1. `components.py` finds the mixing matrix W, and the components that fade independently.
2. `envelope.py` estimates each component's mean power over time.
3. `orders.py` selects M, L and the band.
4. `autoregression.py` fits the AR process x to the components, normalised to unit power.
5. The envelope g brings the power of that process back to the mean power.
"""

import contextlib
import functools
from dataclasses import replace

import numpy as np

from ..model.parts import Fading
from ..model.process import Process, check_size
from ..support.arrays import Array, power, semidefinite_power
from . import envelope
from .autoregression import UselessBandError, stable_process
from .components import Components, independent_components, matching_mixing, taps_as_components
from .orders import Choice, Request, choose
from .record import Diffuse

# The most knots of the envelope for each parameter of the budget. A knot is real, so it costs half
# a complex parameter.
_ENVELOPE_KNOTS = 0.8
_MAX_BAND = 2
_MAX_TAPS_FOR_A_BAND = 64
# A banded AR matrix couples neighbouring taps directly, in place of W. It cannot represent a
# correlation coefficient much above this.
_MAX_BANDED_CORRELATION = 0.4


def padded_period(snapshots: int) -> int:
    """The model's period N for a record of this length, in snapshots.

    The Fourier series of the coefficients is periodic, so it would leak the record's end into its
    start. An eighth is added, in which the statistics lead smoothly back.
    """
    return snapshots + max(snapshots // 8, 4)


def fit_fading(
    record: Diffuse,
    request: Request,
    budget: float,
    period: int | None = None,
    has_envelope: bool = True,
) -> tuple[Fading, list[str]]:
    """The fading part of `record`, and a note of what was regularized.

    `budget` bounds the parameters where the orders are open. `period`, in snapshots, is chosen here
    if it is None. A banded process on the taps themselves is tried first, where they are only
    weakly correlated; otherwise the process runs on independent components.
    """
    envelope_share = _ENVELOPE_KNOTS * has_envelope
    # W is a full matrix, so only the strongest taps are mixed: a third of the budget at most.
    mixed = np.argsort(-record.signal_power, kind="stable")[: max(int(np.sqrt(budget / 3)), 2)]
    budget -= len(mixed) ** 2 + len(record.taps)
    fit = functools.partial(_fit, record, mixed, budget, period, envelope_share)
    if request.band != 0 and _suits_a_band(record, mixed):
        with contextlib.suppress(UselessBandError):
            return fit(taps_as_components(record), request)
    return fit(independent_components(record, mixed), replace(request, band=request.band or 0))


def _suits_a_band(record: Diffuse, mixed: Array) -> bool:
    """Whether the taps are few and weakly correlated enough for a banded process."""
    if not 1 < len(record.taps) <= _MAX_TAPS_FOR_A_BAND:
        return False
    values = record.values[:, mixed] / np.linalg.norm(record.values[:, mixed], axis=0)
    return bool(np.abs(np.triu(values.T @ values.conj(), 1)).max() < _MAX_BANDED_CORRELATION)


def _fit(
    record: Diffuse,
    mixed: Array,
    budget: float,
    period: int | None,
    envelope_share: float,
    components: Components,
    request: Request,
) -> tuple[Fading, list[str]]:
    """Steps 2 to 5 for these components. Raises if the band is open and none is worth its cost."""
    values = components.values
    count, size = values.shape
    level, step = envelope.mean_power(values, budget / size * envelope_share)
    order_budget = budget / size - (0 if step is None else padded_period(count) / step / 2)
    choice = _choose(values, level, request, order_budget, period)
    if request.band is None and not choice.orders.band:
        raise UselessBandError
    check_size(*choice.orders, size, choice.blocks.period)
    shared = level
    if choice.orders.band:
        # Coupled taps share one envelope, as separate ones would make their coupling vary.
        shared = (level / level.mean(axis=0)).mean(axis=1, keepdims=True) * level.mean(axis=0)
    levelled = values / np.sqrt(shared), shared, components.noise / shared
    process, actual, regularized = stable_process(*levelled, choice, request)

    signal_level = np.maximum(level - components.noise, 1e-3 * level)
    share = envelope.uncancelled_share(record.values, values, step)
    target = envelope.extended_to_period(signal_level * share, process.period)
    knots = max(process.period // step if step else 1, 2 * process.spectral_order + 1)
    gains, gain_power = envelope.matching_envelope(target, actual, knots)
    signal_power = power(values).mean(axis=0) - components.noise
    signal_power = np.maximum(signal_power, 1e-3 * components.noise)
    signal_power *= target[:count].mean(axis=0) / signal_level.mean(axis=0)
    correction = signal_power / (gain_power * actual)[:count].mean(axis=0)
    gains, gain_power = gains * np.sqrt(correction), gain_power * correction

    mixing = components.mixing
    if process.band:
        mixing = _covariance_matched(record, mixing, process, gain_power[:count], mixed)
    matrix = mixing if mixing.size > 1 else None
    part = Fading(record.taps, process, record.rate_hz, 1, gains, matrix)
    note = f"stabilised {regularized} of {size} components by smoothing and loading their equations"
    return part, [note] if regularized else []


def _choose(
    values: Array, level: Array, request: Request, order_budget: float, period: int | None
) -> Choice:
    """The orders, band and period of least cost. `order_budget` is in parameters per component."""
    count, size = values.shape
    ends_meet = np.minimum(level[0], level[-1]).sum() > np.maximum(level[0], level[-1]).sum() / 3

    def best(band: int) -> Choice:
        padded = choose(values, level, band, period or padded_period(count), order_budget, request)
        order = padded.orders.spectral_order
        if period or request.spectral_order is not None or not ends_meet or not order:
            return padded
        # A record whose statistics end as they began may need no padding.
        unpadded = choose(values, level, band, count, order_budget, request)
        is_better = unpadded.cost < padded.cost and 0 < unpadded.orders.spectral_order <= order
        return unpadded if is_better else padded

    choice = best(min(request.band or 0, size - 1))
    if request.band is None:
        for band in range(1, min(_MAX_BAND, size - 1) + 1):
            if order_budget < 2 * (2 * band + 1) or (wider := best(band)).cost >= choice.cost:
                break
            choice = wider
    return choice


def _covariance_matched(
    record: Diffuse, mixing: Array, process: Process, gain_power: Array, mixed: Array
) -> Array:
    """`mixing`, corrected so that the model gives the `mixed` taps the record's covariance.

    That is needed with a band, which correlates the components with each other.
    """
    count, among = len(record.values), np.ix_(mixed, mixed)
    values, signal_level = record.values[:, mixed], record.signal_power[mixed]
    target = values.T @ values.conj() / count - record.noise[among]
    if record.noise.any():
        target = semidefinite_power(target, 1)
        scale = np.sqrt(signal_level / target.diagonal().real)
        target = target * np.outer(scale, scale)
    actual = np.zeros((process.size, process.size), complex)
    for start, piece in process.covariances(count):
        gains = np.sqrt(gain_power[start : start + len(piece)])
        actual += np.einsum("ni,nij,nj->ij", gains, piece[:, 0], gains) / count
    rows, matched = mixing[mixed], mixing.copy()
    matched[mixed] = matching_mixing(target, rows @ actual @ rows.conj().T) @ rows
    return matched
