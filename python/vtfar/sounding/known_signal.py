"""Sounding with a signal that the user sent: from the two recordings as they are to a record.

It brings both to complex samples at one rate, has `passes.py` measure the taps, and puts what was
chosen and what looks wrong into words.
"""

import numpy as np

from ..record.record import Record
from ..support import checks
from ..support.arrays import Array, power
from ..support.steps import Progress
from . import streams
from .band import Band, across, passband, steering
from .passes import NotFoundError, Passes, Request, Result
from .recording import Report, record_of
from .settings import MAX_SEARCH_SAMPLES
from .sounder import State
from .streams import Stream

# A receiver's filter that takes this share of the band gives a warning, and less only a note.
_FILTERED_SHARE = 0.1
# The strongest eigenvector of a back-to-back recording must hold this share of its signal.
_STEADY_SHARE = 0.95


def sound_known_signal(
    sent: Stream,
    received: Stream,
    request: Request,
    carrier_hz: float | None,
    back_to_back: Stream | None,
    report: Report,
    progress: Progress,
) -> Record:
    """See `sound`."""
    if sent.repeats:
        checks.integer("the probe's length", sent.count, 1, MAX_SEARCH_SAMPLES)
    mixer_hz = 0.0
    if sent.is_real or received.is_real:
        mixer_hz = _mixer_hz(sent, received, carrier_hz)
    sent, received = (_complex(stream, mixer_hz) for stream in (sent, received))
    samp_rate = received.samp_rate
    if sent.samp_rate != samp_rate:
        report.notes.append(f"resampled TX from {sent.samp_rate:.10g} to {samp_rate:.10g} Hz")
        sent = streams.resampled(sent, samp_rate)
    if back_to_back:
        radios = _radios_response(sent, _complex(back_to_back, mixer_hz), request, progress)
        sent = streams.filtered(sent, radios)
    result = Passes(sent, received, request, progress).result()
    settings, band = result.sounder.settings, result.band
    if not back_to_back:
        band = _within_filter(result, samp_rate, report)
    if mixer_hz and carrier_hz:
        band = _moved(result, band, (carrier_hz - mixer_hz) / samp_rate)
    _describe(result, request, samp_rate, report)
    used = sent.count + result.shift
    if not sent.repeats and received.count - used > max(settings.decimation, 4096):
        report.notes.append(
            f"only {used} of RX's {received.count} samples are used; if TX repeats, give --probe"
        )
    antennas, sizes = (sent.antennas, received.antennas), (settings.spacing, settings.decimation)
    return record_of(result.found, report, antennas, band, *sizes, samp_rate, carrier_hz)


def _mixer_hz(sent: Stream, received: Stream, carrier_hz: float | None) -> float:
    """The frequency by which real samples are mixed down."""
    if carrier_hz is None:
        raise ValueError(
            "real samples are sounded at a carrier: give --carrier, such as the middle of the "
            "audio band"
        )
    highest_hz = min(s.samp_rate for s in (sent, received) if s.is_real) / 2
    checks.real("the carrier of real samples", carrier_hz, 0, highest_hz)
    return (
        streams.nearest_line_hz(sent, carrier_hz) if sent.repeats and sent.is_real else carrier_hz
    )


def _complex(stream: Stream, mixer_hz: float) -> Stream:
    return streams.baseband(stream, mixer_hz) if stream.is_real else stream


def _moved(result: Result, band: Band, cycles: float) -> Band:
    """Refer the taps, in place, and the `band` to a carrier that is so much higher."""
    found = result.found
    delays = result.sounder.settings.spacing * np.arange(found.taps.shape[2])
    turns = steering(delays, np.array([cycles]))[:, 0]
    found.taps *= turns
    turns = np.tile(turns, found.taps.shape[1])
    found.noise *= np.outer(turns, turns.conj())
    edge = 0.5 / result.sounder.settings.spacing
    return band._replace(low=max(band.low - cycles, -edge), high=min(band.high - cycles, edge))


