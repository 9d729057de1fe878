"""Sounding with a signal that the user sent: from the two recordings as they are to a record.

It brings both to complex samples at one rate, has `passes.py` measure the taps, and puts what was
chosen and what looks wrong into words.
"""

import numpy as np

from ..record.record import Record
from ..support import checks
from ..support.arrays import Array, power
from ..support.notices import Notice
from ..support.steps import Progress
from . import streams
from .band import across, passband, steering
from .passes import NotFoundError, Passes, Request
from .recording import Measurement
from .settings import MAX_SEARCH_SAMPLES
from .sounder import Sounder, State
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
    progress: Progress,
) -> Record:
    """See `sound`."""
    if sent.repeats:
        checks.integer("the probe's length", sent.count, 1, MAX_SEARCH_SAMPLES)
    mixer_hz = 0.0
    if sent.is_real or received.is_real:
        mixer_hz = _mixer_hz(sent, received, carrier_hz)
    samp_rate, tx_rate = received.samp_rate, sent.samp_rate
    sent = streams.resampled(_complex(sent, mixer_hz), samp_rate)
    if back_to_back:
        radios = _radios_response(sent, _complex(back_to_back, mixer_hz), request, progress)
        sent = streams.filtered(sent, radios)
    passes = Passes(sent, _complex(received, mixer_hz), request, progress)
    sounder, found = passes.result()
    if tx_rate != samp_rate:
        found.notes.append(f"resampled TX from {tx_rate:.10g} to {samp_rate:.10g} Hz")
    used = sent.count + passes.shift
    if not sent.repeats and received.count - used > max(sounder.settings.decimation, 4096):
        finding = f"only {used} of RX's {received.count} samples are used"
        found.notes.append(Notice("unused-samples", finding, "if TX repeats, give {}", "probe"))
    if not back_to_back:
        # A survey's wider window leaves less of the signal in the noise.
        widest = passes.surveyed[0] if passes.surveyed else sounder
        _cut_to_filter(found, widest.output.noise_spectrum, samp_rate)
    if mixer_hz and carrier_hz:
        _move_carrier(found, (carrier_hz - mixer_hz) / samp_rate, sounder.settings.spacing)
    found.facts["delay_samples"] = sounder.first_delay_samples + passes.shift
    found.warnings += sounder.warnings(is_chosen=request.num_taps is None and request.find_delay)
    _describe_tracking(found, sounder, samp_rate)
    return found.record(samp_rate, carrier_hz)


def _mixer_hz(sent: Stream, received: Stream, carrier_hz: float | None) -> float:
    """The frequency by which real samples are mixed down."""
    if carrier_hz is None:
        raise ValueError(
            "real samples are sounded at a carrier: give --carrier, such as the middle of the "
            "audio band"
        )
    highest_hz = min(s.samp_rate for s in (sent, received) if s.is_real) / 2
    checks.real("the carrier of real samples", carrier_hz, 0, highest_hz)
    # A probe stays periodic only if it is moved by whole lines of its spectrum.
    step_hz = sent.samp_rate / sent.count
    return round(carrier_hz / step_hz) * step_hz if sent.repeats and sent.is_real else carrier_hz


def _complex(stream: Stream, mixer_hz: float) -> Stream:
    return streams.baseband(stream, mixer_hz) if stream.is_real else stream


def _move_carrier(found: Measurement, cycles: float, spacing: int) -> None:
    """Refer the taps and their band to a carrier that is so much higher."""
    turns = np.exp(-2j * np.pi * cycles * found.delays)
    found.taps *= turns
    turns = np.tile(turns, found.taps.shape[1])
    found.noise *= np.outer(turns, turns.conj())
    low, high = np.clip(np.subtract(found.band[:2], cycles), -0.5 / spacing, 0.5 / spacing)
    found.band = found.band._replace(low=low, high=high)


def _radios_response(sent: Stream, cabled: Stream, request: Request, progress: Progress) -> Array:
    """The radios' own filters as an FIR filter without delay, from a recording through a cable.

    Sounding with the transmitted signal through this filter leaves the channel alone. Its gain is 1
    in the middle of the band, since the cable's loss says nothing of the channel's.
    """
    free = request._replace(num_taps=None, decimation=None, delay_samples=0, find_delay=True)
    try:
        _, found = Passes(sent, cabled, free, progress).result()
    except NotFoundError as error:
        raise ValueError(str(error).replace("in RX", "in the back-to-back recording")) from None
    band, delays, snr = found.band, found.delays, found.response()[1]
    # The phase of each snapshot is free, so the response is their strongest eigenvector.
    taps = np.nan_to_num(found.taps).reshape(-1, len(delays))
    responses = taps @ steering(delays, band.frequencies(2 * len(delays)))
    weights = responses @ np.linalg.svd(responses, full_matrices=False)[2][0].conj()
    if power(weights).sum() < _STEADY_SHARE * power(responses).sum() * snr / (1 + snr):
        raise ValueError(
            "the back-to-back recording's response changes with time or between the antennas; "
            "record it through a cable and an attenuator"
        )
    response = weights.conj() @ taps
    middle = band.frequencies(32)[8:24]
    response /= np.sqrt(power(response @ steering(delays, middle)).mean())
    peak = delays[abs(response @ band.smoothing(delays, delays)).argmax()]
    coefficients = np.zeros(2 * delays[-1] + 1, complex)
    coefficients[delays - peak + delays[-1]] = response
    return coefficients


def _cut_to_filter(found: Measurement, noise_spectrum: Array, samp_rate: float) -> None:
    """Take what the receiver's filter has cut off out of the sounded band, and report it."""
    if not noise_spectrum.any():
        return
    noise = across(found.band, noise_spectrum)
    band, passed = found.band, passband(found.band, noise, found.response(len(noise))[0])
    if passed != band:
        found.band, low_hz, high_hz = passed, passed.low * samp_rate, passed.high * samp_rate
        finding = (
            f"the receiver's filter passes only {low_hz:.4g} to {high_hz:.4g} Hz of the signal "
            "within 3 dB, so the record counts that band alone"
        )
        notice = Notice("receiver-filter", finding, "{} takes the filter out", "back_to_back")
        is_much = passed.width < (1 - _FILTERED_SHARE) * band.width
        (found.warnings if is_much else found.notes).append(notice)


def _describe_tracking(found: Measurement, sounder: Sounder, samp_rate: float) -> None:
    """Add the radios' offsets, and a warning if the signal was lost for good."""
    start, size = sounder.acquired, sounder.settings.decimation
    assert start is not None
    first_hz, last_hz = start.offset_cycles * samp_rate, sounder.offset_cycles * samp_rate
    tracked_s = max(len(found.taps) * size - start.sample, 1) / samp_rate
    found.facts["clock_offset_ppm"] = sounder.clock_offset_ppm
    found.facts["carrier_offset_hz"] = first_hz
    found.facts["carrier_drift_hz_per_s"] = (last_hz - first_hz) / tracked_s
    is_lost = np.isnan(found.taps[:, 0, 0])
    ends_silent = len(found.silences) and found.silences[-1, 1] == len(is_lost)
    if is_lost[-1] and sounder.state is State.REACQUIRING and not ends_silent:
        last_s = np.flatnonzero(~is_lost)[-1] * size / samp_rate
        found.warnings.append(f"the signal was lost at {last_s:.6g} s, and was not found again")
