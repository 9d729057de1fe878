"""What `vtfar apply` measures of a recording: its power, the SNR that it got, and its bandwidth.

`--snr-db` refers to the model's long-run mean gain. A file meets only a stretch of one realization,
so the SNR that it gets may be far from that.
"""

import math
from collections.abc import Iterator

import numpy as np
import scipy.fft

from .._kernel import PowerHistogram
from ..model.model import Model
from ..support.arrays import Array, decibels, power
from ..support.level import ActivePower, Reading
from ..support.notices import Notice
from ..synthesis.emulator import Emulator
from ..synthesis.gains.playback import has_fractional_delays
from ..synthesis.input_level import TOLERANCE_DB, wrong_power_notice
from ..synthesis.options import MAX_FLAT_BAND, StreamSettings

_SEGMENT_SAMPLES = 256
_SEGMENTS_PER_PIECE = 8
# The skirts of a signal that fits the flat band hold less of its power than this.
_MOST_SHARE_OUTSIDE = 0.02


def power_note(found: Reading) -> str:
    return (
        f"the signal's power is {found.power:.4g} ({decibels(found.power):.2f} dB), without "
        f"silence; {100 * found.active_share:.3g} % of the input counts as signal"
    )


def power_warnings(found: Reading) -> Iterator[str]:
    """Where it is in doubt which part of the input is the signal."""
    if found.clicks:
        finding = f"{found.clicks} loud clicks are left out of the signal's power"
        yield Notice("clicks", finding, "If they are the signal, give {}", "signal_power")
    if found.active_share < PowerHistogram.RARE_SHARE:
        finding = f"the SNR refers to the loudest {100 * found.active_share:.2g} % of the input"
        yield Notice("rare-signal", finding, "If that is interference, give {}", "signal_power")


class ReceivedSnr:
    """The mean SNR of the output, from a second run of the same realization with no noise.

    Taking the noise's power off the output's would fail at a low SNR, and for short bursts.
    """

    def __init__(self, model: Model, settings: StreamSettings, found: Reading | None) -> None:
        """`found` is the input's power, if that has been measured already."""
        self._model, self._settings, self._found = model, settings, found
        shared = "seed", "real", "speed", "hold", "delay_scale", "flat_band", "position_s"
        options = {name: getattr(settings, name) for name in shared}
        options |= {"threads": settings.threads, "bit_exact": False, "remove_delay": True}
        self.channel = Emulator(model, settings.samp_rate, **options)
        self._meter, self._sent, self._received = ActivePower(), 0.0, 0.0

    def push(self, samples: Array) -> None:
        """Take the next input [sample, antenna]."""
        if self._found is None:
            self._meter.push(samples)
        if not math.isfinite(sent := _energy(samples)):
            samples = np.where(np.isfinite(samples), samples, 0)
            sent = _energy(samples)
        self._sent += sent
        self._received += _energy(self.channel.process(samples)) / self._model.rx_antennas

    @property
    def snr_db(self) -> float | None:
        """None if nothing was sent or received."""
        ratio = self._gain_ratio * self._power / float(self._settings.signal_power)
        asked_db = self._settings.snr_db or 0
        return asked_db + 10 * math.log10(ratio) if 0 < ratio < math.inf else None

    def warnings(self) -> Iterator[str]:
        asked_db, snr_db = self._settings.snr_db or 0, self.snr_db
        gain_db = float(decibels(self._gain_ratio))
        if wrong := wrong_power_notice(float(self._settings.signal_power), self._power):
            yield wrong
        if snr_db is not None and abs(gain_db if wrong else snr_db - asked_db) > TOLERANCE_DB:
            finding = (
                f"the output's mean SNR is {snr_db:.1f} dB and not {asked_db:g}: this input met a "
                f"gain {abs(gain_db):.1f} dB {'above' if gain_db > 0 else 'below'} the model's "
                "long-run mean"
            )
            remedy = "Start elsewhere with {}, take a longer input, or allow for it in {}"
            yield Notice("file-snr", finding, remedy, "position_s snr_db")

    @property
    def _power(self) -> float:
        return (self._found or self._meter.read()).power

    @property
    def _gain_ratio(self) -> float:
        """The gain that the input met, over the model's mean gain."""
        expected = self._sent * self._model.mean_gain
        return self._received / expected if expected else 0.0


def _energy(samples: Array) -> float:
    values = samples.ravel("K")
    parts = values.view(values.real.dtype)
    with np.errstate(invalid="ignore", over="ignore"):
        # In single precision for speed, unless that overflows.
        energy = float(np.einsum("i,i", parts, parts))
        return float(np.einsum("i,i", parts, parts, dtype=float)) if math.isinf(energy) else energy


class Spectrum:
    """Welch's estimate of the input's spectrum from some of its segments, for the flat band."""

    def __init__(self, model: Model, settings: StreamSettings) -> None:
        self._flat_band, self._powers = settings.flat_band, np.zeros(_SEGMENT_SAMPLES)
        can_be_raised = settings.flat_band < MAX_FLAT_BAND
        self._matters = can_be_raised and has_fractional_delays(model, settings)

    def push(self, samples: Array) -> None:
        """Take the next input [sample, antenna]."""
        if self._matters and (count := len(samples) // _SEGMENT_SAMPLES):
            segments = samples[: count * _SEGMENT_SAMPLES].reshape(count, _SEGMENT_SAMPLES, -1)
            segments = segments[:: math.ceil(count / _SEGMENTS_PER_PIECE)]
            segments = segments[np.isfinite(segments).all(axis=(1, 2))]
            spectra = scipy.fft.fft(segments * np.hanning(_SEGMENT_SAMPLES)[:, None], axis=1)
            self._powers += power(spectra).sum(axis=(0, 2))

    def warnings(self) -> Iterator[str]:
        outside = self._powers[abs(np.fft.fftfreq(_SEGMENT_SAMPLES)) > self._flat_band].sum()
        if outside > _MOST_SHARE_OUTSIDE * self._powers.sum():
            finding = (
                f"{100 * outside / self._powers.sum():.0f} % of the input's power lies beyond "
                f"{self._flat_band:g} of the sample rate, where paths between samples distort it"
            )
            yield Notice("flat-band", finding, "Give {}, or oversample", "flat_band", MAX_FLAT_BAND)
