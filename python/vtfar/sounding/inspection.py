"""A look at what the taps leave unexplained: paths outside their window, DC, and the noise.

The sounder inspects a few blocks from time to time. Paths outside the window are missing from the
record and count as noise, so the user is warned of them.
"""

from typing import NamedTuple

import numpy as np
import scipy.fft
import scipy.special
from numpy.lib.stride_tricks import sliding_window_view

from ..support.arrays import Array, power
from .least_squares import estimate_taps
from .search import Search
from .settings import Settings

# The share of the power that gives a warning. The sidelobes of a path between taps stay under it.
LEAST_SHARE = 0.03

# The taps that are searched on each side of the window.
_REACH = 256
# A delay holds a path if it stands this many times above the median of all, and higher where noise
# would reach that at over one delay in a million.
_DETECTION, _FALSE_ALARMS = 6, 1e-6
# Noise alone gives a DC offset of this many times its mean power once in 1e5 inspections.
_DC_DETECTION = 12


class Inspection(NamedTuple):
    """What the residual of some blocks holds.

    Attributes:
        outside: [tap], the share of the channel's power on each tap outside the window. It reaches
            equally far on both sides, and is zero where no path stands out.
        noise: [bin], the residual's power spectrum in FFT order, of unit sum.
        dc: [antenna], the receiver's DC offset where it is significant, and otherwise zero.
    """

    outside: Array
    noise: Array
    dc: Array


def reach_samples(settings: Settings) -> int:
    """How far an inspection looks on each side of the window: up to half of a probe's period."""
    taps = _REACH
    if settings.probe is not None:
        taps = min(taps, (len(settings.probe) // settings.spacing - settings.num_taps) // 2)
    return max(taps, 0) * settings.spacing


def inspect(settings: Settings, search: Search, tone: Array) -> Inspection:
    """Inspect the blocks of a search in which tap 0 has the delay zero.

    `tone[block, sample]` is what a DC offset of 1 has become in them, with the carrier offset
    removed. It is fitted together with the taps, so that a line of the probe at DC is not taken for
    the receiver's. The signal that the taps explain is subtracted before other paths are sought,
    since its correlation sidelobes would look like paths.
    """
    spacing, length, reach = settings.spacing, search.length, reach_samples(settings)
    sent = search.reference(range(settings.span))
    both = np.concatenate([search.blocks, tone[None]])
    taps = estimate_taps(sent, both, spacing).taps
    past = sliding_window_view(sent, settings.span, axis=1)[..., ::-spacing]
    past = past.reshape(len(sent), len(tone), length, -1).transpose(1, 0, 3, 2)
    explained = (taps @ past.reshape(len(tone), -1, length)).swapaxes(0, 1)
    residual, tone = search.blocks - explained[:-1], tone - explained[-1]

    energy = power(tone).sum() + 1e-300
    dc = np.tensordot(residual, tone.conj(), 2) / energy
    is_clear = power(dc) * energy > _DC_DETECTION * power(residual).mean(axis=(1, 2))
    # Where the probe is mostly DC itself, the two cannot be told apart.
    dc = np.where(is_clear & (energy > tone.size / 10), dc, 0)
    residual -= dc[:, None, None] * tone

    delays = range(-reach, settings.num_taps * spacing + reach)
    outputs = search._replace(blocks=residual).correlations(delays)
    powers = np.concatenate([power(each).reshape(-1, len(delays)) for each in outputs])
    profile = _above_noise(powers, slice(reach, len(delays) - reach))
    # The matched filter spreads each path over one reciprocal bandwidth.
    outside = profile.reshape(-1, spacing).sum(axis=1) * search.band.width
    outside /= length * np.mean(power(sent)) + 1e-300
    outside /= outside.sum() + power(explained[:-1]).sum() + 1e-300
    noise = power(scipy.fft.fft(residual * np.hanning(length))).sum(axis=(0, 1))
    return Inspection(outside, noise / (noise.sum() + 1e-300), dc)


def _above_noise(powers: Array, window: slice) -> Array:
    """[delay]: the sum of a matched filter's `powers[block, delay]`, where it is above noise.

    Noise gives a gamma distribution, which is the wider the fewer blocks hold most of the energy.
    Within the `window` the taps have taken the noise out, so that says nothing of its level.
    """
    energies, profile = powers.sum(axis=1), powers.sum(axis=0)
    count = max(energies.sum() ** 2 / (energies @ energies + 1e-300), 1)
    rare, median = scipy.special.gammainccinv(count, [_FALSE_ALARMS, 0.5])
    outside = np.delete(profile, window)
    floor = np.median(outside) if len(outside) else np.inf
    return profile * (profile > max(_DETECTION, rare / median) * floor)


def window_warnings(profile: Array, outside: Array, has_edges: bool) -> list[str]:
    """The warning, if any, that a window with this power delay `profile[tap]` is too short.

    `outside` is that of the inspection which found the most. The first and the last tap are judged
    only if it `has_edges`. Those of a narrow signal hold much of what lies outside its band.
    """
    shares = profile / max(profile.sum(), 1e-300)
    if outside.sum() > LEAST_SHARE:
        tap = int(outside.argmax()) - (len(outside) - len(profile)) // 2
        return [
            f"{outside.sum():.0%} of the power lies outside the window of {len(profile)} taps, "
            f"most of it at tap {tap}; "
            + ("take more taps" if tap > 0 else "give a smaller delay for tap 0, or more lead taps")
        ]
    # A window of a few taps is all edge.
    if not has_edges or len(profile) <= 4:
        return []
    if shares[-1] > LEAST_SHARE:
        return [
            f"the last tap holds {shares[-1]:.0%} of the power, so the channel may go on beyond "
            "the edge of the window; take more taps"
        ]
    if shares[0] > LEAST_SHARE:
        return [
            f"the first tap holds {shares[0]:.0%} of the power, so the channel may begin before "
            "the edge of the window; give a smaller delay for tap 0"
        ]
    return []
