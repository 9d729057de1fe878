"""The panels of `model_figure` for a non-stationary channel, after the paper's figures 2 and 3."""

from typing import Any

import numpy as np

from ..model.model import Model
from ..model.statistics import centre_and_spread
from ..support import optional
from ..support.arrays import Array, decibels
from .figures import RANGE_DB, DelayAxis, heat_map, span_of, unit_for
from .images import delay_images, is_on_grid
from .stationary_panels import SPECULAR_COLOUR
from .view import View

# A title, times in seconds, and values.
Series = tuple[str, Array, Array]

_MOST_SEGMENTS = 150_000


def draw_doppler(axes: Any, view: View) -> None:
    """The Doppler spectrum over time: the fading as a heat map, and specular paths as curves."""
    specular, span_hz = view.specular, span_of(view.whole.doppler_hz)
    if view.fading:
        artist = heat_map(axes, view.fading.doppler_profile, (0, view.shown_s, *span_hz))
        if _curves(axes, specular.times_s, specular.doppler_hz, specular.powers, SPECULAR_COLOUR):
            axes.plot([], [], c=SPECULAR_COLOUR, label="Specular paths")
            axes.legend(loc="upper right")
    else:
        artist = _curves(axes, specular.times_s, specular.doppler_hz, specular.powers)
    axes.set(title="Doppler over time", ylabel=view.doppler_label, ylim=span_hz)
    _finish(axes, view, artist)


def draw_delays(axes: Any, view: View) -> None:
    """The power delay profile over time: a heat map for evenly spaced taps, or else curves."""
    whole, specular, axis = view.whole, view.specular, DelayAxis.of(view.whole.delays_s)
    if view.fading and is_on_grid(whole.delays_s):
        images, span_s = delay_images(whole.delays_s, whole.delay_profile)
        artist = heat_map(axes, images, (0, view.shown_s, *axis.place(np.array(span_s))))
    else:
        delays_s, powers = specular.delays_s, specular.powers
        if view.fading:
            nearest = (specular.times_s / view.shown_s * len(whole.times_s)).astype(int)
            links = view.model.rx_antennas * view.model.tx_antennas
            first = ~view.model.links.any(axis=1)
            own_s = [np.interp(specular.times_s, whole.times_s, d) for d in whole.delays_s.T[first]]
            delays_s = np.hstack([np.transpose(own_s), delays_s])
            powers = np.hstack([links * view.fading.delay_profile[nearest][:, first], powers])
        artist = _curves(axes, specular.times_s, axis.place(delays_s), powers)
    axes.set(title="Delay over time", ylabel=axis.label)
    _finish(axes, view, artist)


def draw_scattering(figure: Any, view: View) -> None:
    """The local scattering function of the fading at six times, each divided by the path gain."""
    assert view.fading
    found, specular, axis = view.fading, view.specular, DelayAxis.of(view.whole.delays_s)
    shares = (np.arange(6) + 0.5) / 6
    indices = (shares * len(found.times_s)).astype(int)
    gains = np.maximum(view.whole.path_gain[indices], 1e-300)
    relative = found.scattering[indices] / gains[:, None, None]
    images, span_s = delay_images(found.delays_s[indices], relative, 32)
    # Coarser bins, so that a narrow spectrum stays visible in a small panel.
    images = np.add.reduceat(images, np.arange(0, images.shape[2], 4), axis=2)
    extent = (*axis.place(np.array(span_s)), *span_of(found.doppler_hz))
    panels = figure.subplots(1, 6, sharey=True)
    for axes, image, share, gain in zip(panels, images, shares, gains, strict=True):
        artist = heat_map(axes, image, extent, images.max())
        point = int(share * len(specular.times_s))
        shown = specular.powers[point] > 0.01 * gain
        delays, doppler_hz = axis.place(specular.delays_s[point, shown]), specular.doppler_hz[point]
        axes.plot(delays, doppler_hz[shown], "^", c=SPECULAR_COLOUR, mec="w", ms=5, scalex=False)
        axes.set(title=f"At {share * view.shown_s:.3g} s", xlabel=axis.label)
    panels[0].set_ylabel(view.doppler_label)
    figure.colorbar(artist, ax=panels, label="Scattering (dB)")


