"""From measured frequency responses, such as OFDM channel estimates, to impulse responses.

    h[k] = (1 / N) sum_m w[m] H[m] exp(j 2 pi m k / N),    over the N subcarriers m

The taps are 1 / (N * subcarrier spacing) apart. A bare inverse DFT would smear each path over all
taps, because of null subcarriers, guard bands and the band's edges. So `record.py` calls, in order:
`on_even_grid`, `with_nulls_filled`, `aligned` if asked, `to_taps`, which applies the window w, and
`with_precursors_first`.
"""

import numpy as np
import scipy.fft

from ...model import limits
from ...record.gaps import interpolated
from ...support.arrays import Array, power
from ...support.notices import Notice
from .layout import Messages
from .timing import fit_grid

# Power ratios: a guard band lies 25 dB below the used band, and ends with a step of 15 dB.
_GUARD, _GUARD_STEP = 10**-2.5, 30
_TAPERED_SHARE = 0.4
_KEPT_SHARE = 0.9999


def on_even_grid(values: Array, frequencies: Array, messages: Messages) -> tuple[Array, float]:
    """[..., subcarrier] at evenly rising frequencies, interpolated if need be, and their step."""
    order = np.argsort(frequencies, kind="stable")
    values, frequencies = values[..., order], frequencies[order]
    places, step, jitter = fit_grid(frequencies)
    if not np.diff(frequencies).all() or places[-1] > 4 * len(places):
        raise ValueError("the frequencies repeat, or lie on no grid; resample them to even steps")
    if jitter < 0.05 and places[-1] < len(places):
        return values, step
    messages.notes.append("the subcarriers are not evenly spaced, and were put on a grid")
    step = step if jitter < 0.05 else float(np.median(np.diff(frequencies)))
    flat = np.nan_to_num(values.reshape(-1, len(order)))
    places = (frequencies - frequencies[0]) / step
    even = interpolated(flat.T, places, np.arange(int(places[-1] + 0.05) + 1)).T
    return even.reshape(*values.shape[:-1], -1), step


def with_nulls_filled(values: Array, is_ordered: bool, messages: Messages) -> tuple[Array, slice]:
    """Interpolate over null subcarriers, such as DC, and set the guard bands to zero.

    Returns [..., subcarrier] from the lowest frequency up, and the slice of the used band. Unless
    `is_ordered`, the input may be in an FFT's order.
    """
    values, count = np.nan_to_num(values), values.shape[-1]
    if not is_ordered and count >= 16 and _starts_at_zero_frequency(values):
        messages.notes.append("the subcarriers start at zero frequency, as an FFT gives them")
        values = np.fft.fftshift(values, axes=-1)
    powers = _mean_powers(values)
    first, stop = _guard_width(powers), count - _guard_width(powers[::-1])
    is_null = powers == 0
    if count >= 16:
        middle = count // 2
        is_null[middle] |= powers[middle] * 100 < min(powers[middle - 1], powers[middle + 1])
    used = np.flatnonzero(~is_null[first:stop]) + first
    if len(used) < 4 or len(used) == count:
        return values, slice(0, count)
    first, stop = used[0], used[-1] + 1
    flat, nulls = values.reshape(-1, count).copy(), np.flatnonzero(is_null[first:stop]) + first
    if len(nulls):
        flat[:, nulls] = interpolated(flat[:, used].T, used, nulls).T
    flat[:, :first] = flat[:, stop:] = 0
    messages.notes.append(
        f"{count - stop + first} subcarriers are guard bands, and {len(nulls)} null ones between "
        "were filled in"
    )
    return flat.reshape(values.shape), slice(first, stop)


def _mean_powers(values: Array) -> Array:
    return power(values).reshape(-1, values.shape[-1]).mean(axis=0)


def _guard_width(powers: Array) -> int:
    """How many subcarriers at the start of these powers are a guard band."""
    count = int(np.argmax(powers > _GUARD * np.median(powers[powers > 0]))) if powers.any() else 0
    is_sharp = count > 0 and powers[count] > _GUARD_STEP * powers[count - 1]
    return count if is_sharp and (count > 1 or powers[0] == 0) else 0


def _starts_at_zero_frequency(values: Array) -> bool:
    """Whether the order is an FFT's, which has the guard bands or the band's edge midway."""
    powers, middle = _mean_powers(values), values.shape[-1] // 2
    if (powers[middle - 1 : middle + 2] < _GUARD * powers[[1, -1]].min()).all():
        return True
    return bool(powers.all()) and _jumps_at_band_edge(np.fft.fftshift(values, axes=-1))