def _radios_response(sent: Stream, cabled: Stream, request: Request, progress: Progress) -> Array:
    """The radios' own filters as an FIR filter without delay, from a recording through a cable.

    Sounding with the transmitted signal through this filter leaves the channel alone. Its gain is 1
    in the middle of the band, since the cable's loss says nothing of the channel's.
    """
    free = request._replace(num_taps=None, decimation=None, delay_samples=0, find_delay=True)
    try:
        result = Passes(sent, cabled, free, progress).result()
    except NotFoundError as error:
        raise ValueError(str(error).replace("in RX", "in the back-to-back recording")) from None
    band, num_taps = result.band, result.found.taps.shape[2]
    spacing = result.sounder.settings.spacing
    # The phase of each snapshot is free, so the response is their strongest eigenvector.
    taps = np.nan_to_num(result.found.taps).reshape(-1, num_taps)
    transform = band.transform(num_taps, spacing)
    responses = taps @ transform
    weights = responses @ np.linalg.svd(responses, full_matrices=False)[2][0].conj()
    snr = result.found.response(transform)[1]
    if power(weights).sum() < _STEADY_SHARE * power(responses).sum() * snr / (1 + snr):
        raise ValueError(
            "the back-to-back recording's response changes with time or between the antennas; "
            "record it through a cable and an attenuator"
        )
    response = weights.conj() @ taps
    delays = spacing * np.arange(num_taps)
    middle = band.frequencies(32)[8:24]
    response /= np.sqrt(power(response @ steering(delays, middle)).mean())
    peak = delays[abs(response @ band.smoothing(delays, delays)).argmax()]
    coefficients = np.zeros(2 * delays[-1] + 1, complex)
    coefficients[delays - peak + delays[-1]] = response
    return coefficients


def _within_filter(result: Result, samp_rate: float, report: Report) -> Band:
    """The sounded band less what the receiver's filter has cut off, which is reported."""
    band, settings = result.band, result.sounder.settings
    if not (spectrum := result.noise_spectrum).any():
        return band
    noise = across(band, spectrum)
    transform = steering(
        settings.spacing * np.arange(settings.num_taps), band.frequencies(len(noise))
    )
    passed = passband(band, noise, result.found.response(transform)[0])
    if passed.width > band.width * (1 - 1e-9):
        return band
    low_hz, high_hz = passed.low * samp_rate, passed.high * samp_rate
    is_much = passed.width < (1 - _FILTERED_SHARE) * band.width
    (report.warnings if is_much else report.notes).append(
        f"the receiver's filter passes only {low_hz:.4g} to {high_hz:.4g} Hz of the signal within "
        "3 dB, so the record counts that band alone; --back-to-back takes the filter out"
    )
    return passed


def _describe(result: Result, request: Request, samp_rate: float, report: Report) -> None:
    """Add what was chosen, the radios' offsets, and the warnings about the last pass."""
    sounder, found, settings = result.sounder, result.found, result.sounder.settings
    assert sounder.acquired is not None
    if request.num_taps is None:
        report.chose_taps(settings.num_taps, settings.spacing / samp_rate)
    if result.doppler_cycles is not None:
        report.chose_decimation(settings.decimation, result.doppler_cycles * samp_rate)
    first_hz = sounder.acquired.offset_cycles * samp_rate
    tracked_s = max(len(found.taps) * settings.decimation - sounder.acquired.sample, 1) / samp_rate
    report.facts |= {
        "delay_samples": sounder.first_delay_samples + result.shift,
        "clock_offset_ppm": sounder.clock_offset_ppm,
        "carrier_offset_hz": first_hz,
        "carrier_drift_hz_per_s": (sounder.offset_cycles * samp_rate - first_hz) / tracked_s,
    }
    report.warnings += sounder.warnings(is_chosen=request.num_taps is None and request.find_delay)
    is_lost = np.isnan(found.taps[:, 0, 0])
    ends_silent = len(found.silences) and found.silences[-1, 1] == len(is_lost)
    if is_lost[-1] and sounder.state is State.REACQUIRING and not ends_silent:
        last_s = np.flatnonzero(~is_lost)[-1] * settings.decimation / samp_rate
        report.warnings.append(f"the signal was lost at {last_s:.6g} s, and was not found again")
