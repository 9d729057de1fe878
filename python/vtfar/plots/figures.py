"""Figures in the manner of the paper's figures 2 and 3, with physical axes."""

import textwrap
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..model.model import Model, delay_range_s
from ..model.overlay import NO_OVERLAY
from ..model.statistics import Statistics, fine_bins, statistics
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
    rough = statistics(model, (np.arange(16) + 0.5) / 16 * model.duration_s, fine_bins(model))
    limit_hz = occupied_doppler_hz(rough.doppler_hz, rough.doppler_profile.sum(axis=0))
    count = int(np.clip(2**17 // len(model.delays_s), _TIMES // 8, _TIMES))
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


def _draw_shared(figure: Any, model: Model) -> None:
    times_s, overlay = np.linspace(0, model.duration_s, 1000), model.overlay
    drift_s, shift_hz = (
        track.at(times_s)[:, 0] if track else np.zeros(len(times_s))
        for track in (overlay.drift_s, overlay.motion.shift_hz)
    )
    delays_s, gains_db = model.delays_s.min() + drift_s, 2 * decibels(overlay.gain_at(times_s))
    scale, unit = _delay_unit(delays_s.max())
    series = {
        f"Delay of the first path ({unit})": delays_s / scale,
        "Doppler shift (kHz)": shift_hz / 1e3,
        "Gain (dB)": np.maximum(gains_db, gains_db.max() - 100),
    }
    figure.suptitle("Shared by all paths. The panels below show the rest", size=11)
    for axes, (label, values) in zip(figure.subplots(1, 3), series.items(), strict=True):
        axes.plot(times_s, values)
        axes.set(title=label, xlabel="Time (s)")
        axes.grid(alpha=0.3)


def model_figure(model: Model, title: str) -> Any:
    """Everything that `statistics` gives. A pass would hide the paths, so it is drawn apart."""
    shift_hz, heights = model.overlay.motion.shift_hz, [3, 2, 2]
    is_passing = bool(model.overlay.drift_s or (shift_hz and not shift_hz.is_constant))
    figure = new_figure(title, 12, 10 + 3 * is_passing)
    panels = figure.subfigures(3 + is_passing, 1, height_ratios=[2] * is_passing + heights)
    if is_passing:
        _draw_shared(panels[0], model)
        model = replace(model, overlay=NO_OVERLAY)
        model = replace(model, delays_s=model.delays_s - delay_range_s(model)[0] * (1 - 1e-12))
    found = model_statistics(model)
    for panel, draw in zip(panels[-3:], (draw_doppler, draw_scattering, _draw_course), strict=True):
        draw(panel, found)
    return figure


def _delay_unit(longest_s: float) -> tuple[float, str]:
    return next((pair for pair in _DELAY_UNITS if longest_s >= pair[0]), _DELAY_UNITS[-1])


def span_of(centres: Array) -> tuple[float, float]:
    half = (centres[1] - centres[0]) / 2
    return centres[0] - half, centres[-1] + half


def delay_axis(delays_s: Array) -> tuple[Array, tuple[float, float], str]:
    rows, (first_s, last_s) = delay_rows(delays_s)
    scale, unit = _delay_unit(last_s)
    return rows, (first_s / scale, last_s / scale), unit
