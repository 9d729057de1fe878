"""The panels of `model_figure` with the power azimuth spectrum at each end, for paths with angles.

The power is what the links carry, so it includes the elements' patterns and polarizations.
"""

from operator import attrgetter
from typing import Any

import numpy as np

from ..model.antenna_array import wrapped_deg
from ..model.geometry import CENTRE, EVERY_PAIR
from ..model.model import Model, geometries
from ..support.arrays import Array, decibels
from .figures import RANGE_DB, heat_map
from .stationary_panels import FADING_COLOUR, SPECULAR_COLOUR, draw_stems, finish_stems
from .view import View

ENDS = {"the base station": attrgetter("base_station"), "the UE": attrgetter("ue")}

_BIN_DEG = 5
_EDGES_DEG = np.arange(-180, 181, _BIN_DEG)
_TIMES = 96


def azimuth_profile(model: Model, end: str, time_s: float) -> Array:
    """[bin]: the clusters' power in each 5 degrees from -180, as a mean over the links."""
    azimuths_deg, powers = _rays(model, end, time_s, is_diffuse=True)
    return np.histogram(azimuths_deg, _EDGES_DEG, weights=powers)[0]


def draw_stationary(axes: Any, view: View, end: str) -> None:
    profile, rays = azimuth_profile(view.model, end, 0.0), _rays(view.model, end, 0.0)
    floor_db = float(decibels(max(profile.max(), rays[1].max(initial=0)))) - RANGE_DB
    label = "Power (dB)"
    if any(part.angles and part.is_diffuse for part in view.model.parts):
        levels_db = np.maximum(decibels(np.append(profile, profile[-1])), floor_db)
        style = {"color": FADING_COLOUR, "lw": 0, "label": "Fading"}
        axes.fill_between(_EDGES_DEG, floor_db, levels_db, step="post", **style)
        label += f"; fading per {_BIN_DEG}° bin"
    draw_stems(axes, rays[0], rays[1], floor_db, "Specular")
    bearing_deg = ENDS[end](geometries(view.model)[0]).array.bearing_deg.values[0, 0]
    axes.set(
        title=f"Power azimuth spectrum at {end}, which faces {bearing_deg:g}°",
        xlabel="Azimuth (°)",
        ylabel=label,
        xlim=(-185, 185),
        xticks=np.arange(-180, 181, 45),
    )
    finish_stems(axes, floor_db)


def draw_time_varying(axes: Any, view: View, end: str) -> None:
    times_s = (np.arange(_TIMES) + 0.5) / _TIMES * view.shown_s
    image = np.array([azimuth_profile(view.model, end, time_s) for time_s in times_s])
    azimuths_deg, powers = np.stack([_rays(view.model, end, t) for t in times_s], axis=1)
    peak = max(image.max(), powers.max(initial=0))
    artist = heat_map(axes, image, (0, view.shown_s, -180, 180), peak)
    times, rays = np.nonzero(decibels(powers) > decibels(peak) - RANGE_DB)
    if len(times):
        style = {"c": SPECULAR_COLOUR, "ms": 3, "clip_on": False, "label": "Specular paths"}
        axes.plot(times_s[times], azimuths_deg[times, rays], "o", **style)
        axes.legend(loc="best")
    axes.set(
        title=f"Power azimuth spectrum at {end}",
        xlabel="Time (s)",
        ylabel="Azimuth (°)",
        yticks=np.arange(-180, 181, 90),
    )
    axes.figure.colorbar(artist, ax=axes, label="dB below the peak")


def _rays(model: Model, end: str, time_s: float, is_diffuse: bool = False) -> Array:
    """[(azimuth in degrees, power), ray] of the specular paths, or else of the clusters.

    Only those with angles count. Each power is a mean over the links.
    """
    rays, times_s = [np.zeros((2, 0))], np.array([time_s])
    for part in model.parts:
        if part.angles and part.is_diffuse == is_diffuse:
            own, offsets = ENDS[end](part.angles), EVERY_PAIR if is_diffuse else CENTRE
            azimuths_deg = wrapped_deg(own.ray_angles_deg(times_s, offsets)[0][0])
            gains = own.power_gains(times_s, offsets)[0]
            powers = part.powers(times_s) * part.motion.at(times_s)[0] ** 2
            powers = powers.reshape(len(gains), -1).mean(axis=1, keepdims=True)
            weights = gains / gains.sum(axis=1, keepdims=True) * powers
            rays.append(np.array([azimuths_deg.ravel(), weights.ravel()]))
    return np.hstack(rays)
