"""The panels of `model_figure` for a stationary channel. Each draws on one pair of axes.

They show the power delay profile, the Doppler spectrum, the scattering function, the correlation
between links, and the gain of one realization over time and frequency.
"""

from typing import Any

import numpy as np

from ..support.arrays import Array, decibels, power
from .figures import RANGE_DB, DelayAxis, heat_map, span_of, unit_for, with_unit
from .images import delay_images
from .view import View

FADING_COLOUR, SPECULAR_COLOUR = "C0", "C3"

_STEM_STYLES = {"Fading": (FADING_COLOUR, "o"), "Specular": (SPECULAR_COLOUR, "^")}
_PLOTTED_TIMES = 1200
_PLOTTED_FREQUENCIES = 160


def draw_delay_profile(axes: Any, view: View) -> None:
    axis, floor_db = DelayAxis.of(view.whole.delays_s), _floor_db(view)
    if view.fading:
        delays_s, powers = view.fading.delays_s[0], view.fading.delay_profile[0]
        draw_stems(axes, axis.place(delays_s), powers, floor_db, "Fading")
    delays_s, powers = view.specular.delays_s[0], view.specular.powers[0]
    draw_stems(axes, axis.place(delays_s), powers, floor_db, "Specular")
    title = f"Power delay profile: RMS spread {with_unit(view.whole.delay_spread_s[0])}"
    if not view.has_delay_spread:
        title = "Power delay profile: one delay"
        axes.set_xticks([axis.place(view.whole.delays_s[0, 0])])
    axes.set(title=title, xlabel=axis.label, ylabel="Power (dB)")
    finish_stems(axes, floor_db)


def draw_spectrum(axes: Any, view: View) -> None:
    doppler_hz, floor_db, label = view.whole.doppler_hz, _floor_db(view), "Power (dB)"
    if view.fading:
        levels_db = decibels(view.fading.doppler_profile[0])
        floor_db = min(floor_db, levels_db.max() - 25)
        label += f"; fading per {doppler_hz[1] - doppler_hz[0]:.2g} Hz bin"
        axes.plot(doppler_hz, np.maximum(levels_db, floor_db - 1), FADING_COLOUR, label="Fading")
    draw_stems(axes, view.specular.doppler_hz[0], view.specular.powers[0], floor_db, "Specular")
    title = f"Doppler spectrum: RMS spread {view.whole.doppler_spread_hz[0]:.3g} Hz"
    axes.set(title=title, xlabel=view.doppler_label, ylabel=label, xlim=span_of(doppler_hz))
    finish_stems(axes, floor_db)


def draw_scattering(axes: Any, view: View) -> None:
    assert view.fading
    axis, specular = DelayAxis.of(view.whole.delays_s), view.specular
    images, span_s = delay_images(view.fading.delays_s, view.fading.scattering, 96)
    extent = (*axis.place(np.array(span_s)), *span_of(view.whole.doppler_hz))
    axes.figure.colorbar(heat_map(axes, images[0], extent), ax=axes, label="dB below the peak")
    delays = axis.place(specular.delays_s[0])
    axes.plot(delays, specular.doppler_hz[0], "^", c=SPECULAR_COLOUR, mec="w")
    axes.set(title="Scattering function", xlabel=axis.label, ylabel=view.doppler_label)


def draw_carrier(axes: Any, view: View) -> None:
    """The gain of one realization at the carrier frequency, over time."""
    times_s = _plotted_times_s(view)
    gains_db = decibels(power(view.model.response(times_s, 0)[:, 0, 0, 0]))
    unit_s, unit = unit_for(times_s[-1])
    axes.plot(times_s / unit_s, np.maximum(gains_db, gains_db.max() - 60), FADING_COLOUR, lw=1)
    axes.set(title="One realization: a carrier's gain", xlabel=f"Time ({unit})", ylabel="Gain (dB)")
    axes.grid(alpha=0.3)


