"""Putting a record's snapshots on an even grid in time, as the fit requires.

This stage of `record.py` sorts them by time, and has `record/gaps.py` bridge short gaps. With
`--resample` it interpolates all of them. A long gap is refused; only those that `vtfar sound`
marked are cut out instead.
"""

import numpy as np

from ...record import gaps
from ...support import checks
from ...support.arrays import Array
from ...support.notices import Notice
from . import rates
from .axis_vectors import AxisVector
from .layout import Layout, Messages
from .rates import SNAPSHOT_INTERVAL, Step

# Timing errors, as shares of a step. Above the first there is a warning. Above the second the times
# fit no grid, and so cannot show which snapshots are missing.
_JITTER, _MOST_JITTER = 0.1, 0.35


def evenly_spaced(
    values: Array,
    vector: AxisVector | None,
    known: Step | None,
    layout: Layout,
    messages: Messages,
    is_sounding: bool,
) -> tuple[Array, Step | None]:
    """[snapshot, ...] with nothing missing, and the snapshot interval if it can be found.

    `vector` has the snapshots' times or indices, and `known` is a stated interval. `is_sounding`
    says that the record comes from `vtfar sound`, which marks lost snapshots with NaN.
    """
    times = None if vector is None else vector.values
    first = 0
    if layout.snapshot_range is not None:
        first, stop = layout.snapshot_range
        if not 0 <= first < stop <= len(values):
            raise ValueError(
                f"--snapshot-range {first} {stop} does not lie within the {len(values)} snapshots"
            )
        finding = f"left out {len(values) - stop + first} snapshots"
        messages.notes.append(Notice("range", finding, "they lie outside {}", "snapshot_range"))
        values, times = values[first:stop], None if times is None else times[first:stop]
    if is_sounding and times is None:
        values = gaps.without_long_gaps(values, layout.max_gap, messages.warnings)
    places = np.arange(len(values))
    if vector is None or times is None or len(times) < 3:
        if layout.resample:
            raise ValueError("--resample needs the time of each snapshot, and the file has none")
        # A sounder's short gaps are the pauses of its probe, so there may be many.
        max_gap = gaps.longest_gap(layout.max_gap) if is_sounding else layout.max_gap
        return gaps.bridged(values, places, max_gap, messages.warnings, first), known
    values, times = _in_order(values, times - times[0], vector.name, messages)
    places, step, jitter = fit_grid(times)
    is_even = jitter <= _MOST_JITTER
    step = step if is_even else times[-1] / (len(times) - 1)
    least, most = np.diff(times).min(), np.diff(times).max()
    spread = f"the steps of {vector.name} are uneven, from {least:.4g} to {most:.4g}"
    if layout.resample:
        wanted = known.value / (vector.unit or 1) if known and not vector.is_count else step
        wanted = wanted if vector.unit or 0.2 < wanted / step < 5 else step
        messages.notes.append(f"resampled: {spread}")
        values = _resampled(values, times / wanted, layout)
        interval = known or rates.reconciled_step(SNAPSHOT_INTERVAL, None, vector, wanted, messages)
        return values, interval
    if jitter > _JITTER:
        against = f", which contradicts {known.source}" if known else ""
        remedy = "They are taken as even; {} puts the snapshots on a grid"
        messages.warnings.append(Notice("uneven", spread + against, remedy, "resample", True))
    interval = known
    if is_even or not known:
        interval = rates.reconciled_step(SNAPSHOT_INTERVAL, known, vector, step, messages)
    places = places if is_even else np.arange(len(times))
    return gaps.bridged(values, places, layout.max_gap, messages.warnings, first), interval


def fit_grid(values: Array) -> tuple[Array, float, float]:
    """Fit an even grid, which may have gaps, to increasing values.

    Returns each value's index on the grid, the grid's step, and the worst error of a step as a
    share of it.
    """
    steps = np.diff(values)
    usual = np.sort(steps)[int(0.4 * (len(steps) - 1))]
    if not usual > 0:
        return np.arange(len(values)), 0.0, np.inf
    step = steps[(steps > usual / 2) & (steps < 1.6 * usual)].mean()
    counts = np.maximum(np.rint(np.minimum(steps / step, 2**40)), 1)
    step = float(steps.sum() / counts.sum())
    return np.append(0, counts.cumsum()).astype(int), step, float(abs(steps / step - counts).max())


def _in_order(values: Array, times: Array, name: str, messages: Messages) -> tuple[Array, Array]:
    steps = np.diff(times)
    if len(back := np.flatnonzero(steps < 0)):
        if len(back) <= 3 and -steps.min() > max(10 * np.median(abs(steps)), np.ptp(times) / 4):
            raise ValueError(
                f"{name} jumps back after snapshot {back[0]}, as a counter that wraps or a second "
                "run does; take one part with --snapshot-range"
            )
        messages.warnings.append(
            f"the snapshots were not in the order of {name}, and have been sorted"
        )
        order = np.argsort(times, kind="stable")
        values, times = values[order], times[order] - times.min()
    return values, times


def _resampled(values: Array, places: Array, layout: Layout) -> Array:
    """The snapshots at whole steps, from those at the fractional `places`."""
    flat = values.reshape(len(values), -1)
    is_nan = np.isnan(flat)
    is_whole = ~is_nan[:, ~is_nan.all(axis=0)].any(axis=1)
    flat, places = flat[is_whole], places[is_whole]
    # A spline through two noisy values that nearly coincide would swing wildly.
    starts = np.flatnonzero(np.diff(np.floor(places * 3), prepend=-np.inf))
    if len(starts) < 4:
        raise ValueError("too few snapshots are left to resample")
    sizes = np.diff(starts, append=len(places))
    flat = np.add.reduceat(flat, starts) / sizes[:, None]
    places = np.add.reduceat(places, starts) / sizes
    if (longest := int(np.diff(places).max()) - 1) > 2 * gaps.longest_gap(layout.max_gap):
        raise ValueError(
            f"a gap of {longest} snapshots is too long to resample over; "
            "see --snapshot-range and --max-gap"
        )
    checks.integer("the number of resampled values", int(places[-1]) * flat.shape[1], 0, 2**26)
    wanted = np.arange(np.ceil(places[0] - 0.34), np.floor(places[-1] + 1e-6) + 1)
    return gaps.interpolated(flat, places, wanted).reshape(-1, *values.shape[1:])
