"""Monte Carlo comparison of a model with its record, which gives `FitReport.comparison`.

A record is only one realization, so even the true model would differ from it. Each error therefore
comes with a margin: how far the model's own realizations differ in that statistic.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...model.common_mode import delayed
from ...model.model import Model
from ...model.realization import link_count
from ...model.sounded_band import in_band
from ...record.statistics import steady_share
from ...support.arrays import Array, decibels, power, semidefinite_power
from ...support.steps import Progress
from ..in_band import resolved
from .link import Fades, quantile_db
from .receiver import Reception
from .second_order import Moments, spectrogram
from .verdict import Evidence, verdict

# The errors that are always acceptable. The margin for random variation is added to them.
TOLERANCE = {
    "total_power_db": 1.0,
    "fading_power_db": 1.0,
    "power_over_time_db": 1.5,
    "delay_profile_db": 1.5,
    "tap_covariance": 0.2,
    "doppler": 0.2,
    "scattering": 0.22,
    "snr_for_ber_1e2_db": 1.5,
    "snr_for_ber_1e3_db": 2.0,
    "outage_db": 1.5,
    "ageing_db": 1.5,
    "weakest_layer_db": 1.0,
    "packet_loss_db": 1.0,
    "tracked_ageing_db": 1.5,
    "level_ageing_db": 1.5,
    "crossings_db": 1.5,
    "depth_swing_db": 2.0,
}

_MAX_TAPS = 64
# A record is one realization, and may lie this many standard deviations from the others.
_DEVIATIONS = 2.75
# By this much an error may pass its tolerance and still be put down to chance.
_CHANCE_DB = 1.0


@dataclass(frozen=True)
class Comparison:
    """The errors of a model against its record, from up to 24 realizations.

    Read `verdict` first, and `misses` for the errors behind it. The first seven errors are of
    second-order statistics, have no sign, and apart from the first leave out each tap's mean. The
    others are what a modem would see, in dB of the model less the record.

    Attributes:
        total_power_db: The error of the mean power, static part included.
        fading_power_db: The error of the mean power of what varies.
        power_over_time_db: The RMS error of the power in 12 segments of time.
        delay_profile_db: The largest error in the power delay profile, within 20 dB of its peak.
        tap_covariance: The relative Frobenius error of the covariance between taps.
        doppler: The share of the power that lies in the wrong one of 8 Doppler bands.
        scattering: The share of the power in the wrong cell of time, Doppler and delay.
        snr_for_ber_1e2_db: SNR for a bit error rate of 1e-2, with uncoded QPSK on every subcarrier.
        snr_for_ber_1e3_db: The same for 1e-3.
        outage_db: The wideband gain that is exceeded 90 % of the time.
        ageing_db: The mean squared error of a channel estimate that is 1, 4 or 16 snapshots old,
            whichever is the worst.
        weakest_layer_db: The median gain of the weakest MIMO layer; zero with only one layer.
        packet_loss_db: SNR at which an ideal code of 2 bit/s/Hz over 16 snapshots loses 10 %.
        tracked_ageing_db: As `ageing_db`, once a phase tracker has removed the common phase.
        level_ageing_db: The mean squared change of the wideband gain in dB, at the same lags.
        crossings_db: A subcarrier's level crossing rate, at the level exceeded 90 % of the time.
        depth_swing_db: How much the amount of fading differs between 16 segments of time.
        strays: For each error by name, the margin for random variation between realizations.
        evidence: What else was measured, from which the verdict names a cause.
    """

    total_power_db: float
    fading_power_db: float
    power_over_time_db: float
    delay_profile_db: float
    tap_covariance: float
    doppler: float
    scattering: float
    snr_for_ber_1e2_db: float = 0.0
    snr_for_ber_1e3_db: float = 0.0
    outage_db: float = 0.0
    ageing_db: float = 0.0
    weakest_layer_db: float = 0.0
    packet_loss_db: float = 0.0
    tracked_ageing_db: float = 0.0
    level_ageing_db: float = 0.0
    crossings_db: float = 0.0
    depth_swing_db: float = 0.0
    strays: Mapping[str, float] = field(default_factory=dict, compare=False)
    evidence: Evidence = field(default=Evidence(), compare=False, repr=False)

    @property
    def errors(self) -> dict[str, float]:
        """All errors by name."""
        return {name: getattr(self, name) for name in TOLERANCE}

    @property
    def limits(self) -> dict[str, float]:
        """Each error's limit by name: its fixed tolerance plus its margin in `strays`."""
        return {name: limit + self.strays.get(name, 0) for name, limit in TOLERANCE.items()}

    @property
    def worst(self) -> float:
        """The largest ratio of an error to its limit. Above 1, there are `misses`."""
        return max(abs(getattr(self, name)) / limit for name, limit in self.limits.items())

    @property
    def misses(self) -> dict[str, float]:
        """The errors that exceed their limits, by name. It is empty for a faithful model."""
        limits = self.limits
        return {n: error for n, error in self.errors.items() if not abs(error) <= limits[n]}

    @property
    def undecided(self) -> dict[str, float]:
        """The errors over 1 dB beyond their tolerance that only the margin in `strays` excuses.

        The record cannot tell whether they are the model's fault or chance.
        """
        misses = self.misses
        excused = {name: error for name, error in self.errors.items() if name not in misses}
        in_db = {name: error for name, error in excused.items() if name.endswith("_db")}
        return {n: error for n, error in in_db.items() if abs(error) > TOLERANCE[n] + _CHANCE_DB}

    @property
    def faithful(self) -> bool:
        """Whether the record shows that the model is right: nothing misses, or is undecided."""
        return not self.misses and not self.undecided

    @property
    def warning(self) -> str | None:
        """A sentence for the report's warnings, if the record cannot tell."""
        if self.misses or self.faithful:
            return None
        return (
            "this record cannot tell whether the model is faithful: the two differ by up to "
            f"{max(map(abs, self.undecided.values())):.1f} dB, and so do the model's realizations"
        )

    @property
    def verdict(self) -> str:
        """In plain words, whether a modem can tell the model from the record, how and why."""
        large = {n: error for n, error in self.errors.items() if abs(error) > TOLERANCE[n]}
        return verdict(self.misses, self.undecided, large, self.evidence)