def time_varying_series(view: View) -> list[Series]:
    """The path gain and the RMS spreads over time, leaving out those that hardly change."""
    times_s, gains = view.whole.times_s, view.whole.path_gain
    delay_s, doppler_hz = view.whole.delay_spread_s, view.whole.doppler_spread_hz
    if not view.fading:
        times_s, delays_s, specular_hz, powers = view.specular
        gains = powers.sum(axis=1)
        delay_s, doppler_hz = (centre_and_spread(v, powers)[1] for v in (delays_s, specular_hz))
    gains_db, (unit_s, unit) = decibels(gains), unit_for(delay_s.max())
    doppler_floor_hz = 1e-4 * view.whole.doppler_hz[-1]
    candidates = (
        ("Path gain (dB)", np.maximum(gains_db, gains_db.max() - 60), 0.1),
        (f"RMS delay spread ({unit})", delay_s / unit_s, 0.02 * delay_s.max() / unit_s + 1e-6),
        ("RMS Doppler spread (Hz)", doppler_hz, 0.02 * doppler_hz.max() + doppler_floor_hz),
    )
    return [(title, times_s, values) for title, values, step in candidates if np.ptp(values) > step]


def shared_series(model: Model) -> list[Series]:
    """The overlay's delay, Doppler shift and gain over time, leaving out the constant ones."""
    times_s, overlay = np.linspace(0, model.duration_s, 1000), model.overlay
    drift_s, shift_hz = (
        track.at(times_s)[:, 0] if track else np.zeros(len(times_s))
        for track in (overlay.drift_s, overlay.motion.shift_hz)
    )
    delays_s = model.delays_s.min() + drift_s
    gains_db = 2 * decibels(overlay.motion.at(times_s)[0][:, 0])
    unit_s, unit = unit_for(delays_s.max())
    unit_hz, hertz = (1e3, "kHz") if abs(shift_hz).max() > 2e3 else (1, "Hz")
    candidates = {
        f"Delay of the first path ({unit})": delays_s / unit_s,
        f"Doppler shift ({hertz})": shift_hz / unit_hz,
        "Gain (dB)": np.maximum(gains_db, gains_db.max() - 100),
    }
    return [(title, times_s, values) for title, values in candidates.items() if np.ptp(values)]


def draw_series(axes: Any, series: Series) -> None:
    title, times_s, values = series
    axes.plot(times_s, values)
    axes.set(title=title, xlabel="Time (s)")
    axes.grid(alpha=0.3)
    if "spread" in title:
        axes.set_ylim(0, 1.1 * values.max())


def _curves(axes: Any, times_s: Array, values: Array, powers: Array, colour: str = "") -> Any:
    """Draw `values[time, path]`. Unless a colour is given, it shows the power."""
    levels_db = decibels(np.minimum(powers[1:], powers[:-1]) / powers.max(initial=1e-300))
    # A path that jumps is not joined up.
    is_jump = abs(np.diff(values, axis=0)) > 0.2 * np.ptp(values) if values.size else False
    times, paths = np.nonzero((levels_db > (-20 if colour else -RANGE_DB)) & ~np.array(is_jump))
    order = np.argsort(levels_db[times, paths], kind="stable")[-_MOST_SEGMENTS:]
    if not len(order):
        return None
    ends, paths = times[order, None] + np.arange(2), paths[order, None]
    segments = np.stack([times_s[ends], values[ends, paths]], axis=2)
    style = {"linewidths": 1.2 if values.shape[1] > 32 else 2.2, "capstyle": "round"}
    collections = optional.require("matplotlib.collections", "Drawing")
    lines = collections.LineCollection(segments, rasterized=True, **style)
    if colour:
        lines.set_color(colour)
    else:
        lines.set(array=levels_db[ends[:, 0], paths[:, 0]], clim=(-RANGE_DB, 0))
        axes.set_facecolor(lines.get_cmap()(0))
    axes.add_collection(lines)
    axes.autoscale_view()
    return lines


def _finish(axes: Any, view: View, artist: Any) -> None:
    label, duration_s = "Time (s)", view.model.duration_s
    axes.set_xlabel(label if view.shown_s == duration_s else f"{label}, of {duration_s:.4g} s")
    axes.set_xlim(0, view.shown_s)
    if artist:
        axes.figure.colorbar(artist, ax=axes, label="dB below the peak")
