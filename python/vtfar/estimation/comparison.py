"""How closely draws from a model reproduce a record."""

from dataclasses import asdict, dataclass

import numpy as np
import scipy.fft

from ..model.model import Model
from ..support.arrays import Array, decibels, power
from .orders import Progress

_WINDOWS = 12
_BANDS = 8
_TAPERS = 5
_MAX_TAPS = 64


@dataclass(frozen=True)
class Comparison:
    """Errors of a model against its record; all but the first concern the fading part alone.

    Attributes:
        total_power_db: Mean power, static part included.
        fading_power_db: Mean power.
        power_over_time_db: RMS error of the power in 12 stretches of time.
        delay_profile_db: The worst tap within 20 dB of the strongest.
        tap_covariance: Relative Frobenius error of the covariance between taps.
        doppler: Share of the power that lies in the wrong one of 8 Doppler bands.
        scattering: Share of the power in the wrong cell of time, Doppler and delay.
    """

    total_power_db: float
    fading_power_db: float
    power_over_time_db: float
    delay_profile_db: float
    tap_covariance: float
    doppler: float
    scattering: float

    @property
    def worst(self) -> float:
        """The largest error as a share of its entry in `TOLERANCE`."""
        return float(max(value / TOLERANCE[name] for name, value in asdict(self).items()))


# Up to these errors a fit counts as faithful.
TOLERANCE = asdict(Comparison(1.0, 1.0, 1.5, 1.5, 0.2, 0.2, 0.22))


def compare(model: Model, record: Array, progress: Progress) -> Comparison:
    """Compare seeded draws with `record[snapshot, tap]`, on its 64 strongest fading taps."""
    strongest = np.argsort(-record.var(axis=0), kind="stable")[:_MAX_TAPS]
    measured = _summarise(record, strongest)
    runs = int(np.clip(2**22 // record.size, 2, 32))
    drawn = [np.zeros_like(item) for item in measured]
    for seed in range(runs):
        progress("checking the model", seed / runs)
        taps = model.realize(len(record), seed=seed).astype(complex)
        for total, item in zip(drawn, _summarise(taps, strongest), strict=True):
            total += item / runs

    (total, covariance, whole, local), (model_total, model_covariance, *model_cells) = (
        measured,
        drawn,
    )
    # Whatever lies 100 dB under the whole is rounding, and counts as equal.
    floor = 1e-10 * float(total[0]) + 1e-300
    profile, model_profile = covariance.diagonal().real, model_covariance.diagonal().real

    def error_db(modelled: Array, actual: Array) -> Array:
        return np.abs(decibels((modelled + floor) / (actual + floor)))

    over_time = error_db(model_cells[1].sum(axis=(1, 2)), local.sum(axis=(1, 2)))
    fades = profile.sum() > floor
    return Comparison(
        float(error_db(model_total, total)[0]),
        float(error_db(model_profile.sum(), profile.sum())),
        float(np.sqrt(np.mean(over_time**2))),
        float(error_db(model_profile, profile)[profile >= profile.max() / 100].max()),
        float(np.linalg.norm(model_covariance - covariance) / (np.linalg.norm(covariance) + floor)),
        _misplaced(whole, model_cells[0]) if fades else 0.0,
        _misplaced(local, model_cells[1]) if fades else 0.0,
    )


def _summarise(taps: Array, chosen: Array) -> list[Array]:
    fading = taps[:, chosen]
    fading = fading - fading.mean(axis=0)
    return [
        np.array([power(taps).sum() / len(taps)]),
        fading.T @ fading.conj() / len(taps),
        spectrogram(fading, 1).sum(axis=2, keepdims=True),
        spectrogram(fading, min(_WINDOWS, len(taps) // 8)),
    ]


def spectrogram(taps: Array, windows: int, tapers: int = _TAPERS) -> Array:
    """Power per [window, Doppler bin, tap], by sine tapers, with zero Doppler in the middle."""
    length = len(taps) // windows
    pieces = taps[: windows * length].reshape(windows, length, -1)
    result = np.zeros(pieces.shape)
    for harmonic in range(1, tapers + 1):
        taper = np.sin(np.pi * harmonic * np.arange(1, length + 1) / (length + 1))
        result += power(scipy.fft.fft(pieces * taper[:, None], axis=1))
    return scipy.fft.fftshift(result, axes=1) * 2 / (tapers * length * (length + 1))


def _misplaced(measured: Array, modelled: Array) -> float:
    """Half the distance between two distributions, in bands of equal measured power."""
    running = np.cumsum(measured.sum(axis=(0, 2)))
    starts = np.unique(np.searchsorted(running, running[-1] * np.arange(_BANDS) / _BANDS))
    shares = [np.add.reduceat(c, starts, axis=1) / (c.sum() + 1e-300) for c in (measured, modelled)]
    return float(np.abs(shares[0] - shares[1]).sum() / 2)
