"""Acquisition: the first estimates of the bulk delay, the carrier offset and the clock offset.

`search.py` finds the strongest path. This module places the window of taps around it, and measures
how fast it drifts. The tracking loops of `lock.py` start from the result.
"""

from typing import NamedTuple

import numpy as np
import scipy.fft

from ..support.arrays import Array, power
from .band import Band
from .least_squares import estimate_taps
from .search import Search, strongest_path
from .settings import Settings
from .tracking import OVERSAMPLING, ClockLoop, delay_profiles, drift_of, peak_of

MAX_CLOCK_OFFSET_PPM = 200

# The strongest path's drift is measured within this many times the delay resolution, on each side.
_DRIFT_REACH = 48
# A path counts if it has this share of the strongest one's power, which is -25 dB.
_LEAST_PATH = 1 / 300
# `Band.smoothing` spreads a strong path above that level over this many reciprocal bandwidths, on
# each side.
_PULSE_REACH = 1.75


class ClockRangeError(ValueError):
    """The two sample clocks differ by more than the sounder follows."""

    def __init__(self, clock_offset_ppm: float) -> None:
        super().__init__(
            f"the sample clocks differ by about {clock_offset_ppm:+.0f} ppm, and the sounder "
            f"follows up to {MAX_CLOCK_OFFSET_PPM} ppm; check both sample rates, or resample one "
            "recording"
        )


class Acquired(NamedTuple):
    """The synchronisation at one received `sample`, from which tracking can start.

    Attributes:
        delay: That of tap 0, in samples.
        rate: Its drift, in samples per sample; zero if none has been detected.
        offset_cycles: The carrier offset, in cycles per sample.
        band: That of the transmitted signal.
        measured_samples: How long the drift was watched for, if a whole recording has shown it.
    """

    sample: int
    delay: float
    rate: float
    offset_cycles: float
    band: Band
    measured_samples: int = 0


def delays_to_acquire(settings: Settings) -> list[range]:
    """The ranges of delay in which to seek the strongest path, in turn."""
    if not settings.find_delay:
        return [range(settings.delay_samples, settings.delay_samples + settings.span)]
    if settings.probe is not None:
        # A probe's delay is cyclic, so the search can leave room for early paths.
        return [range(settings.span, settings.span + len(settings.probe))]
    # A receiver that starts late has a negative delay, which needs later samples to search.
    return [range(settings.max_delay_samples + 1), range(-settings.max_delay_samples, 1)]


def lead_samples(settings: Settings, band: Band) -> int:
    """How many transmitted samples later than those at its least delay an acquisition may read."""
    return 2 * (_DRIFT_REACH * band.resolution + settings.span)


def acquire(settings: Settings, search: Search, delays: range, start: int) -> Acquired | None:
    """The synchronisation at sample `start`, or None if the search finds no path among `delays`."""
    found = strongest_path(search, delays, settings.remove_offset)
    if found is None:
        return None
    search = search.without_offset(found.offset_cycles)
    # The transmitter may have started in the middle of the search, or too late to measure in it.
    ratios = search.significance(found.delay)
    count = len(ratios) - int(np.argmax(ratios > ratios.mean() / 8))
    if count <= len(ratios) // 4:
        return None
    search = search.last(max(count, 2))
    peak, rate = float(found.delay), 0.0
    if settings.find_delay:
        fine_peak, rate = _clock_drift(search, found.delay)
        if abs(rate) > 2e-6 * MAX_CLOCK_OFFSET_PPM:
            raise ClockRangeError(1e6 * rate)
        # With drifting clocks the sampling phase is arbitrary, so the strongest path is put on a
        # tap.
        if rate:
            peak = fine_peak + rate * (start - search.start - search.size / 2)
    first, fine_offset = _first_path(settings, search, ClockLoop(start, peak, rate))
    delay = float(settings.delay_samples)
    if settings.find_delay:
        delay = peak - settings.spacing * _taps_before_strongest(settings, search.band, first)
        if settings.lead_taps is None and search.band.resolution == 1 and peak >= 0 and not rate:
            # A direct connection then has its path on tap 0, and waits for no later samples.
            delay = max(delay, 0)
    offset = found.offset_cycles + fine_offset if settings.remove_offset else 0.0
    return Acquired(start, delay, rate, offset, search.band)


