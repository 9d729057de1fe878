"""A record's lost snapshots: a short gap is interpolated, which is called bridging.

Filling a long gap would invent fading, so it is cut out or refused. Each function takes
`values[snapshot, ...]`, and appends what it did to `warnings`.
"""

import numpy as np

from ..support import checks
from ..support.arrays import Array, runs

MAX_GAP = 8

_MOST_MISSING_SHARE, _MOST_ZERO_SHARE = 0.25, 0.05
_BATCH_VALUES = 2**20


def longest_gap(max_gap: int | None) -> int:
    """The most snapshots in a row that may be bridged."""
    return MAX_GAP if max_gap is None else checks.integer("--max-gap", max_gap, 0, 2**22)


def without_long_gaps(values: Array, max_gap: int | None, warnings: list[str]) -> Array:
    """Cut out the gaps of more than `max_gap` snapshots, and the zeros before the signal arrived.

    Each remaining stretch is rotated in phase to continue the one before.
    """
    values = values[int(np.argmax(values.reshape(len(values), -1).any(axis=1))) :]
    is_lost = np.isnan(values.reshape(len(values), -1)[:, 0])
    gaps = [(start, stop) for start, stop in runs(is_lost) if stop - start > longest_gap(max_gap)]
    if not gaps:
        return values
    stretches: list[Array] = []
    # The strongest paths decide, so that a line of sight does not jump.
    weights = np.nansum(abs(values) ** 2, axis=0) ** 2
    for start, stop in np.reshape([0, *np.ravel(gaps), len(values)], (-1, 2)):
        if stretches and stop > start:
            correlation = np.nan_to_num(np.vdot(weights * values[start], stretches[-1][-1]))
            stretches.append(values[start:stop] * np.exp(1j * np.angle(correlation)))
        elif stop > start:
            stretches.append(values[start:stop])
    warnings.append(
        f"left out {np.diff(gaps).sum()} lost snapshots, in {len(gaps)} gap(s) too long to "
        "bridge, so the model is that much shorter than the recording"
    )
    return np.concatenate(stretches) if stretches else values


def bridged(
    values: Array, places: Array, max_gap: int | None, warnings: list[str], offset: int = 0
) -> Array:
    """Interpolate the missing snapshots. `places` are the given snapshots' indices on the grid.

    Values are missing if `places` skip them, if they are NaN, or in a short dropout to zero. The
    messages count the snapshots from `offset`.
    """
    flat = values.reshape(len(values), -1)
    is_nan = np.isnan(flat)
    is_nan[:, is_nan.all(axis=0)] = False  # null subcarriers, which the reader fills in
    is_lost = (is_nan | np.isnan(flat).all(axis=0)).all(axis=1)
    is_lost |= _dropouts(np.asarray(~flat.any(axis=1)))
    if not is_nan.any() and not is_lost.any() and places[-1] == len(places) - 1:
        return values
    whole = np.flatnonzero(~is_lost & ~is_nan.any(axis=1))
    if len(whole) < 4:
        raise ValueError("nearly every snapshot has a value that is not a number")
    lengths, count = np.diff(places[whole]) - 1, places[whole[-1]] - places[whole[0]] + 1
    worst, is_long = int(lengths.argmax()), lengths > longest_gap(max_gap)
    if is_long.any() or (max_gap is None and lengths.sum() > _MOST_MISSING_SHARE * count):
        edges = np.concatenate([[0], np.flatnonzero(is_long) + 1, [len(whole)]])
        run = int(np.diff(edges).argmax())
        first, last = whole[[edges[run], edges[run + 1] - 1]] + offset
        raise ValueError(
            f"{lengths.sum()} snapshots are missing, with a gap of {lengths[worst]} after snapshot "
            f"{whole[worst] + offset}. That is too much to bridge: fit the longest stretch with "
            f"--snapshot-range {first} {last + 1}, or allow it with --max-gap {lengths[worst]}"
        )
    checks.integer("the number of values with the gaps bridged", count * flat.shape[1], 0, 2**26)
    if ends := len(values) - 1 - whole[-1] + whole[0]:
        warnings.append(f"left out {ends} snapshots at the ends, which are not numbers")
    result = np.full((count, flat.shape[1]), np.nan, complex)
    kept = np.flatnonzero(~is_lost[whole[0] : whole[-1] + 1]) + whole[0]
    result[places[kept] - places[whole[0]]] = flat[kept]
    if lengths.any():
        after = [str(n + offset) for n in whole[:-1][lengths > 0]]
        warnings.append(
            f"bridged {lengths.sum()} missing snapshot(s), in {len(after)} gap(s) of up to "
            f"{lengths[worst]}, after snapshot {', '.join(after[:5])}{', ...' * (len(after) > 5)}"
        )
        wanted = np.setdiff1d(np.arange(count), places[whole] - places[whole[0]])
        guessed = interpolated(flat[whole], places[whole] - places[whole[0]], wanted)
        result[wanted] = np.where(np.isnan(result[wanted]), guessed, result[wanted])
    return result.reshape(count, *values.shape[1:])


def _dropouts(is_zero: Array) -> Array:
    """Mark the short runs of all-zero snapshots, unless zeros are common in this record."""
    is_lost = np.zeros(len(is_zero), bool)
    for start, stop in runs(is_zero) if is_zero.mean() <= _MOST_ZERO_SHARE else ():
        is_lost[start:stop] = stop - start <= MAX_GAP and start > 0 and stop < len(is_zero)
    return is_lost


def interpolated(values: Array, places: Array, wanted: Array) -> Array:
    """Interpolate `values[place, column]` at the `wanted` places, by a cubic spline.

    Each column's mean phase rotation, such as a Doppler shift, is removed first and restored
    afterwards, because a spline follows a fast rotation poorly.
    """
    from scipy.interpolate import CubicSpline

    result = np.empty((len(wanted), values.shape[1]), complex)
    steps, width = np.diff(places), max(_BATCH_VALUES // len(places), 1)
    is_usual = abs(steps / np.median(steps) - 1) < 0.3
    for first in range(0, values.shape[1], width):
        own = values[:, first : first + width]
        is_null, own = np.isnan(own[0]), np.nan_to_num(own.astype(complex))
        rad = np.angle((own[1:] * own[:-1].conj())[is_usual].sum(axis=0)) / np.median(steps)
        spline = CubicSpline(places, own * np.exp(-1j * np.outer(places, rad)), bc_type="natural")
        guessed = spline(wanted) * np.exp(1j * np.outer(wanted, rad))
        result[:, first : first + width] = np.where(is_null, np.nan, guessed)
    return result