def realizations(
    model: Model, count: int, runs: int, noise: Array | None = None
) -> Iterator[Array]:
    """Seeded realizations [snapshot, tap], with measurement `noise` of this covariance added.

    A replay has the record's own noise, and gets no more.
    """
    noise = None if any(part.is_diffuse and not part.is_random for part in model.parts) else noise
    root = semidefinite_power(noise, 0.5) if noise is not None and noise.any() else None
    for seed in range(runs):
        taps = model.realize(count, seed=seed)
        if root is not None:
            pairs = np.random.default_rng(seed).standard_normal((count, 2 * len(root)))
            taps += pairs.view(complex) @ (np.sqrt(0.5) * root.T)
        yield taps


def fades_of(taps: Array, model: Model, record: Array) -> Fades:
    """The `Fades` of `taps[snapshot, tap]`, with gains relative to the mean gain of `record`."""
    by_link = resolved(taps, model).reshape(len(taps), model.rx_antennas, model.tx_antennas, -1)
    return Fades.of(by_link, _mean_gain(model, record))


def _mean_gain(model: Model, record: Array) -> float:
    record = resolved(record, model)
    return float(np.vdot(record, record).real / len(record) / link_count(model))


def compare(
    model: Model, record: Array, progress: Progress, noise: Array | None = None
) -> Comparison:
    """Compare seeded realizations of `model` with `record[snapshot, tap]`.

    The record's measurement `noise`, a [tap, tap] covariance, is added to the realizations. The
    second-order errors are those of the 64 taps with the strongest fading. With a sounded band, all
    errors count within it.
    """
    # In units of the record's level, so that any scale fits into single precision.
    scale, links = float(np.sqrt(_mean_gain(model, record))), link_count(model)

    def aligned(taps: Array) -> Array:
        """The taps without the delay drift, which would smear both delay profiles alike."""
        if (slide := model.common_mode.slide_taps) is None:
            return taps
        delays = slide.at(np.arange(len(taps)) / model.rate_hz)[:, 0]
        return delayed(taps.reshape(len(taps), links, -1), -delays).reshape(taps.shape)

    strongest = np.argsort(-resolved(aligned(record), model).var(axis=0), kind="stable")[:_MAX_TAPS]

    def figures(taps: Array) -> tuple[Moments, Fades, Reception]:
        taps = (taps / scale).astype(np.complex64, copy=False)
        moments = Moments.of(resolved(aligned(taps), model), strongest)
        taps = resolved(taps, model).astype(np.complex64, copy=False)
        by_antenna = taps.reshape(len(taps), model.rx_antennas, model.tx_antennas, -1)
        return moments, Fades.of(by_antenna, 1.0), Reception.of(taps.reshape(len(taps), links, -1))

    count, runs = int(np.clip(2**22 // record.size, 2, 24)), []
    for run, taps in enumerate(realizations(model, len(record), count, noise)):
        progress("checking the model", run / count)
        runs.append(figures(taps))
    moments, fades, receptions = zip(*runs, strict=True)
    measured = figures(record)
    results = [*_second_order_errors(measured[0], moments), *_link_errors(measured[1], fades)]
    results += _receiver_errors(measured[2], receptions)
    errors = {name: error for name, (error, _) in zip(TOLERANCE, results, strict=True)}
    strays = {name: margin for name, (_, margin) in zip(TOLERANCE, results, strict=True)}
    return Comparison(**errors, strays=strays, evidence=_evidence(model, record))


def _evidence(model: Model, record: Array) -> Evidence:
    within, common, count = in_band(model), model.common_mode, len(record)
    times_s = (np.arange(256) + 0.5) / 256 * model.duration_s
    steady = power(within.mean(times_s)).sum(axis=1).mean() / link_count(model)
    # What two realizations share drops out of their difference, which leaves the fading. Like the
    # record's length times its bandwidth, the number of bins that this fills counts its values.
    fading = within.realize(count, seed=0) - within.realize(count, seed=1)
    spectrum = spectrogram(fading / (abs(fading).max() or 1), 1, 2).sum(axis=2, dtype=float)
    has_rests = any(part.motion.pace for part in model.parts)
    is_time_varying = any(part.is_random and part.period_s for part in model.parts)
    repeated = {
        "how the fading's power and spectrum change": is_time_varying,
        "the stops": has_rests,
        "the steps of the gain": common.motion.gain,
        "the carrier's wander": common.motion.shift_hz,
        "the drift of the delays": common.slide_taps,
    }
    by_link = resolved(record[:: record.size // 2**18 + 1], model)
    by_link = by_link.reshape(len(by_link), link_count(model), -1)
    return Evidence(
        float(spectrum.sum() ** 2 / np.sum(spectrum**2)) if spectrum.any() else np.inf,
        steady_share(np.fft.fft(by_link)),
        min(float(steady) / (model.mean_gain or 1), 1),
        tuple(words for words, is_there in repeated.items() if is_there),
        has_rests,
        any(part.components > 1 for part in model.parts),
    )


def _second_order_errors(measured: Moments, runs: Sequence[Moments]) -> list[tuple[float, float]]:
    """(error, margin) for each statistic. The margin covers five realizations in six."""
    model = Moments.mean(runs)
    own = np.quantile([run.errors(model) for run in runs], 0.84, axis=0)
    return list(zip(measured.errors(model), own.tolist(), strict=True))


def _link_errors(measured: Fades, runs: Sequence[Fades]) -> list[tuple[float, float]]:
    """(error, margin) for each statistic, with all realizations pooled.

    A few bad realizations dominate the pooled error rate, so the margin includes the distance from
    the pooled value to the median one.
    """
    model = _link_figures(Fades.mean(runs))
    median, deviation = _median_and_deviation([_link_figures(run) for run in runs])
    errors, margins = model - _link_figures(measured), abs(model - median) + _DEVIATIONS * deviation
    ageing = _worst(errors[3:-1], margins[3:-1])
    pairs = list(zip(errors.tolist(), margins.tolist(), strict=True))
    return [*pairs[:3], ageing, pairs[-1]]


def _link_figures(fades: Fades) -> Array:
    snrs_db = fades.snr_db(1e-2), fades.snr_db(1e-3)
    outage_db, layer_db = quantile_db(fades.wideband, 0.1), quantile_db(fades.weakest_layer, 0.5)
    return np.array([*snrs_db, outage_db, *decibels(fades.ageing + 1e-10), layer_db])


def _receiver_errors(measured: Reception, runs: Sequence[Reception]) -> list[tuple[float, float]]:
    """(error, margin) for each statistic. The error is that of the median realization."""
    results = []
    for own, *modelled in zip(measured, *runs, strict=True):
        median, deviation = _median_and_deviation(modelled)
        results.append(_worst(median - own, _DEVIATIONS * deviation))
    return results


def _median_and_deviation(runs: Sequence[Array]) -> tuple[Array, Array]:
    """The median over the runs, and a standard deviation from quantiles, which resists outliers."""
    low, median, high = np.quantile(runs, [0.16, 0.5, 0.84], axis=0)
    return median, (high - low) / 2


def _worst(errors: Array, margins: Array) -> tuple[float, float]:
    """(error, margin) at the lag whose error exceeds its margin most."""
    lag = np.argmax(abs(errors) - margins)
    return float(errors[lag]), float(margins[lag])
