"""QuaDRiGa's axes, for `arrays.py`.

Its `coeff` is [rx, tx, path, snapshot]. Users also stack single snapshots along a new first axis,
which gives [snapshot, rx, tx, path]. Both have four axes, so they are told apart by the shape of
the delays, or by how the delays vary along each axis.
"""

import numpy as np

from ...model import limits
from ...support.arrays import Array
from .contents import Choices, Rays

# A path's length is taken to change by under 30 cm between snapshots, or 3 m in a long, smooth run.
_NEAR_S, _FAR_S = 1e-9, 1e-8
_LONG_RUN, _MOST_BEND = 16, 0.1
# Smaller steps may be all rounding.
_ROUNDING_S = 1e-12


def arrange_quadriga(rays: Rays, choices: Choices) -> str:
    """Put time on the first axis of `rays`, and return a description of the layout."""
    if (choices.time_axis or _time_axis(rays, choices)) == "last":
        move_last_axis_first(rays)
        return "QuaDRiGa's [rx, tx, path, snapshot]"
    rays.rearrange(lambda values: values[..., 0] if values.shape[4:] == (1,) else values)
    return "QuaDRiGa's snapshots, stacked as [snapshot, rx, tx, path]"


def move_last_axis_first(rays: Rays) -> None:
    """From [rx, tx, path, time] to [time, rx, tx, path]. The delays may lack the antennas' axes."""
    given, shape = list(rays.gains.shape), _padded(rays.gains, 4).shape

    def of_gains(values: Array) -> Array:
        return np.moveaxis(_padded(values, 4), 3, 0)

    def of_paths(name: str, values: Array) -> Array:
        if _padded(values, 4).shape == shape:
            return of_gains(values)
        if _padded(values, 4).shape == (1, 1, *shape[2:]):
            values = values.reshape(shape[2:])
        if _padded(values, 2).shape != shape[2:]:
            raise ValueError(
                f"with coeff {given}, the {name} must be [path, snapshot] or like "
                f"coeff, not {list(values.shape)}"
            )
        return _padded(values, 2).T

    rays.rearrange(of_gains, of_paths)


def _padded(values: Array, axes: int) -> Array:
    """Restore the trailing axes of length 1, which MATLAB drops."""
    return values.reshape(values.shape + (1,) * (axes - values.ndim))


def _time_axis(rays: Rays, choices: Choices) -> str:
    """Whether time is the "first" or the "last" axis: by the shapes, or else by the delays."""
    shape, delays_s = rays.gains.shape, rays.delays_s
    if len(shape) > 4:
        return "first"
    if len(shape) == 4 and delays_s.shape != shape:
        is_stacked = delays_s.shape in (shape[::3], (shape[0], 1, 1, shape[3]))
        is_own = _padded(delays_s, 2).shape in (shape[2:], (1, 1, *shape[2:]))
        if is_stacked != is_own or not is_own:
            return "first" if is_stacked else "last"
    first, last = _padded(rays.gains, 4).shape[::3]
    if rays.times_s is not None and first != last:
        return "first" if len(rays.times_s) == first else "last"
    is_drive = choices.interval is not None or rays.interval_s is not None
    if len(shape) == 2 and first > 1 and is_drive:
        raise _ambiguous(shape)
    if len(shape) < 4 or delays_s.shape != shape or first == shape[2] == 1 or not delays_s.size:
        return "last"
    is_present = (delays_s.real >= 0) & (rays.gains != 0)
    return _by_delays(np.where(is_present, delays_s.real, np.nan), is_drive)


def _by_delays(delays_s: Array, is_drive: bool) -> str:
    """Find the time axis from how the delays vary.

    They are nearly equal across antennas, smooth across snapshots, and neither across paths.
    """
    count = delays_s.shape[3]
    with np.errstate(all="ignore"):
        third_s = _typical(np.fmax.reduce(delays_s, axis=2) - np.fmin.reduce(delays_s, axis=2))
        step_s, bend_s = (_typical(np.diff(delays_s, order)) for order in (1, 2))
    if count == 1:
        return "first" if is_drive and third_s < _NEAR_S and len(delays_s) > 1 else "last"
    if third_s > max(_NEAR_S, step_s / 2) or step_s < _ROUNDING_S:
        return "last"
    if bend_s > _MOST_BEND * step_s:
        return "first"
    if step_s > (_NEAR_S if count < _LONG_RUN else _FAR_S) or len(delays_s) > limits.MAX_ANTENNAS:
        raise _ambiguous(delays_s.shape)
    return "last"


def _typical(differences: Array) -> float:
    sizes = abs(differences[np.isfinite(differences)])
    return float(np.median(sizes)) if sizes.size else 0.0


def _ambiguous(shape: tuple[int, ...]) -> ValueError:
    return ValueError(
        f"cannot tell whether the first axis of {list(shape)} holds snapshots or receive antennas; "
        "give --time-axis first for snapshots, or --time-axis last"
    )
