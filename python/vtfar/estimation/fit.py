"""The estimator's public entry points, `fit` and `fit_report`.

They check the record and the options, hand the record to `stages.py` (or to `paper/`), and collect
the model and the findings in a `FitReport`.
"""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..model import limits
from ..model.model import Model
from ..model.process import check_size
from ..model.replay import Replay
from ..record.checks import RecordWarning, checked_noise, checked_record
from ..record.record import Record
from ..support import blas, checks
from ..support.arrays import Array
from ..support.steps import Progress
from .common_mode.removal import Effects, checked_effects
from .in_band import Basis
from .memory import check_memory
from .orders import CRITERIA, Orders, Request
from .paper.estimator import paper_model
from .record import check_length, record_warnings
from .report import comparison
from .report.common_mode import CommonModeReport, common_mode_report
from .report.comparison import Comparison
from .specular.path import SpecularPath
from .stages import Fitted, faithful_model

METHODS = ("faithful", "paper", "replay")

# The range of a record's peak amplitude in which powers still fit into single precision.
_SCALES = (1e-15, 1e15)


@dataclass(frozen=True)
class FitReport:
    """A fitted model, with what the fit found in the record and how well the model matches it.

    `fit_report` returns one, and has an example.

    Attributes:
        model: The result. Its `ar_order`, `spectral_order` and `band` are the orders in use.
        mended: A sentence for each regularization or special case, such as unstable components that
            were stabilised, or taps without fading. These need no action.
        warnings: A sentence for each sign that no model of this record can be right: it looks
            undersampled, or not phase-coherent. Also one for lost snapshots, and one if the record
            cannot tell whether the model is faithful.
        comparison: The model's errors against the record, and a `verdict` in plain words. None if
            the comparison was left out.
        steady_paths: A `SpecularPath` for each path that does not fade, the strongest first.
        common_mode: A `CommonModeReport` of what the radios did to all taps alike.
        rests_s: (start, end) in seconds of each interval in which the terminal stands still.
        record: Complex [snapshot, tap], what the model is compared with: the given record with its
            outliers interpolated, and without the effects that `remove_common` names.
    """

    model: Model
    mended: tuple[str, ...]
    warnings: tuple[str, ...]
    comparison: Comparison | None = None
    steady_paths: tuple[SpecularPath, ...] = ()
    common_mode: CommonModeReport = field(default_factory=CommonModeReport)
    rests_s: tuple[tuple[float, float], ...] = ()
    record: Array = field(default_factory=lambda: np.empty((0, 0)), repr=False, compare=False)


