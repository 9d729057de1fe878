"""A fitted model beside its record."""

from typing import Any

import numpy as np

from ..estimation.report import comparison
from ..estimation.report.link import GAINS_DB, Fades, quantile_db
from ..model.model import Model
from ..support.arrays import Array, power
from .figures import delay_axis, heat_map, new_figure, span_of

_DRAWS = 8
_LEAST_SHARE = 1e-4


def fit_figure(record: Array, model: Model, title: str, noise: Array | None = None) -> Any:
    """Doppler, delay and fades of `record[snapshot, tap]`, and of draws with its `noise`."""
    count = len(record)
    windows = int(np.clip(np.sqrt(count), 1, count // 8))

    def views(taps: Array) -> tuple[Array, Array]:
        fading = taps - taps.mean(axis=0)
        starts = np.unique(np.arange(256) * count // 256)
        delay = np.add.reduceat(power(fading), starts) / np.diff(starts, append=count)[:, None]
        delay = delay.reshape(len(starts), model.rx_antennas * model.tx_antennas, -1).sum(axis=1)
        return comparison.spectrogram(fading, windows, tapers=2).sum(axis=2), delay

    draws, fades = [], []
    for taps in comparison.draws(model, count, _DRAWS, noise):
        draws.append(views(taps))
        fades.append(comparison.fades_of(taps, model, record))
    columns = {
        "Record": views(record),
        "Model, one draw": draws[0],
        f"Model, mean of {_DRAWS} draws": tuple(
            np.mean(v, axis=0) for v in zip(*draws, strict=True)
        ),
    }
    figure = new_figure(title, 12, 10)
    above, below = figure.subfigures(2, 1, height_ratios=(2, 1))
    panels = above.subplots(2, 3, sharex=True, sharey="row")
    _, span, unit = delay_axis(model.delays_s)
    spans = (span_of(np.fft.fftshift(np.fft.fftfreq(count // windows, 1 / model.rate_hz))), span)
    for column, (name, images) in enumerate(columns.items()):
        for row, image in enumerate(images):
            extent = (0, model.duration_s, *spans[row])
            drawn = heat_map(panels[row, column], image, extent, columns["Record"][row].max())
        panels[0, column].set_title(name)
        panels[1, column].set_xlabel("Time (s)")
    panels[0, 0].set_ylabel("Doppler (Hz)")
    panels[1, 0].set_ylabel(f"Delay ({unit})")
    above.colorbar(drawn, ax=panels, label="Power without the mean, dB below the record's peak")
    _draw_fades(below, comparison.fades_of(record, model, record), fades)
    return figure


def _draw_fades(figure: Any, measured: Fades, draws: list[Fades]) -> None:
    """Single draws are faint lines: they show how far a record may differ by chance."""
    modelled = Fades.mean(draws)
    titles = {"subcarrier": "Fades of one subcarrier", "wideband": "Fades of the whole band"}
    if measured.weakest_layer.any():
        titles["weakest_layer"] = "Fades of the weakest MIMO layer"
    panels = figure.subplots(1, len(titles), sharey=True)
    for axes, (name, title) in zip(panels, titles.items(), strict=True):
        for draw in draws:
            axes.plot(GAINS_DB, np.cumsum(getattr(draw, name)), color="C1", alpha=0.25, lw=0.8)
        both = {"Record": getattr(measured, name), "Model": getattr(modelled, name)}
        for colour, (label, shares) in enumerate(both.items()):
            axes.plot(GAINS_DB, np.cumsum(shares), color=f"C{colour}", lw=2, label=label)
        edges_db = [quantile_db(s, q) for s in both.values() for q in (_LEAST_SHARE, 0.9999)]
        axes.set(title=title, xlabel="Gain (dB above the record's mean)", yscale="log")
        axes.set(xlim=(min(edges_db) - 1, max(edges_db) + 1), ylim=(_LEAST_SHARE, 1.2))
        axes.grid(alpha=0.3)
    panels[0].set_ylabel("Share of the time below")
    panels[0].legend(loc="upper left")
