"""The figure of `vtfar fit --plot`: a record beside realizations of its fitted model."""

from typing import Any

import numpy as np

from ..estimation.report import comparison
from ..estimation.report.link import GAINS_DB, Fades, quantile_db
from ..estimation.report.second_order import spectrogram
from ..model.model import Model
from ..support.arrays import Array, decibels, power
from .figures import RANGE_DB, DelayAxis, heat_map, new_figure, span_of

_REALIZATIONS = 8
_LEAST_SHARE = 1e-4


def fit_figure(record: Array, model: Model, title: str, noise: Array | None = None) -> Any:
    """Compare the Doppler spectrum, the delay profile and the fade depths of record and model.

    `record` is [snapshot, tap]. Measurement noise of the covariance `noise[tap, tap]`, if given,
    is added to the realizations.
    """
    count = len(record)
    windows = int(np.clip(np.sqrt(count), 1, count // 8))

    def views(taps: Array) -> tuple[Array, Array]:
        fading = taps - taps.mean(axis=0)
        starts = np.unique(np.arange(256) * count // 256)
        delay = np.add.reduceat(power(fading), starts) / np.diff(starts, append=count)[:, None]
        delay = delay.reshape(len(starts), model.rx_antennas * model.tx_antennas, -1).sum(axis=1)
        return spectrogram(fading, windows, tapers=2).sum(axis=2), delay

    realizations, fades = [], []
    for taps in comparison.realizations(model, count, _REALIZATIONS, noise):
        realizations.append(views(taps.astype(complex)))
        fades.append(comparison.fades_of(taps, model, record))
    means = tuple(np.mean(images, axis=0) for images in zip(*realizations, strict=True))
    columns = {
        "Record": views(record),
        "Model, one realization": realizations[0],
        f"Model, mean of {_REALIZATIONS}": means,
    }
    figure = new_figure(title, 12, 10)
    above, below = figure.subfigures(2, 1, height_ratios=(2, 1))
    panels = above.subplots(2, 3, sharex=True, sharey="row")
    axis, taps = DelayAxis.of(model.delays_s), np.unique(model.delays_s)
    span_hz = span_of(np.fft.fftshift(np.fft.fftfreq(count // windows, 1 / model.rate_hz)))
    delays = axis.place(np.array(span_of(taps) if len(taps) > 1 else (0, 0)))
    peaks = [max(image.max(), 1e-300) for image in columns["Record"]]
    for (upper, lower), (name, (doppler, delay)) in zip(panels.T, columns.items(), strict=True):
        artist = heat_map(upper, doppler, (0, model.duration_s, *span_hz), peaks[0])
        if len(taps) > 1:
            heat_map(lower, delay, (0, model.duration_s, *delays), peaks[1])
        else:
            lower.plot(np.linspace(0, model.duration_s, len(delay)), decibels(delay / peaks[1]))
            lower.set_ylim(-RANGE_DB, 6)
        upper.set_title(name)
        lower.set_xlabel("Time (s)")
    panels[0, 0].set_ylabel("Doppler (Hz)")
    panels[1, 0].set_ylabel(axis.label if len(taps) > 1 else "Power (dB)")
    above.colorbar(artist, ax=panels, label="Power without the mean, dB below the record's peak")
    _draw_fades(below, comparison.fades_of(record, model, record), fades, len(taps) == 1)
    return figure


def _draw_fades(figure: Any, measured: Fades, realizations: list[Fades], is_flat: bool) -> None:
    """The distributions of the gain. Single realizations are faint, to show the random scatter."""
    modelled = Fades.mean(realizations)
    titles = {"subcarrier": "Fades of one subcarrier"}
    if not is_flat:
        titles["wideband"] = "Fades of the whole band"
    if measured.weakest_layer.any():
        titles["weakest_layer"] = "Fades of the weakest MIMO layer"
    panels = figure.subplots(1, len(titles), sharey=True, squeeze=False)[0]
    for axes, (name, title) in zip(panels, titles.items(), strict=True):
        for one in realizations:
            axes.plot(GAINS_DB, np.cumsum(getattr(one, name)), color="C1", alpha=0.25, lw=0.8)
        both = {"Record": getattr(measured, name), "Model": getattr(modelled, name)}
        for colour, (label, shares) in enumerate(both.items()):
            axes.plot(GAINS_DB, np.cumsum(shares), color=f"C{colour}", lw=2, label=label)
        edges_db = [quantile_db(s, q) for s in both.values() for q in (_LEAST_SHARE, 0.9999)]
        axes.set(title=title, xlabel="Gain (dB above the record's mean)", yscale="log")
        axes.set(xlim=(min(edges_db) - 1, max(edges_db) + 1), ylim=(_LEAST_SHARE, 1.2))
        axes.grid(alpha=0.3)
    panels[0].set_ylabel("Share of the time below")
    panels[0].legend(loc="upper left")