def fit(
    taps: Record | ArrayLike,
    snapshot_rate_hz: float | None = None,
    tap_spacing_s: float | None = None,
    ar_order: int | None = None,
    spectral_order: int | None = None,
    band: int | None = None,
    **options: Any,
) -> Model:
    """Fit a channel model to a measured series of impulse responses.

    The model has the record's statistics as they change over time: its power, power delay profile,
    Doppler spectrum, and correlation between taps and antennas. Each seed then gives a new
    realization of that channel, of any length, through `Model.realize`, `Emulator` or `channel`.
    With n the snapshot, the vector of tap gains is modelled as

        h[n] = specular[n] + W diag(g[n]) x[n]
        x[n] = e[n] - sum over m = 1..M of A[n, m] x[n - m]

    The specular paths, such as a line of sight, are the same in every realization. The diffuse
    fading x is an autoregressive process, driven by white Gaussian noise e. Its coefficients A vary
    with n as a Fourier series of the harmonics -L..L. The envelope g follows the mean power, and
    the matrix W correlates the taps.

    The record must be evenly spaced in time and phase-coherent. Its snapshot rate should exceed 2.5
    times the highest Doppler shift, and it should hold ten fades or more. `fit_report` does the
    same fit, and also tells what it found and how faithful the model is.

    Args:
        taps: The record, as complex amplitudes: [snapshot, tap], or [snapshot, rx, tx, tap] with
            several antennas. It needs at least 16 snapshots. The model keeps its gain, and its taps
            in the order of one flattened snapshot. Or a `Record`, which brings its rates, noise,
            carrier and sounded band, and whose lost snapshots are bridged.
        snapshot_rate_hz: Impulse responses per second.
        tap_spacing_s: Seconds of delay from one tap to the next: one over the sounding bandwidth.
        ar_order: M, 1 to 128. More gives the Doppler spectrum more detail. None selects it.
        spectral_order: L, 0 to 256. More lets that spectrum change faster, and 0 keeps its shape
            constant. None selects it. With both orders given, the fit is far faster.
        band: The neighbouring taps on each side that enter a tap's recursion. None selects it, or
            means 0 if both orders are given.
        **options: The keywords below.
        criterion: How orders are selected: "mdl" (minimum description length, the default) or "aic"
            (Akaike's criterion, which allows higher ones).
        noise_power: The power of white measurement noise, in the units of |taps|**2, to leave out
            of the model: one number, [tap], or a [tap, tap] covariance. By default the noise floor
            is modelled as fading.
        remove_common: Any of "phase", "gain" and "delay". The measuring radios' phase noise, gain
            steps and clock drift affect all taps alike. The model reproduces them unless they are
            named here.
        method: "faithful" (the default), or "paper" for the plain estimator of Jachan and Matz,
            which has no specular paths, g or W, and takes neither `noise_power` nor
            `remove_common`. Or "replay", which fits nothing: every seed plays the record itself,
            with its noise, in a loop. It takes no orders either.
        carrier_hz: The frequency of the measurement. It matters only for real signals at passband.
        progress: A function(stage, share), called often with the name of a stage and the share of
            it that is done, from 0 to 1.

    Returns:
        A `Model` whose statistics last as long as the record, and then loop.

    Raises:
        ValueError: If the record is malformed, too short for the orders, or too large.

    Warns:
        RecordWarning: If the record looks undersampled or not phase-coherent.

    Example:
        Four seconds of a preset stand in for a measurement, its 7 taps taken as 50 ns apart.

        >>> import numpy as np
        >>> from gnuradio import vtfar
        >>> record = vtfar.preset("EPA", max_doppler_hz=50).realize(2000, rate_hz=500)
        >>> model = vtfar.fit(record, snapshot_rate_hz=500, tap_spacing_s=50e-9)
        >>> taps = model.realize(2000, seed=1)  # new fading, with the same statistics
        >>> taps.shape
        (2000, 7)
        >>> round(float(np.mean(abs(taps) ** 2) / np.mean(abs(record) ** 2)))
        1
        >>> model.save("model.json")  # for vtfar.channel, vtfar.load or vtfar apply
    """
    options.setdefault("compare", False)
    orders = ar_order, spectral_order, band
    report = fit_report(taps, snapshot_rate_hz, tap_spacing_s, *orders, **options)
    for warning in report.warnings:
        warnings.warn(warning, RecordWarning, stacklevel=2)
    return report.model


