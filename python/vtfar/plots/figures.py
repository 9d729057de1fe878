"""Figures in the manner of the paper's figures 2 and 3, with physical axes."""

import textwrap
from pathlib import Path
from typing import Any

import numpy as np

from ..model.model import Model
from ..model.statistics import Statistics, statistics
from ..support import files, optional
from ..support.arrays import Array, decibels
from .images import delay_rows, occupied_doppler_hz

FORMATS = ("png", "svg", "pdf")

_RANGE_DB = 35
_TIMES = 192
_DELAY_UNITS = ((1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns"))


def file_format(path: files.PathLike) -> str:
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in FORMATS:
        raise ValueError(f"{path}: a picture's name must end in .png, .svg or .pdf")
    return kind


def new_figure(title: str, width_in: float, height_in: float) -> Any:
    figures = optional.require("matplotlib.figure", "Drawing")
    figure = figures.Figure((width_in, height_in), dpi=100, constrained_layout=True)
    # Escaped, since Matplotlib would set the text between two dollar signs as mathematics.
    figure.suptitle(textwrap.fill(textwrap.shorten(title, 330), 120).replace("$", r"\$"), size=11)
    return figure


def save(figure: Any, path: files.PathLike) -> None:
    kind = file_format(path)
    with files.replacing(path) as file:
        figure.savefig(file, format=kind)


def heat_map(
    axes: Any, powers: Array, extent: tuple[float, ...], peak: float | None = None, **labels: str
) -> Any:
    """Draw `powers[x, y]` in dB below `peak`, over (left, right, bottom, top)."""
    levels_db = decibels(powers.T / max(powers.max() if peak is None else peak, 1e-300))
    axes.set(**labels)
    return axes.imshow(
        levels_db,
        origin="lower",
        aspect="auto",
        interpolation="nearest",
        extent=extent,
        vmin=-_RANGE_DB,
        vmax=0,
    )


def model_statistics(model: Model) -> Statistics:
    """Statistics over the whole duration, on a Doppler axis that fits the model."""
    rough = statistics(model, (np.arange(16) + 0.5) / 16 * model.duration_s, 1024)
    limit_hz = occupied_doppler_hz(rough.doppler_hz, rough.doppler_profile.sum(axis=0))
    count = _TIMES if len(model.delays_s) <= 64 else _TIMES // 4
    return statistics(model, (np.arange(count) + 0.5) / count * model.duration_s, 129, limit_hz)


def draw_doppler(figure: Any, found: Statistics) -> None:
    """As figure 2: the time-varying Doppler profile, and three slices through it."""
    grid = figure.add_gridspec(3, 2, width_ratios=(2, 1))
    axes, profile = figure.add_subplot(grid[:, 0]), found.doppler_profile
    extent = (*span_of(found.times_s), *span_of(found.doppler_hz))
    image = heat_map(axes, profile, extent, xlabel="Time (s)", ylabel="Doppler (Hz)")
    axes.set_title("Doppler profile")
    figure.colorbar(image, ax=axes, label="dB below the peak")
    for row, share in enumerate((0.15, 0.43, 0.85)):
        index, axes = int(share * len(profile)), figure.add_subplot(grid[row, 1])
        axes.plot(found.doppler_hz, decibels(profile[index] / max(profile.max(), 1e-300)))
        axes.set(ylim=(-_RANGE_DB - 10, 3), ylabel=f"dB at {found.times_s[index]:.3g} s")
    axes.set_xlabel("Doppler (Hz)")


def draw_scattering(figure: Any, found: Statistics) -> None:
    """As figure 3: the local scattering function at six times, each over its path gain."""
    rows, span, unit = delay_axis(found.delays_s)
    indices = ((np.arange(6) + 0.5) / 6 * len(found.times_s)).astype(int)
    images = np.zeros((6, rows.max() + 1, len(found.doppler_hz)))
    for image, index in zip(images, indices, strict=True):
        np.add.at(image, rows[index], found.scattering[index] / max(found.path_gain[index], 1e-300))
    # Coarser bins, so that a line stays visible in a small panel.
    images = np.add.reduceat(images, np.arange(0, images.shape[2], 3), axis=2)
    panels = figure.subplots(1, 6, sharey=True)
    for axes, image, index in zip(panels, images, indices, strict=True):
        labels = {"xlabel": f"Delay ({unit})", "title": f"{found.times_s[index]:.3g} s"}
        drawn = heat_map(axes, image, (*span, *span_of(found.doppler_hz)), images.max(), **labels)
    panels[0].set_ylabel("Doppler (Hz)")
    figure.colorbar(drawn, ax=panels, label="Scattering (dB)")


def _draw_course(figure: Any, found: Statistics) -> None:
    rows, span, unit = delay_axis(found.delays_s)
    image = np.zeros((len(rows), rows.max() + 1))
    np.add.at(image, (np.arange(len(rows))[:, None], rows), found.delay_profile)
    profile, *lines = figure.subplots(1, 4)
    extent = (*span_of(found.times_s), *span)
    heat_map(
        profile, image, extent, xlabel="Time (s)", ylabel=f"Delay ({unit})", title="Delay profile"
    )
    scale = next(scale for scale, name in _DELAY_UNITS if name == unit)
    series = {
        "Path gain (dB)": np.maximum(
            decibels(found.path_gain), decibels(found.path_gain.max()) - 60
        ),
        f"RMS delay spread ({unit})": found.delay_spread_s / scale,
        "RMS Doppler spread (Hz)": found.doppler_spread_hz,
    }
    for axes, (title, values) in zip(lines, series.items(), strict=True):
        axes.plot(found.times_s, values)
        axes.set(title=title, xlabel="Time (s)")
        if "spread" in title:
            axes.set_ylim(0, 1.1 * values.max() or 1)
        else:
            axes.set_ylim(values.min() - 1, values.max() + 1)


def model_figure(model: Model, title: str) -> Any:
    """Everything that `statistics` gives."""
    figure, found = new_figure(title, 12, 10), model_statistics(model)
    panels = figure.subfigures(3, 1, height_ratios=(3, 2, 2))
    for panel, draw in zip(panels, (draw_doppler, draw_scattering, _draw_course), strict=True):
        draw(panel, found)
    return figure


def span_of(centres: Array) -> tuple[float, float]:
    half = (centres[1] - centres[0]) / 2
    return centres[0] - half, centres[-1] + half


def delay_axis(delays_s: Array) -> tuple[Array, tuple[float, float], str]:
    rows, (first_s, last_s) = delay_rows(delays_s)
    scale, unit = next((pair for pair in _DELAY_UNITS if last_s >= pair[0]), _DELAY_UNITS[-1])
    return rows, (first_s / scale, last_s / scale), unit
