"""From a record to a model that can be played."""

import contextlib
import itertools
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..model import limits
from ..model.model import Model, single_link
from ..model.parts import Fading, Specular
from ..model.process import check_size
from ..support import blas, checks
from ..support.arrays import Array, power
from .comparison import Comparison, compare
from .fading import SIZE_SHARE, Record, fit_fading
from .orders import CRITERIA, Orders, Progress, Request, choose
from .paper.route import paper_process
from .record import RecordWarning, check_length, checked_noise, checked_record, doubts
from .recursion import UnstableBandError
from .split import fit_split, narrow_peaks
from .static import static_part, with_unbiased_fading

METHODS = ("faithful", "paper")

# Other forms of model are tried until one comes this near to the record, in units of the
# tolerances. A later form must clearly beat the best so far, unless that is about to fail.
_GOOD_ENOUGH = 0.7
_MARGINAL = 0.8
_FAILING = 0.9
# Beyond this many values, each further form is dear, and is tried only against failure.
_LARGE_RECORD = 2**18
_CLEAR_GAIN = 0.75
_SOME_GAIN = 0.95
# Above this spectral order the Doppler moves too much for a fixed narrow band.
_RESTING_ORDER = 4
# A tap this far below the record's power holds only the rounding of 32-bit floats.
_EMPTY = 1e-13
_SCALES = (1e-15, 1e15)


@dataclass(frozen=True)
class FitReport:
    """A fitted model, with what the fit chose and found.

    Attributes:
        model: The result. Its `ar_order`, `spectral_order` and `band` are the orders in use.
        mended: What the fit had to do about the record or the estimate.
        warnings: Why no model of this record may be right.
        comparison: The errors of the model against the record. None where the fit had no need
            to compare: at fixed orders, on the paper's route, and with `noise_power`.
    """

    model: Model
    mended: tuple[str, ...]
    warnings: tuple[str, ...]
    comparison: Comparison | None = None


def fit(
    taps: ArrayLike,
    snapshot_rate_hz: float,
    tap_spacing_s: float,
    ar_order: int | None = None,
    spectral_order: int | None = None,
    band: int | None = None,
    **options: Any,
) -> Model:
    """Fit a model that can be played to `taps[snapshot, tap]`.

    The arguments are those of `fit_report`, which also says what was chosen and mended. A record
    that looks undersampled or not phase-coherent raises a `RecordWarning`.
    """
    report = fit_report(
        taps, snapshot_rate_hz, tap_spacing_s, ar_order, spectral_order, band, **options
    )
    for warning in report.warnings:
        warnings.warn(warning, RecordWarning, stacklevel=2)
    return report.model


@blas.one_thread()
def fit_report(
    taps: ArrayLike,
    snapshot_rate_hz: float,
    tap_spacing_s: float,
    ar_order: int | None = None,
    spectral_order: int | None = None,
    band: int | None = None,
    *,
    criterion: str = "mdl",
    method: str = "faithful",
    noise_power: ArrayLike | None = None,
    progress: Progress | None = None,
) -> FitReport:
    """Fit a model, and report how that went.

    Args:
        taps: The record, [snapshot, tap], real or complex.
        snapshot_rate_hz: Snapshots per second.
        tap_spacing_s: Seconds of delay from one tap to the next.
        ar_order: M. None leaves it to the criterion.
        spectral_order: L. None leaves it to the criterion.
        band: Neighbours on each side that a tap depends on. None leaves it to the criterion, or
            means 0 if both other orders are given.
        criterion: "mdl" or "aic".
        method: "faithful", or "paper" for Yule-Walker, projections and stabilisation alone.
        noise_power: White measurement noise to leave out of the model: one power for all taps,
            one for each, or their [tap, tap] covariance.
        progress: Called often with the name of a stage and the share of it that is done.
    """
    record = checked_record(taps)
    count, size = record.shape
    rate_hz = checks.positive("snapshot_rate_hz", snapshot_rate_hz)
    delays_s = np.arange(size) * checks.positive("tap_spacing_s", tap_spacing_s)
    request = checked_request(count, size, ar_order, spectral_order, band, criterion, progress)
    method = checks.choice("method", method, METHODS)
    noise = checked_noise(noise_power, size)
    peak = max(np.abs(record.real).max(), np.abs(record.imag).max())
    if peak == 0:
        raise ValueError("the record holds only zeros")
    checks.real("the record's largest value", peak, *_SCALES)
    # Values this small mean nothing beside the peak, and their powers would underflow.
    record = np.where(np.abs(record) > 1e-20 * peak, record, 0)

    blank = Model(delays_s, rate_hz, count / rate_hz, single_link(size))
    comparison = None
    if method == "paper":
        if noise.any():
            raise ValueError("the paper's method cannot take noise_power into account")
        model, mended = _paper_model(blank, record, request)
    else:
        # A model without the measurement noise is not meant to resemble the noisy record.
        if (ar_order is None or spectral_order is None) and not _noise_matters(record, noise):
            model, mended, comparison = _nearest(blank, record, noise, request)
        else:
            model, mended = next(_forms(blank, record, noise, request))
    if not record.imag.any():
        mended.append("the record is real: the model is complex, with a symmetric Doppler spectrum")
    summary = (
        f"Fitted to {count} snapshots with ar_order {model.ar_order}, "
        f"spectral_order {model.spectral_order} and band {model.band}"
    )
    model = replace(model, description="; ".join([summary, *mended]) + ".")
    return FitReport(model, tuple(mended), tuple(doubts(record, noise.trace().real)), comparison)