@blas.one_thread()
def fit_report(
    taps: Record | ArrayLike,
    snapshot_rate_hz: float | None = None,
    tap_spacing_s: float | None = None,
    ar_order: int | None = None,
    spectral_order: int | None = None,
    band: int | None = None,
    *,
    criterion: str = "mdl",
    method: str = "faithful",
    noise_power: ArrayLike | None = None,
    progress: Progress | None = None,
    compare: bool | None = None,
    remove_common: str | Iterable[str] = (),
    carrier_hz: float | None = None,
) -> FitReport:
    """Fit a model as `fit` does, and report what the record holds and how faithful the model is.

    `fit` explains the model and the arguments in full. A suspect record gives no `RecordWarning`
    here: the reasons are in the report's `warnings`.

    Args:
        taps: The record, as complex amplitudes: [snapshot, tap] or [snapshot, rx, tx, tap]. Or a
            `Record`, which brings its rates, noise, carrier and sounded band.
        snapshot_rate_hz: Impulse responses per second.
        tap_spacing_s: Seconds of delay from one tap to the next.
        ar_order: M, the detail of the Doppler spectrum. None selects it.
        spectral_order: L, how fast that spectrum may change. None selects it.
        band: The neighbouring taps on each side that enter a tap's recursion. None selects it, or
            means 0 if both orders are given.
        criterion: "mdl" or "aic", for the selection of orders.
        method: "faithful", "paper" for the plain estimator of Jachan and Matz, or "replay" for a
            model that plays the record itself.
        noise_power: White measurement noise to leave out of the model, in the units of |taps|**2:
            one number, [tap], or a [tap, tap] covariance.
        progress: A function(stage, share), called often with the name of a stage and the share of
            it that is done, from 0 to 1.
        compare: Whether to compare up to 24 realizations of the model with the record. By default
            that is left out when both orders are given or the method is "paper", where it would
            take longer than the fit.
        remove_common: Any of "phase", "gain" and "delay": effects of the measuring radios to leave
            out of the model.
        carrier_hz: The frequency of the measurement. It matters only for real signals at passband.

    Returns:
        A `FitReport`, with the `model`, its `comparison` with the record, the specular paths
        (`steady_paths`), the radios' effects (`common_mode`), the stops (`rests_s`), the
        regularizations (`mended`) and the `warnings`.

    Example:
        A line of sight at 20 Hz, 6 dB above first-order Rayleigh fading:

        >>> import numpy as np
        >>> from scipy.signal import lfilter
        >>> from gnuradio import vtfar
        >>> white = np.random.default_rng(0).standard_normal(8000).view(complex)
        >>> fading = lfilter([0.154], [1, -0.9], white)  # of power 0.25
        >>> line_of_sight = np.exp(2j * np.pi * 20 * np.arange(4000) / 500)
        >>> report = vtfar.fit_report((line_of_sight + fading)[:, None], 500, 1e-6)
        >>> path = report.steady_paths[0]
        >>> round(path.doppler_hz[0]), round(path.k_factor_db)
        (20, 6)
        >>> report.model.ar_order, report.comparison.misses
        (1, {})
        >>> print(report.comparison.verdict)
        A modem sees the same channel in the model as in the record.
    """
    given = _as_record(taps, snapshot_rate_hz, tap_spacing_s)
    record, rate_hz, spacing_s = given.taps, given.snapshot_rate_hz, given.tap_spacing_s
    rx, tx, width = record.shape[1:] if record.ndim == 4 else (1, 1, record.shape[1])
    record = record.reshape(len(record), -1)
    count, size = record.shape
    delays_s = np.tile(np.arange(width), rx * tx) * spacing_s
    method = checks.choice("method", method, METHODS)
    request = checked_request(
        count, size, ar_order, spectral_order, band, criterion, progress, method
    )
    removed = checked_effects(remove_common)
    noise = checked_noise(given.noise_power if noise_power is None else noise_power, size)
    peak = max(np.abs(record.real).max(), np.abs(record.imag).max())
    if peak == 0:
        raise ValueError("the record holds only zeros")
    checks.real("the record's largest value", peak, *_SCALES)
    # Values this small mean nothing beside the peak, and their powers would underflow.
    if ((magnitudes := np.abs(record)) <= 1e-20 * peak).any():
        record = np.where(magnitudes > 1e-20 * peak, record, 0)
    del magnitudes

    links = np.repeat(np.argwhere(np.ones((rx, tx))), width, axis=0)
    carrier = given.carrier_hz if carrier_hz is None else carrier_hz
    empty_model = Model(delays_s, rate_hz, count / rate_hz, links, carrier_hz=carrier)
    empty_model = replace(empty_model, sounded_band_hz=given.sounded_band_hz)
    no_effects = Effects(count, np.zeros(0, int))
    if method == "replay":
        orders = {"ar_order": ar_order, "spectral_order": spectral_order, "band": band}
        others = {"noise_power": noise_power, "remove_common": removed or None}
        for name, value in (orders | others).items():
            if value is not None:
                raise ValueError(f"a replay plays the record as it is, and so takes no {name}")
        part = Replay(np.arange(size), record, rate_hz)
        fitted = Fitted(replace(empty_model, replays=(part,)), [], record, no_effects)
    elif method == "paper":
        if noise.any() or removed:
            option = "remove_common" if removed else "noise_power"
            raise ValueError(f"the paper's method cannot take {option} into account")
        fitted = Fitted(*paper_model(empty_model, record, request), record, no_effects)
    else:
        fitted = faithful_model(empty_model, record, noise, request, removed)
    model, notes = fitted.model, fitted.notes
    summary = (
        f"Fitted to {count} snapshots with ar_order {model.ar_order}, "
        f"spectral_order {model.spectral_order} and band {model.band}"
    )
    if method == "replay":
        summary = f"A replay of {count} snapshots"
    elif not record.imag.any():
        notes.append("the record is real: the model is complex, with a symmetric Doppler spectrum")
    model = replace(model, description="; ".join([summary, *notes]) + ".")
    if compare is None:
        compare = method != "paper" and (ar_order is None or spectral_order is None)
    errors = comparison.compare(model, fitted.record, request.progress, noise) if compare else None
    rests_s = fitted.speed.rests / rate_hz if fitted.speed else np.empty((0, 2))
    in_band = fitted.record
    if basis := Basis.of(model):
        in_band, noise = in_band @ basis.filter.T, basis.filter @ noise @ basis.filter
    doubts = [*given.warnings, *record_warnings(in_band, noise.trace().real)]
    suspicions = tuple(filter(None, (*doubts, errors.warning if errors else None)))
    common = common_mode_report(fitted.effects, removed, rate_hz, spacing_s)
    findings = fitted.paths, common, tuple(map(tuple, rests_s.tolist()))
    return FitReport(model, tuple(notes), suspicions, errors, *findings, fitted.record)


