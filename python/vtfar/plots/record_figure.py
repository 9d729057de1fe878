"""The figure of `vtfar plot RECORD`: a measured channel over time, and its mean profiles."""

from typing import Any

import numpy as np

from ..estimation.report.second_order import spectrogram
from ..model.sounded_band import band_filter
from ..record.record import Record
from ..record.statistics import RecordStatistics
from ..support.arrays import Array, decibels, power
from . import figures
from .figures import HERTZ, RANGE_DB, SECONDS, DelayAxis, heat_map, new_figure, span_of

_COLUMNS = 512


def record_figure(record: Record, title: str) -> Any:
    """Delay, Doppler and gain over time; below them, the profiles and the figures."""
    record = record.bridged()
    found, count, rate_hz = record.statistics(), len(record.taps), record.snapshot_rate_hz
    taps = record.taps.reshape(count, -1, record.taps.shape[-1])
    delays_s = np.arange(taps.shape[-1]) * record.tap_spacing_s
    if record.sounded_band_hz:
        taps = taps @ band_filter(delays_s, record.sounded_band_hz).T
    axis, duration_s, powers = DelayAxis.of(delays_s), count / rate_hz, power(taps).mean(axis=1)
    figure = new_figure(title, 12, 7)
    (delay, doppler, gain), (profile, spectrum, table) = figure.subplots(2, 3)

    starts = np.unique(np.arange(_COLUMNS) * count // _COLUMNS)
    image = np.add.reduceat(powers, starts) / np.diff(starts, append=count)[:, None]
    span_s = np.array([-0.5, len(delays_s) - 0.5]) * record.tap_spacing_s
    heat_map(delay, image, (0, duration_s, *(axis.place(span_s) if len(delays_s) > 1 else (-1, 1))))
    delay.set(title="Delay over time", xlabel="Time (s)", ylabel=axis.label)
    windows = int(np.clip(np.sqrt(count) / 2, 1, count // 8))
    image = spectrogram((taps - taps.mean(axis=0)).reshape(count, -1), windows, 2).sum(axis=2)
    span_hz = span_of(np.fft.fftshift(np.fft.fftfreq(count // windows, 1 / rate_hz)))
    artist = heat_map(doppler, image, (0, duration_s, *span_hz))
    doppler.set_title("Doppler over time, without the mean")
    doppler.set(xlabel="Time (s)", ylabel="Doppler (Hz)")
    figure.colorbar(artist, ax=doppler, label="dB below the peak")
    gain.plot(np.arange(count) / rate_hz, _levels_db(powers.sum(axis=1), 60), lw=0.8)
    gain.set(title="Gain over the band", xlabel="Time (s)", ylabel="Gain (dB)")

    profile.plot(axis.place(delays_s), _levels_db(found.delay_profile, RANGE_DB + 15), ".-")
    profile.set(title="Power delay profile", xlabel=axis.label, ylabel="Power (dB)")
    spectrum.plot(found.doppler_hz, _levels_db(found.doppler_profile, 60))
    spectrum.set(title="Doppler spectrum", xlabel="Doppler (Hz)", ylabel="Power in a bin (dB)")
    for axes in (gain, profile, spectrum):
        axes.grid(alpha=0.3)
    table.axis("off")
    for row, (name, text) in enumerate(_figures(found).items()):
        table.text(0, 0.9 - row / 9, name)
        table.text(1, 0.9 - row / 9, text, ha="right")
    return figure


def _levels_db(powers: Array, range_db: float) -> Array:
    return np.maximum(decibels(powers), decibels(powers.max()) - range_db)


def _figures(found: RecordStatistics) -> dict[str, str]:
    def text(value: float | None, units: figures.Units) -> str:
        return "not reached" if value is None else figures.with_unit(value, units)

    return {
        "Path gain": f"{round(found.path_gain_db, 1) + 0:.1f} dB",
        "K-factor": f"{found.k_factor_db:.1f} dB",
        "RMS delay spread": text(found.delay_spread_s, SECONDS),
        "RMS Doppler spread": text(found.doppler_spread_hz, HERTZ),
        "Coherence time": text(found.coherence_time_s, SECONDS),
        "Coherence bandwidth": text(found.coherence_bandwidth_hz, HERTZ),
        "Stationarity time": text(found.stationarity_time_s, SECONDS),
    }
