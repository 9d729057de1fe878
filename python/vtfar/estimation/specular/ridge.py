"""A first guess of a specular path's phase, from the strongest ridge of a spectrogram.

The ridge is the path's Doppler shift over time, and its integral is the phase. `search.py` tries
several window lengths, and `tracking.py` refines each guess.
"""

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from ...support.arrays import Array, power

# In snapshots. A shorter window cannot resolve a path from the fading near it.
_SHORTEST_WINDOW = 32
# This bounds the work on a long record.
_MAX_FRAMES = 2**14
# A ridge moves by at most 3 bins from frame to frame, at a cost that grows with the square of the
# step, so that it does not hop between random peaks.
_MAX_STEP_BINS, _STEP_COST_NATS = 3, 0.15


def window_lengths(snapshots: int) -> list[int]:
    """The windows to try, longest first. Long ones show weak paths, and short ones fast sweeps."""
    length, lengths = max(min(_SHORTEST_WINDOW, snapshots // 4), 2 * snapshots // _MAX_FRAMES), []
    while 3 * length <= snapshots:
        lengths.append(length)
        length *= 4
    return [snapshots, *reversed(lengths)]


def ridge_phase(values: Array, window: int) -> Array:
    """The phase [snapshot] in radians along the ridge of `values[snapshot, component]`."""
    count = len(values)
    if window == count:
        spectrum = _spectrogram(values, np.ones(count), count)[0]
        return 2 * np.pi * _peak_cycles(spectrum[None], spectrum.argmax()[None]) * np.arange(count)
    hop = window // 2
    frames = _spectrogram(values, np.hanning(window + 2)[1:-1], hop)
    centres = np.arange(len(frames)) * hop + (window - 1) / 2
    cycles = np.unwrap(_peak_cycles(frames, _best_path(frames)), period=1)
    cycles -= np.rint(cycles.mean())
    return 2 * np.pi * np.cumsum(np.interp(np.arange(count) - 0.5, centres, cycles))


def _spectrogram(values: Array, taper: Array, hop: int) -> Array:
    """Power per [frame, bin], with two bins for each snapshot of the window."""
    bins = scipy.fft.next_fast_len(2 * len(taper))
    frames = sliding_window_view(values.T, len(taper), axis=1)[:, ::hop]
    batch = max(1, 2**18 // len(values))
    total = np.zeros((frames.shape[1], bins), np.float32)
    for first in range(0, len(frames), batch):
        tapered = frames[first : first + batch] * taper.astype(np.float32)
        total += power(scipy.fft.fft(tapered, bins)).sum(axis=0)
    return total


def _best_path(frames: Array) -> Array:
    """[frame]: the ridge's bin, by the Viterbi algorithm. Frequency wraps around."""
    rewards = np.log(frames / (frames.mean(axis=1, keepdims=True) + 1e-30) + 0.5)
    steps = np.arange(-_MAX_STEP_BINS, _MAX_STEP_BINS + 1)[:, None]
    sources, costs = (np.arange(frames.shape[1]) + steps) % frames.shape[1], steps**2
    costs = _STEP_COST_NATS * costs
    totals = rewards.astype(float)
    for frame in range(1, len(frames)):
        totals[frame] += (totals[frame - 1][sources] - costs).max(axis=0)
    path = np.full(len(frames), totals[-1].argmax())
    for frame in range(len(frames) - 2, -1, -1):
        options = sources[:, path[frame + 1]]
        path[frame] = options[(totals[frame, options] - costs[:, 0]).argmax()]
    return path


def _peak_cycles(frames: Array, bins: Array) -> Array:
    """Each frame's peak frequency near its bin, in cycles per snapshot, by a parabolic fit."""
    size = frames.shape[1]
    peaks = (frames[np.arange(len(frames)), (bins + step) % size] for step in (-1, 0, 1))
    below, here, above = (np.sqrt(each, dtype=float) for each in peaks)
    offsets = (above - below) / np.maximum(2 * (2 * here - below - above), 1e-30)
    return ((bins + np.clip(offsets, -0.5, 0.5)) / size + 0.5) % 1 - 0.5