def phase_step(earlier: Array, later: Array) -> complex:
    """A sum with the angle by which impulse responses [..., delay] have turned.

    The strongest paths count most. The mean over all would wander as the others fade.
    """
    products = (later * earlier.conj()).reshape(-1, later.shape[-1]).sum(axis=0)
    return complex(products @ abs(products))


def _taps_before_strongest(settings: Settings, band: Band, first: int) -> int:
    """The strongest path's tap, if the first path is `first` taps earlier.

    A path between two taps has sidelobes before its own delay, so two steps of the resolution come
    before the first. The strongest path stays in the window, with the whole of its pulse.
    """
    taps, spacing = settings.num_taps, settings.spacing
    lead = settings.lead_taps
    if lead is None:
        lead = min(-(-2 * band.resolution // spacing), taps // 4)
    return min(first + lead, taps - 1 - min(2 * (band.resolution - 1) // spacing, taps // 2))


def _first_path(settings: Settings, search: Search, strongest: ClockLoop) -> tuple[int, float]:
    """The taps from the first path to the strongest, and the residual offset in cycles per sample.

    A path is within 25 dB of the strongest, and above its own noise. The offset is the paths' phase
    step from one block to the next.
    """
    reach, spacing = settings.num_taps, settings.spacing
    if settings.probe is not None:
        reach = max(min(reach, len(settings.probe) // (2 * spacing * settings.inputs)), 1)
    delays = spacing * np.arange(1 - reach, reach)
    sent = strongest.reference(search.sent, search.start - delays[-1], search.size + 2 * delays[-1])
    estimate = estimate_taps(sent, search.blocks, spacing)
    # A block in a pause of the signal is mostly error, so each counts by its transmitted energy.
    taps = estimate.taps * np.sqrt(estimate.sent)[:, None, None]
    errors = np.tensordot(estimate.sent, estimate.errors.mean(axis=1), 1) / len(taps)
    smoothing = np.kron(np.eye(len(sent)), search.band.smoothing(delays, delays))
    responses = (taps @ smoothing).reshape(len(taps), -1, len(delays))
    noise = (smoothing * (errors @ smoothing.conj())).sum(axis=0).real
    profile, noise = power(responses).mean(axis=(0, 1)), noise.reshape(len(sent), -1).mean(axis=0)
    threshold = np.minimum(_LEAST_PATH * profile.max() + 4 * noise, profile.max())
    first = int(np.argmax(profile >= threshold)) + int(_PULSE_REACH / search.band.width / spacing)
    step = phase_step(responses[:-1], responses[1:])
    return max(reach - 1 - first, 0), float(np.angle(step)) / (2 * np.pi * search.length)


def _clock_drift(search: Search, strongest: int) -> tuple[float, float]:
    """The strongest path's delay in the middle of the search, and its drift in samples per sample.

    The drift is zero unless it is significant against the scatter that fading causes.
    """
    band, bins = search.band, 2 * _DRIFT_REACH
    reach = _DRIFT_REACH * band.resolution
    # The correlations are conjugated, which mirrors their spectra.
    wanted = (np.fft.fftfreq(bins, 1 / bins) - round(2 * reach * band.centre)).astype(int)
    taper = np.cos(np.pi * np.fft.fftfreq(bins)).clip(0) ** 0.5
    outputs = search.correlations(range(strongest - reach, strongest + reach))
    spectra = (scipy.fft.fft(output)[..., wanted] * taper for output in outputs)
    profiles = np.sum([delay_profiles(each).sum(axis=0) for each in spectra], axis=0)
    # The correlation's noise floor does not drift, and would bias the slope towards zero.
    profiles = np.maximum(profiles - 4 * np.median(profiles, axis=1, keepdims=True), 0)
    slope, template = drift_of(profiles)
    delay = strongest + band.resolution * peak_of(np.roll(template, -OVERSAMPLING * _DRIFT_REACH))
    return delay, band.resolution * slope / search.length
