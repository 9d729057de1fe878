"""`sound`, the public entry point: it checks the options, and hands on to the signal's sounder."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..record.checks import checked_antennas
from ..record.record import Record
from ..support import blas, checks
from ..support.steps import Progress
from .known_signal import sound_known_signal
from .lte.sounding import sound_lte
from .passes import Request
from .streams import ClippingMeter, Stream

SIGNALS = ("known", "lte")

# Clipping this share of a Gaussian signal's values distorts it by about -40 dB.
_CLIPPED_SHARE = 1e-3


@blas.one_thread()
def sound(
    sent: ArrayLike | Stream | None,
    received: ArrayLike | Stream,
    samp_rate: float,
    *,
    num_taps: int | None = None,
    decimation: int | None = None,
    probe: bool = False,
    delay_samples: int = 0,
    find_delay: bool = False,
    max_delay_samples: int | None = None,
    remove_offset: bool = False,
    tx_samp_rate: float | None = None,
    carrier_hz: float | None = None,
    back_to_back: ArrayLike | Stream | None = None,
    signal: str = "known",
    cell_id: int | None = None,
    ports: int = 1,
    progress: Progress | None = None,
) -> Record:
    """Measure a channel's impulse responses from a recording, as `vtfar sound` does.

    Each block of `decimation` received samples y gives one snapshot h: the regularised
    least-squares solution of

        y[n] = sum over taps k of h[k] x[n - delay - k D] + noise

    for the transmitted signal x. The spacing D is as many samples as the band of x allows. The
    record states that band, and the fit counts within it. The receiver's DC is removed, and time
    without the transmitter is left out. Two radios that share no clock need both `find_delay` and
    `remove_offset`.

    With `signal="lte"` nothing was sent, and x is the reference signal of an LTE cell on the air.
    The delay and the offset are then always found and tracked, and the record is scaled to a mean
    gain of 1.

    Args:
        sent: The transmitted samples, [sample] or [sample, antenna]; None for LTE.
        received: The received samples, in the same form. A `numpy.memmap` is read piece by piece.
            Real samples are audio if there is a `carrier_hz`, and otherwise lack only their Q.
        samp_rate: Of `received`, in samples per second.
        num_taps: Taps on each link, which are then one sample apart. None chooses their number and
            spacing, so that they hold all paths that the recording has at any time.
        decimation: Samples per snapshot. None chooses it from the Doppler spectrum.
        probe: `sent` is one period of a signal that the transmitter repeats.
        delay_samples: The delay of tap 0.
        find_delay: Find that delay instead, track sample clocks up to 200 ppm apart, and find the
            signal again after an overflow.
        max_delay_samples: How far that search reaches, without a probe. None is the whole of both
            recordings, so that either radio may have started first.
        remove_offset: Find a carrier offset of up to 10 % of the sample rate, track it and remove
            it. That also removes the Doppler shift of the strongest paths.
        tx_samp_rate: The rate of `sent`, if it differs.
        carrier_hz: The frequency of the measurement, which the record keeps.
        back_to_back: What the same receiver recorded of `sent` through a cable. The radios' own
            filters are then taken out of the record.
        signal: "known" or "lte".
        cell_id: The LTE cell to sound, 0 to 503; by default the strongest.
        ports: 2 sounds both of an LTE cell's first antenna ports.
        progress: A function(stage, share), called often with the name of a stage and the share of
            it that is done, from 0 to 1.

    Returns:
        A `Record` for `fit`. Its `notes` say what was chosen, its `warnings` what looks wrong, and
        its `facts` what was found, such as "carrier_offset_hz" or "cell_id".

    Raises:
        ValueError: If the signal is not found, or the clocks differ by too much.

    Example:
        A repeating probe with an echo at half its amplitude, and a carrier that is 30 kHz off:

        >>> import numpy as np
        >>> from gnuradio import vtfar
        >>> probe = vtfar.make_probe(1024)
        >>> sent = np.tile(probe, 100)
        >>> received = np.roll(sent, 300) + 0.5 * np.roll(sent, 305)
        >>> received *= np.exp(2j * np.pi * 0.03 * np.arange(len(sent)))
        >>> record = vtfar.sound(
        ...     probe, received, 1e6, probe=True, find_delay=True, remove_offset=True)
        >>> round(record.facts["carrier_offset_hz"], -1)
        30000.0
        >>> round(float(vtfar.fit(record).mean_gain), 2)
        1.25
    """
    samp_rate = checks.positive("samp_rate", samp_rate)
    tx_rate = samp_rate if tx_samp_rate is None else checks.positive("tx_samp_rate", tx_samp_rate)
    if carrier_hz is not None:
        carrier_hz = checks.positive("carrier_hz", carrier_hz)
    if num_taps is not None:
        num_taps = checks.integer("num_taps", num_taps, 1)
    if decimation is not None:
        decimation = checks.integer("decimation", decimation, 1)
    if not isinstance(probe, bool | np.bool_):
        raise ValueError("probe must be True or False; give the probe's samples as `sent`")
    progress = progress or (lambda stage, share: None)
    may_be_audio = carrier_hz is not None
    meter = ClippingMeter(_stream("received", received, samp_rate, may_be_audio))

    if checks.choice("signal", signal, SIGNALS) == "lte":
        _refuse_unused(
            "a known signal, and not with LTE",
            sent=sent is not None,
            probe=probe,
            delay_samples=delay_samples,
            max_delay_samples=max_delay_samples is not None,
            tx_samp_rate=tx_samp_rate is not None,
            back_to_back=back_to_back is not None,
        )
        record = sound_lte(meter.stream, cell_id, ports, num_taps, decimation, carrier_hz, progress)
    else:
        _refuse_unused("the signal 'lte'", cell_id=cell_id is not None, ports=ports != 1)
        if sent is None:
            raise ValueError("the transmitted samples are missing; only LTE needs none")
        known = replace(_stream("sent", sent, tx_rate, meter.stream.is_real), repeats=bool(probe))
        cabled = None
        if back_to_back is not None:
            cabled = _stream("back_to_back", back_to_back, samp_rate, may_be_audio)
        search = delay_samples, find_delay, max_delay_samples, remove_offset
        request = Request(num_taps, decimation, *search)
        record = sound_known_signal(known, meter.stream, request, carrier_hz, cabled, progress)
    if meter.share > _CLIPPED_SHARE:
        clipping = (
            f"{meter.share:.1%} of the received values are clipped, which flattens the fading and "
            "adds noise; lower the receiver's gain"
        )
        record = replace(record, warnings=(clipping, *record.warnings))
    return record


def _stream(name: str, samples: ArrayLike | Stream, samp_rate: float, may_be_audio: bool) -> Stream:
    """Samples as a stream. Real ones are complex without their Q, unless they `may_be_audio`."""
    if isinstance(samples, Stream):
        stream = samples
    else:
        given = checks.rectangular(samples, f"the rows of {name} differ in length")
        if given.dtype.kind not in "iufc" or given.ndim not in (1, 2):
            raise ValueError(
                f"{name} must be numbers, as [sample] or [sample, antenna], but is "
                f"{given.dtype.name} of the shape {given.shape}"
            )
        given = given[:, None] if given.ndim == 1 else given
        is_complex = np.iscomplexobj(given) or may_be_audio
        stream = Stream.of(given if is_complex else given.astype(np.complex64), samp_rate)
    checked_antennas((stream.antennas, 1) if name == "sent" else (1, stream.antennas))
    if not stream.count:
        raise ValueError(f"there are no {name.replace('_', '-')} samples")
    return stream


def _refuse_unused(purpose: str, **is_given: object) -> None:
    for name in (name for name, given in is_given.items() if given):
        raise ValueError(f"{name} goes with {purpose}")