def _as_record(
    taps: Record | ArrayLike, snapshot_rate_hz: float | None, tap_spacing_s: float | None
) -> Record:
    """The first three arguments as a `Record` without gaps, which warns only of their bridging."""
    if not isinstance(taps, Record):
        if snapshot_rate_hz is None or tap_spacing_s is None:
            raise ValueError("an array of taps needs its snapshot_rate_hz and tap_spacing_s")
        return Record(checked_record(taps), snapshot_rate_hz, tap_spacing_s)
    if snapshot_rate_hz is not None or tap_spacing_s is not None:
        raise ValueError("a Record has its own snapshot_rate_hz and tap_spacing_s; give neither")
    return replace(taps, warnings=()).bridged()


def checked_request(
    snapshots: int,
    taps: int,
    ar_order: int | None,
    spectral_order: int | None,
    band: int | None,
    criterion: str,
    progress: Progress | None = None,
    method: str = "faithful",
) -> Request:
    """The orders and the criterion as a `Request`, if a record of this size can be fitted so.

    The estimator block calls this too, so that it refuses bad settings before any window comes.
    """
    limits.check_record_size(snapshots, taps)
    if ar_order is not None:
        ar_order = checks.integer("ar_order", ar_order, 1, limits.MAX_AR_ORDER)
    if spectral_order is not None:
        most = limits.MAX_SPECTRAL_ORDER
        spectral_order = checks.integer("spectral_order", spectral_order, 0, most)
    if band is not None:
        band = min(checks.integer("band", band), taps - 1)
    elif ar_order is not None and spectral_order is not None:
        band = 0
    least = Orders(ar_order or 1, spectral_order or 0, band or 0)
    check_length(snapshots, *least)
    check_size(*least, taps, snapshots)
    check_memory(snapshots, taps, least, method)
    criterion = checks.choice("criterion", criterion, CRITERIA)
    return Request(ar_order, spectral_order, band, criterion, progress or (lambda *_: None))
