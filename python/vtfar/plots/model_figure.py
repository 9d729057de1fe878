"""The figure of `vtfar plot MODEL`: it chooses panels that suit the model, and lays them out."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..model.delays import delay_range_s
from ..model.model import Model, geometries, is_stationary
from ..model.overlay import NO_OVERLAY
from . import angle_panels
from . import stationary_panels as stationary
from . import time_varying_panels as time_varying
from .figures import new_figure
from .view import View, view_of

Draw = Callable[[Any], None]
# A row of panels: its height in inches, and what draws it.
Row = tuple[float, Draw]


def model_figure(model: Model, title: str) -> Any:
    rows = []
    # A satellite's delay and Doppler would dwarf those between the paths, so what all paths share
    # gets a row of its own.
    if shared := time_varying.shared_series(model):
        rows.append(_series_row(shared, "Shared by all paths. The panels below show the rest"))
        model = replace(model, overlay=NO_OVERLAY)
        model = replace(model, delays_s=model.delays_s - delay_range_s(model)[0] * (1 - 1e-12))
    view = view_of(model)
    if is_stationary(model):
        rows, draw_angles = rows + _stationary_rows(view), angle_panels.draw_stationary
    else:
        rows, draw_angles = rows + _time_varying_rows(view), angle_panels.draw_time_varying
    if geometries(model):
        rows.append(_row(3.3, [partial(draw_angles, view=view, end=e) for e in angle_panels.ENDS]))
    heights_in = [height_in for height_in, _ in rows]
    figure = new_figure(title, 12, 0.5 + sum(heights_in))
    places = figure.subfigures(len(rows), 1, squeeze=False, height_ratios=heights_in)
    for place, (_, draw) in zip(places[:, 0], rows, strict=True):
        draw(place)
    return figure


def _stationary_rows(view: View) -> list[Row]:
    is_moving = stationary.is_moving(view)
    wanted = {
        stationary.draw_delay_profile: True,
        stationary.draw_spectrum: True,
        stationary.draw_scattering: view.fading and view.has_delay_spread and is_moving,
        stationary.draw_carrier: is_moving,
        stationary.draw_band: view.has_delay_spread,
        stationary.draw_correlation: _has_fading_links(view),
    }
    panels = [partial(draw, view=view) for draw, is_wanted in wanted.items() if is_wanted]
    groups = [panels[:2], panels[2:]] if len(panels) < 6 else [panels[:2], panels[2:4], panels[4:]]
    return [_row(3.3, group) for group in groups if group]


def _time_varying_rows(view: View) -> list[Row]:
    wanted = {
        time_varying.draw_doppler: view.fading or np.any(view.specular.doppler_hz),
        time_varying.draw_delays: np.ptp(view.whole.delays_s) > 0,
    }
    panels = [partial(draw, view=view) for draw, is_wanted in wanted.items() if is_wanted]
    rows = [_row(4, panels)] if panels else []
    if view.fading and view.has_delay_spread:
        rows.append((2.8, partial(time_varying.draw_scattering, view=view)))
    if series := time_varying.time_varying_series(view):
        rows.append(_series_row(series))
    if _has_fading_links(view):
        rows.append(_row(3.3, [partial(stationary.draw_correlation, view=view)]))
    # There are no rows if the keyframes change nothing that can be shown.
    return rows or _stationary_rows(view)


def _has_fading_links(view: View) -> bool:
    return bool(view.fading and view.model.links.any())


def _series_row(series: list[time_varying.Series], title: str = "") -> Row:
    return _row(2.6, [partial(time_varying.draw_series, series=one) for one in series], title)


def _row(height_in: float, panels: Sequence[Draw], title: str = "") -> Row:
    def draw(place: Any) -> None:
        if title:
            place.suptitle(title, size=11)
        places = place.subplots(1, len(panels), squeeze=False)[0]
        for axes, panel in zip(places, panels, strict=True):
            panel(axes)

    return height_in, draw
