"""Statistics laid out as images, for any drawing library."""

import numpy as np

from ..support.arrays import Array

_MAX_ROWS = 256
_ROWS_OFF_GRID = 28


def delay_rows(delays_s: Array) -> tuple[Array, tuple[float, float]]:
    """The image row of each delay, and the span of the rows in seconds.

    Evenly spaced taps get a row each.
    """
    distinct = np.unique(delays_s)
    steps = np.diff(distinct)
    if not len(steps):
        half_s = max(distinct[0], 1e-6) / 2
        return np.zeros(delays_s.shape, int), (distinct[0] - half_s, distinct[0] + half_s)
    is_even = np.ptp(steps) < 1e-6 * steps[0] and len(distinct) > 2
    count = min(len(distinct), _MAX_ROWS) if is_even else _ROWS_OFF_GRID
    step_s = np.ptp(distinct) / (count - 1)
    rows = np.rint((delays_s - distinct[0]) / step_s).astype(int)
    return rows, (distinct[0] - step_s / 2, distinct[-1] + step_s / 2)


def delay_image(delays_s: Array, powers: Array) -> tuple[Array, tuple[float, float]]:
    """`powers[tap, column]` on an even delay axis, and that axis' span in seconds."""
    rows, span_s = delay_rows(delays_s)
    image = np.zeros((rows.max() + 1, powers.shape[1]))
    np.add.at(image, rows, powers)
    return image, span_s


def occupied_doppler_hz(doppler_hz: Array, powers: Array) -> float:
    """Half the width of a Doppler axis that shows nearly all of `powers[bin]`."""
    order = np.argsort(np.abs(doppler_hz))
    running = np.cumsum(powers[order])
    edge_hz = abs(doppler_hz[order[np.searchsorted(running, 0.999 * running[-1])]])
    step_hz = doppler_hz[1] - doppler_hz[0]
    return float(min(1.3 * edge_hz + 8 * step_hz, 1.05 * doppler_hz[-1] + step_hz))
