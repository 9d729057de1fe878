"""What the estimator asks of a record: enough snapshots for the orders, and a plausible channel.

`Diffuse` is the form in which the fading stages pass a record on.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..record.checks import MIN_SNAPSHOTS
from ..record.checks import RecordWarning as RecordWarning  # earlier releases' pickles name it here
from ..support.arrays import Array, power
from ..support.cached import cached_property
from ..support.notices import Notice

# A tap with less than this share of the record's power holds only the rounding of 32-bit floats.
EMPTY_TAP_SHARE = 1e-13

_BLOCK_SNAPSHOTS = 32


@dataclass(frozen=True)
class Diffuse:
    """Diffuse fading that is still to be fitted.

    Attributes:
        values: Complex [snapshot, tap], of zero mean.
        taps: [tap], the index in the model of each of these taps.
        noise: [tap, tap], the covariance of the measurement noise.
        rate_hz: Snapshots per second.
    """

    values: Array
    taps: Array
    noise: Array
    rate_hz: float

    @cached_property
    def signal_power(self) -> Array:
        """[tap]: the mean power less that of the measurement noise."""
        return power(self.values).mean(axis=0) - self.noise.diagonal().real

    @property
    def detection_margin(self) -> float:
        """The share of the noise power that a signal must exceed to be detected in this record."""
        return 0.1 + 4 / np.sqrt(len(self.values))

    def without_empty_taps(self, least_power: float) -> "Diffuse":
        """Drop the taps that hold nothing, or nothing that stands out from the noise."""
        detection_margin = self.noise.diagonal().real * self.detection_margin
        kept = np.flatnonzero(self.signal_power > np.maximum(detection_margin, least_power))
        if len(kept) == len(self.taps):
            return self
        noise = self.noise[np.ix_(kept, kept)]
        return replace(self, values=self.values[:, kept], taps=self.taps[kept], noise=noise)


def least_snapshots(ar_order: int, spectral_order: int, band: int) -> int:
    """The shortest record for these orders: twice the unknowns in one tap's equations, plus M."""
    unknowns = ar_order * (2 * spectral_order + 1) * (2 * band + 1)
    return max(MIN_SNAPSHOTS, 2 * unknowns + ar_order)


def check_length(snapshots: int, ar_order: int, spectral_order: int, band: int) -> None:
    needed = least_snapshots(ar_order, spectral_order, band)
    if snapshots < needed:
        raise ValueError(
            f"the record has {snapshots} snapshots, too short for ar_order {ar_order}, "
            f"spectral_order {spectral_order} and band {band}, which need at least {needed}"
        )


def record_warnings(record: Array, noise_power: float) -> list[Notice]:
    """A sentence on why no model of `record[snapshot, tap]` can be right, if there is a reason.

    It is not phase-coherent if successive magnitudes correlate well while the complex values do
    not. It is undersampled if much of its Doppler spectrum lies near half the snapshot rate.
    `noise_power` is summed over the taps.
    """
    total = power(record).sum()
    if len(record) < 2 * _BLOCK_SNAPSHOTS or total <= 2 * noise_power * len(record):
        return []
    # Short sums, so that a Doppler that sweeps does not count as a loss of coherence.
    products = record[1:] * record[:-1].conj()
    starts = np.arange(0, len(products), _BLOCK_SNAPSHOTS)
    coherence = np.abs(np.add.reduceat(products, starts)).sum() / total
    # This is 1 for constant magnitudes and 0 for independent Rayleigh ones. Coherent fading gives
    # about the square of the coherence.
    magnitude_change = (np.diff(np.abs(record), axis=0) ** 2).sum()
    magnitude_correlation = 1 - magnitude_change / (total * (2 - np.pi / 2))
    if magnitude_correlation > 0.6 and coherence**2 < magnitude_correlation / 2:
        finding = (
            "the record does not look phase-coherent: the magnitudes of the taps are steady, but "
            f"successive snapshots correlate by only {coherence:.2f}"
        )
        remedy = "Leave the common phase out with {}, or refer it to another antenna"
        return [Notice("incoherent", finding, remedy, "remove_common", "phase")]
    spectrum = power(np.fft.fft(record - record.mean(axis=0), axis=0)).sum(axis=1) / len(record)
    spectrum -= noise_power
    edge = spectrum[np.abs(np.fft.fftfreq(len(record))) > 0.4].sum()
    fading = spectrum.sum()
    if fading > max(1e-3 * total, noise_power * len(record)) and edge > 0.15 * fading:
        finding = (
            f"the record looks undersampled, or is mostly noise: {edge / fading:.0%} of its fading "
            "power lies beyond 0.4 of the snapshot rate, so its Doppler may be aliased"
        )
        return [Notice("undersampled", finding)]
    return []