def _jumps_at_band_edge(values: Array) -> bool:
    """Whether the response jumps from the last subcarrier round to the first.

    It does if a path lies between two taps. Paths on the taps give a periodic response.
    """
    flat, count = values.reshape(-1, values.shape[-1]), values.shape[-1]
    if count < 8:
        return False
    flat = flat[:: max(len(flat) // 256, 1)]
    slope = np.rint(np.angle(np.vdot(flat[:, :-1], flat[:, 1:])) * count / (2 * np.pi))
    changes = _mean_powers(np.roll(flat, -1, axis=1) - flat * np.exp(2j * np.pi * slope / count))
    return bool(changes[-1] > 2 * changes[:-1].max() + 1e-8 * _mean_powers(flat).mean())


def to_taps(values: Array, band: slice, window: str | None, messages: Messages) -> Array:
    """The windowed inverse DFT. Tap 0 has zero delay, and negative delays wrap round to the end.

    By default a Tukey window is used only if there are guard bands, or paths between the taps.
    """
    count, used = values.shape[-1], band.stop - band.start
    if window == "taper" or (window is None and (used < count or _jumps_at_band_edge(values))):
        inward = np.minimum(np.arange(used) + 0.5, used - 0.5 - np.arange(used)) / used
        weights = np.zeros(count)
        weights[band] = np.sin(np.pi / 2 * np.minimum(2 * inward / _TAPERED_SHARE, 1)) ** 2
        values = values * (weights / np.sqrt(np.mean(weights**2)))
        finding = (
            f"tapered the outer {_TAPERED_SHARE / 2:.0%} of the band on each side, or each path "
            "would spread over all taps"
        )
        messages.notes.append(Notice("taper", finding, "{} leaves that out", "window", "none"))
    return np.fft.ifft(np.fft.ifftshift(values, axes=-1))


def with_precursors_first(taps: Array, messages: Messages) -> Array:
    """Move the taps of negative delay from the end to the front, and crop to what can be fitted.

    The circular shift is the one that minimizes the RMS delay spread.
    """
    powers, count = _mean_powers(taps), taps.shape[-1]
    above = np.maximum(powers - 2 * np.median(powers), 0) if count >= 16 else powers
    if count >= 8 and above.any():
        # The variance of the delay, for each number of taps that could move to the front.
        places, shares = np.arange(count), above / above.sum()
        moved, moments = (np.append(0, np.cumsum(own[:0:-1])) for own in (shares, shares * places))
        means = shares @ places - count * moved
        spreads = shares @ places**2 - 2 * count * moments + count**2 * moved - means**2
        if spreads.min() < 0.8 * spreads[0] - 1e-9:
            shift = int(np.argmax(spreads <= 1.002 * spreads.min() + 1e-9))
            taps, powers = np.roll(taps, shift, axis=-1), np.roll(powers, shift)
            messages.notes.append(
                f"the last {shift} taps come before the first, and were moved there"
            )
    most = limits.MAX_TAPS // (taps[0].size // count)
    if count > most and powers.any():
        running = np.append(0, np.cumsum(powers)) / powers.sum()
        first, stop = np.searchsorted(running, [(1 - _KEPT_SHARE) / 2, (1 + _KEPT_SHARE) / 2])
        first = max(first - 1, 0)
        if stop - first > most // 8:
            first = int(np.argmax(running[most // 8 :] - running[: -(most // 8)]))
            stop = first + most // 8
        finding = (
            f"kept {stop - first} of the {count} taps, with {running[stop] - running[first]:.2%} "
            "of the power"
        )
        messages.notes.append(Notice("taps", finding, "{} chooses others", "tap_range"))
        taps = taps[..., first:stop]
    return taps


def aligned(values: Array, messages: Messages) -> Array:
    """Remove each snapshot's random timing and phase offset from [snapshot, ..., subcarrier].

    Both come from the peak of its cross-correlation with a running mean of the earlier snapshots.
    The peak is found to a quarter of a tap, and refined by Newton's method.
    """
    count = values.shape[-1]
    result, rad = values.astype(complex), 2 * np.pi * (np.arange(count) - count // 2) / count
    reference = result[0].copy()
    for snapshot in result[1:]:
        products = (snapshot * reference.conj()).reshape(-1, count).sum(axis=0)
        shift = float(np.argmax(abs(scipy.fft.ifft(products, 4 * count)))) / 4
        for _ in range(3):
            rotated = products * np.exp(1j * rad * shift)
            rotated *= np.exp(-1j * np.angle(rotated.sum()))
            total = rotated.real.sum() or 1
            curvature = rad**2 @ rotated.real - (rad @ rotated.real) ** 2 / total
            if curvature > 0:
                shift -= float(np.clip(rad @ rotated.imag / curvature, -0.25, 0.25))
        phasors = np.exp(1j * rad * shift)
        snapshot *= phasors * np.exp(-1j * np.angle(products @ phasors))
        reference += 0.25 * (snapshot - reference)
    messages.notes.append(
        "aligned each snapshot in phase and delay with those before it. That loses the Doppler and "
        "the change of delay that all paths share, so the mean Doppler is about zero"
    )
    return result