def checked_request(
    snapshots: int,
    taps: int,
    ar_order: int | None,
    spectral_order: int | None,
    band: int | None,
    criterion: str,
    progress: Progress | None = None,
) -> Request:
    """The orders and the criterion, checked against the size of the record."""
    limits.check_record_size(snapshots, taps)
    if ar_order is not None:
        ar_order = checks.integer("ar_order", ar_order, 1, limits.MAX_AR_ORDER)
    if spectral_order is not None:
        spectral_order = checks.integer(
            "spectral_order", spectral_order, 0, limits.MAX_SPECTRAL_ORDER
        )
    if band is not None:
        band = min(checks.integer("band", band), taps - 1)
    elif ar_order is not None and spectral_order is not None:
        band = 0
    check_length(snapshots, ar_order or 1, spectral_order or 0, band or 0)
    check_size(ar_order or 1, spectral_order or 0, band or 0, taps, snapshots)
    criterion = checks.choice("criterion", criterion, CRITERIA)
    return Request(ar_order, spectral_order, band, criterion, progress or (lambda *_: None))


def _noise_matters(record: Array, noise: Array) -> bool:
    return bool(noise.trace().real > 0.05 * record.var(axis=0).sum())


def _forms(
    blank: Model, record: Array, noise: Array, request: Request
) -> Iterator[tuple[Model, list[str]]]:
    """Models of the record with what was mended, the plainest first."""
    least_power = _EMPTY * power(record).sum() / len(record)
    budget = max(SIZE_SHARE * record.size - record.shape[1], 8)
    lasting, mean = static_part(record, noise.diagonal().real), record.mean(axis=0)
    statics = [lasting]
    if (power(mean - lasting) > 0.1 * record.var(axis=0)).any():
        statics.append(mean)
    for static in statics:
        taps = np.flatnonzero(static)
        base = replace(blank, specular=(Specular(taps, static[taps]),) if len(taps) else ())
        fading = Record(record - static, np.arange(len(static)), noise, blank.rate_hz)
        fading = fading.without_empty_taps(least_power)
        notes = []
        if empty := len(static) - len(fading.taps):
            notes.append(f"found no fading in {empty} of {len(static)} taps")
        if not len(fading.taps):
            yield base, notes
            return
        part = None
        with contextlib.suppress(UnstableBandError):
            part, mended = fit_fading(fading, request, budget)
            yield replace(base, fading=(part,)), notes + mended
        if request.band is None:
            request = replace(request, band=0)
            if part is None or part.process.band:
                notes.append("dropped the band, which was unstable or no nearer to the record")
                part, mended = fit_fading(fading, request, budget)
                yield replace(base, fading=(part,)), notes + mended
        is_open = request.ar_order is None and request.spectral_order is None and not request.band
        if is_open and part is not None and part.process.spectral_order <= _RESTING_ORDER:
            for peak in narrow_peaks(fading.values):
                parts, mended = fit_split(fading, peak, request, budget, least_power)
                yield replace(base, fading=parts), notes + mended


def _nearest(
    blank: Model, record: Array, noise: Array, request: Request
) -> tuple[Model, list[str], Comparison]:
    """The plainest form that is near enough to the record, or else the nearest."""
    forms = _forms(blank, record, noise, request)
    model, mended = next(forms)
    model = with_unbiased_fading(model, len(record), request.progress)
    best = compare(model, record, request.progress)

    def consider(other: Model, notes: list[str]) -> None:
        nonlocal model, mended, best
        other = with_unbiased_fading(other, len(record), request.progress)
        comparison = compare(other, record, request.progress)
        if comparison.worst < (_SOME_GAIN if best.worst > _FAILING else _CLEAR_GAIN) * best.worst:
            model, mended, best = other, notes, comparison

    least = _FAILING if record.size > _LARGE_RECORD else 0
    while best.worst > max(_GOOD_ENOUGH, least) and (form := next(forms, None)):
        consider(*form)
    for closer, note in (
        (replace(request, criterion="aic"), "raised the orders to those of AIC"),
        (replace(request, emphasis=1.0), "chose the orders for the strong stretches alone"),
    ):
        if best.worst > max(_MARGINAL, least) and closer != request:
            closer = replace(closer, band=request.band or 0)
            for other, notes in itertools.islice(_forms(blank, record, noise, closer), 2):
                consider(other, [f"{note}, to come nearer to the record", *notes])
    return model, mended, best


def _paper_model(blank: Model, record: Array, request: Request) -> tuple[Model, list[str]]:
    count, size = record.shape
    record = record * (power(record).sum(axis=0) > _EMPTY * power(record).sum())
    if request.band is not None and request.ar_order and request.spectral_order is not None:
        orders = Orders(request.ar_order, request.spectral_order, request.band)
    else:
        bands = range(min(size, 2)) if request.band is None else [request.band]
        level = np.broadcast_to(power(record).mean(axis=0) + 1e-100, record.shape)
        budget = min(SIZE_SHARE * count, 256)
        choices = (choose(record, level, band, count, budget, request) for band in bands)
        orders = min(choices, key=lambda choice: choice.cost).orders
    process, mended = paper_process(record, orders, request.progress)
    return replace(blank, fading=(Fading(np.arange(size), process, blank.rate_hz),)), mended
