"""What all pictures share: the figure, its file, and axes in physical units."""

import textwrap
from pathlib import Path
from typing import Any, NamedTuple

from ..support import files, optional
from ..support.arrays import Array, decibels

_FORMATS = ("png", "svg", "pdf")
RANGE_DB = 35

Units = tuple[tuple[float, str], ...]
SECONDS: Units = ((1.0, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns"))
HERTZ: Units = ((1e9, "GHz"), (1e6, "MHz"), (1e3, "kHz"), (1.0, "Hz"))


class DelayAxis(NamedTuple):
    """A delay axis in a convenient unit. Under a long common delay it starts at the first path."""

    origin_s: float
    unit_s: float
    unit: str

    @classmethod
    def of(cls, delays_s: Array) -> "DelayAxis":
        first_s, last_s = float(delays_s.min()), float(delays_s.max())
        origin_s = first_s if first_s > 20 * (last_s - first_s) > 0 else 0.0
        return cls(origin_s, *unit_for(last_s - origin_s))

    @property
    def label(self) -> str:
        if not self.origin_s:
            return f"Delay ({self.unit})"
        return f"Delay ({self.unit}) after {with_unit(self.origin_s, digits=6)}"

    def place(self, delays_s: Any) -> Any:
        return (delays_s - self.origin_s) / self.unit_s


def unit_for(largest: float, units: Units = SECONDS) -> tuple[float, str]:
    return next((pair for pair in units if largest >= pair[0]), units[-1])


def with_unit(value: float, units: Units = SECONDS, digits: int = 3) -> str:
    size, unit = unit_for(value, units)
    return f"{value / size:.{digits}g} {unit}"


def file_format(path: files.PathLike) -> str:
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in _FORMATS:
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


def heat_map(axes: Any, powers: Array, extent: tuple[float, ...], peak: float | None = None) -> Any:
    """Draw `powers[x, y]` in dB below `peak`, over (left, right, bottom, top)."""
    levels_db = decibels(powers.T / max(powers.max() if peak is None else peak, 1e-300))
    style = {"origin": "lower", "aspect": "auto", "interpolation": "nearest"}
    return axes.imshow(levels_db, extent=extent, vmin=-RANGE_DB, vmax=0, **style)


def span_of(centres: Array) -> tuple[float, float]:
    """The outer edges of evenly spaced bins with these centres."""
    half = (centres[1] - centres[0]) / 2
    return centres[0] - half, centres[-1] + half