def draw_band(axes: Any, view: View) -> None:
    """The frequency response of one realization, and its change over time if it has any."""
    half_span_hz = 1 / (view.whole.delay_spread_s[0] or np.ptp(view.whole.delays_s))
    unit_hz, unit = (1e6, "MHz") if half_span_hz > 2e6 else (1e3, "kHz")
    frequencies_hz = np.linspace(-half_span_hz, half_span_hz, _PLOTTED_FREQUENCIES)
    times_s = _plotted_times_s(view)[: _PLOTTED_TIMES // 4] if is_moving(view) else np.zeros(1)
    gains = power(view.model.response(times_s, frequencies_hz)[:, 0, 0])
    axes.set_title("One realization: gain across the band")
    if len(times_s) == 1:
        axes.plot(frequencies_hz / unit_hz, decibels(np.maximum(gains[0], 1e-6 * gains.max())))
        axes.set(xlabel=f"Frequency ({unit})", ylabel="Gain (dB)")
        axes.grid(alpha=0.3)
        return
    unit_s, time_name = unit_for(times_s[-1])
    image = heat_map(axes, gains, (*span_of(times_s / unit_s), *span_of(frequencies_hz / unit_hz)))
    axes.figure.colorbar(image, ax=axes, label="dB below the peak")
    axes.set(xlabel=f"Time ({time_name})", ylabel=f"Frequency ({unit})")


def draw_correlation(axes: Any, view: View) -> None:
    model = view.model
    count = model.rx_antennas * model.tx_antennas
    on_link = np.eye(count)[model.links @ [model.tx_antennas, 1]]
    covariance = on_link.T @ model.covariance(view.shown_s / 2)[0] @ on_link
    scales = np.sqrt(np.maximum(covariance.diagonal().real, 1e-300))
    image = axes.imshow(abs(covariance) / scales / scales[:, None], vmin=0, vmax=1, aspect="auto")
    ticks = np.arange(0, count, 1 if count <= 8 else model.tx_antennas)
    names = ["{}, {}".format(*divmod(link, model.tx_antennas)) for link in ticks]
    axes.set(xticks=ticks, xticklabels=names, yticks=ticks, yticklabels=names)
    axes.set(title="Correlation of a carrier's fading between links", xlabel="Link (rx, tx)")
    axes.figure.colorbar(image, ax=axes)


def is_moving(view: View) -> bool:
    """Whether the magnitude of the frequency response changes with time."""
    return _fading_rate_hz(view) > 0


def _fading_rate_hz(view: View) -> float:
    """Roughly how fast the gain varies, which sets the span of the time axes."""
    overlay, spread_hz = view.model.overlay, view.whole.doppler_spread_hz[0]
    if spread_hz > 1e-6 * view.model.doppler_limit_hz:
        return max(spread_hz, view.fading.doppler_spread_hz[0] if view.fading else 0)
    return bool(overlay.shadowing_db) / overlay.shadowing_time_s


def _plotted_times_s(view: View) -> Array:
    return np.linspace(0, 15 / _fading_rate_hz(view), _PLOTTED_TIMES)


def _floor_db(view: View) -> float:
    return float(decibels(view.whole.path_gain[0])) - RANGE_DB - 5


def draw_stems(axes: Any, places: Array, powers: Array, floor_db: float, label: str) -> None:
    """A stem plot of the powers in dB. Powers at the same place are summed."""
    colour, marker = _STEM_STYLES[label]
    distinct, groups = np.unique(places, return_inverse=True)
    levels_db = decibels(np.bincount(groups, powers, len(distinct)))
    shown = levels_db > floor_db
    if shown.any():
        axes.vlines(distinct[shown], floor_db, levels_db[shown], colour, lw=1)
        axes.plot(distinct[shown], levels_db[shown], marker, c=colour, ms=5, label=label)


def finish_stems(axes: Any, floor_db: float) -> None:
    axes.set_ylim(bottom=floor_db)
    axes.grid(alpha=0.3)
    if "Specular" in axes.get_legend_handles_labels()[1]:
        axes.set_ylim(top=axes.get_ylim()[1] + 7)
        axes.legend(loc="upper right", ncol=2)
