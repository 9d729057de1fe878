"""One realization of a model's clusters, as a function of continuous time.

The rays are summed at a few times the maximum Doppler, and the sums are interpolated like any other
fading. So the delay line gets one tap for each cluster and link, and never sees a ray.

3GPP calls one choice of the rays' random phases and couplings a *drop*. A single drop keeps its own
correlations for ever, which can be 0.2 from the model's. A stream has no ensemble to average over,
so here each drop gives way to the next as the UE travels, at constant mean power. One long run then
has the statistics of all drops.
"""

from __future__ import annotations

import copy
import math
from typing import TYPE_CHECKING

import numpy as np

from ..support import checks
from ..support.arrays import Array
from ..support.steps import Steps
from . import seeds
from .antenna_array import phasors
from .fading_realization import FIRST_BLOCK, MAX_SNAPSHOT
from .geometry import RAY_OFFSETS, Geometry, Offsets
from .interpolation import AFTER, BEFORE, SnapshotWindow
from .part import PartRealization

if TYPE_CHECKING:
    from .clusters import Clusters

# The travel from one drop to the next. Blending them lowers the autocorrelation by 1.2 % at a lag
# of 10 wavelengths, and the loss goes with the square of the lag.
DROP_WAVELENGTHS = 100.0

_HANDOVER_STEPS = 64
_MOST_PENDING_BLOCKS = 64
_MOST_SKIPPED_SNAPSHOTS = 2**11


class Drop:
    """One random choice of the phases and angle couplings of all rays.

    `cycles[cluster, ray]` is the Doppler phase that each ray has accumulated up to `time_s`.
    """

    def __init__(self, clusters: int, random: np.random.Generator, time_s: float) -> None:
        shuffled = RAY_OFFSETS[random.random((4, clusters, len(RAY_OFFSETS))).argsort(axis=2)]
        self._at_base_station, self._at_ue = Offsets(*shuffled[:2]), Offsets(*shuffled[2:])
        self._polarization = phasors(random.random((clusters, len(RAY_OFFSETS), 4)))
        self.time_s, self.cycles = time_s, np.zeros((clusters, len(RAY_OFFSETS)))
        self._fixed_gains: Array | None = None

    def handed_over(self, part: Clusters, old_s: float, hold_s: float, new_s: float) -> Drop:
        """A copy for another part, with the phases at `new_s` that this one has at `old_s`."""
        twin = copy.copy(self)
        twin._advance(part, np.linspace(self.time_s, old_s, _HANDOVER_STEPS), hold_s)
        twin.time_s, twin._fixed_gains = new_s, None
        return twin

    def sums(self, part: Clusters, times_s: Array, hold_s: float) -> Array:
        """Each cluster's sum of rays at the next times, [cluster, time, link]."""
        rotations = phasors(self._advance(part, times_s, hold_s))
        if self._fixed_gains is None:
            weights = part.polarization_weights / math.sqrt(len(RAY_OFFSETS))
            gains = self._polarization @ weights.astype(np.complex64)
            self._fixed_gains = self._steered(gains[None], part, times_s, hold_s, is_fixed=True)
        if part.geometry.is_fixed:
            return rotations.swapaxes(0, 1) @ self._fixed_gains[0]
        gains = self._steered(self._fixed_gains, part, times_s, hold_s, is_fixed=False)
        return (rotations[:, :, None] @ gains)[:, :, 0].swapaxes(0, 1)

    def _steered(
        self, gains: Array, part: Clusters, times_s: Array, hold_s: float, is_fixed: bool
    ) -> Array:
        """Multiply `gains[1, cluster, ray, link]` by the steering vectors of some ends.

        With `is_fixed` these are the ends whose angles are constant, and otherwise the others.
        """
        ue, base_station = part.geometry.ue, part.geometry.base_station
        gains, times_s = gains.reshape(*gains.shape[:3], ue.array.size, -1), np.maximum(times_s, 0)
        if ue.is_fixed == is_fixed:
            gains = gains * ue.steering(times_s, self._at_ue, hold_s)[..., :, None]
        if base_station.is_fixed == is_fixed:
            vectors = base_station.steering(times_s, self._at_base_station, hold_s)
            gains = gains * vectors[..., None, :]
        return gains.reshape(*gains.shape[:3], -1)

    def _advance(self, part: Clusters, times_s: Array, hold_s: float) -> Array:
        """Move the drop on to the last of these times. Returns the cycles [time, cluster, ray]."""
        edges_s = np.append(self.time_s, times_s)
        wavelengths = part.ue_doppler_hz.integral(edges_s, hold_s)[:, None, None]
        middles_s = np.maximum((edges_s[1:] + edges_s[:-1]) / 2, 0)
        cosines = part.doppler_cosines(middles_s, self._at_ue, hold_s)
        if len(cosines) == 1:
            cycles = cosines * (wavelengths[1:] - wavelengths[0])
        else:
            cycles = np.cumsum(cosines * np.diff(wavelengths, axis=0), axis=0)
        cycles += self.cycles
        self.time_s, self.cycles = float(times_s[-1]), cycles[-1] % 1
        return cycles


class ClusterRealization(PartRealization):
    """Sums the rays in blocks of snapshots as they are needed, and keeps the recent ones."""

    part: Clusters

    def __init__(
        self, part: Clusters, random: np.random.Generator, start_s: float, hold_s: float
    ) -> None:
        super().__init__(part, hold_s)
        self._random, self._rate_hz, self._kept_s = random, part.rate_hz, math.inf
        checks.real("the position in snapshots", start_s * self._rate_hz, 0, MAX_SNAPSHOT)
        self._block_length = _block_length(part.geometry)
        self._window = SnapshotWindow(len(part.taps), 0)
        self.restart(start_s)

    def restart(self, time_s: float) -> None:
        self._seed = int(self._random.integers(2**63))
        # Starting anywhere between two drops makes the realization stationary.
        self._head_start = DROP_WAVELENGTHS * (1 + self._random.random())
        self._drops: dict[int, Drop] = {}
        self._begin(time_s)

    def _begin(self, time_s: float) -> None:
        self._earliest_s = self._latest_s = time_s
        self._first_index = self._next_index = int(time_s * self._rate_hz) - BEFORE
        self._window.restart(self._first_index)
        # Summed, but not yet in the window. A caller may abandon `taps` at any yield.
        self._pending: list[Array] = []

    def skip_to(self, time_s: float) -> None:
        """A long gap restarts the realization, which is much cheaper."""
        if time_s * self._rate_hz - self._window.end > _MOST_SKIPPED_SNAPSHOTS:
            self.restart(time_s)

    def keep_from(self, time_s: float) -> None:
        self._kept_s = max(time_s, self._earliest_s)

    def take_over(self, other: ClusterRealization, other_s: float, time_s: float) -> None:
        """From `time_s` on, go on with the rays that `other` has at `other_s`."""
        super().take_over(other, other_s, time_s)
        position = other._drop_position(other_s)
        self._seed = other._seed
        self._head_start += DROP_WAVELENGTHS * (position - self._drop_position(time_s))
        self._drops = {
            number: drop.handed_over(other.part, other_s, other._hold_s, time_s)
            for number, drop in other._drops.items()
            if abs(number - position) < 2
        }
        self._begin(time_s)

    def _before_motion(self, times_s: Array, continues: bool) -> Steps[Array]:
        positions = np.maximum(times_s, self._earliest_s) * self._rate_hz
        if not continues:
            first_s = max(times_s[0], self._earliest_s)
            self._earliest_s, self._latest_s = min(self._latest_s, first_s, self._kept_s), first_s
        needed = int(positions[-1]) + AFTER + 1
        while self._window.end < needed:
            yield
            if self._next_index < needed and len(self._pending) < _MOST_PENDING_BLOCKS:
                self._pending.append(self._next_block())
            else:
                self._keep_pending()
        yield
        taps = self._window.read(positions)
        yield
        return taps

    def _next_block(self) -> Array:
        """The next snapshots, [snapshot, tap].

        The blocks have fixed boundaries, so the result does not depend on how the calls are cut.
        """
        start, count = self._next_index, self._block_length
        if start == self._first_index:
            count = min(count, FIRST_BLOCK)
        self._next_index += count
        # Where nothing moves the rate is zero, and any times will do.
        times_s = np.arange(start, start + count) / (self._rate_hz or 1)
        positions = self._drop_positions(times_s)
        total = np.zeros((len(self.part.amplitudes), count, self.part.geometry.links), np.complex64)
        for number in range(math.floor(positions[0]), math.floor(positions[-1]) + 2):
            if number not in self._drops:
                random = seeds.generator(self._seed, number % 2**64)
                self._drops[number] = Drop(len(total), random, times_s[0])
            distances = np.minimum(np.abs(positions - number), 1)
            weights = np.cos(np.pi / 2 * distances, dtype=np.float32)
            total += self._drops[number].sums(self.part, times_s, self._hold_s) * weights[:, None]
        return total.swapaxes(0, 1).reshape(count, -1)

    def _keep_pending(self) -> None:
        pieces, self._pending = self._pending, []
        self._window.append(pieces, self._earliest_s * self._rate_hz)
        oldest = min(self._drop_position(self._earliest_s), max(self._drops)) - 2
        self._drops = {number: drop for number, drop in self._drops.items() if number > oldest}

    def _drop_positions(self, times_s: Array) -> Array:
        """How far the UE has travelled, in drops. At position n only drop n is present."""
        travelled = self.part.ue_doppler_hz.integral(times_s, self._hold_s)
        return (travelled + self._head_start) / DROP_WAVELENGTHS

    def _drop_position(self, time_s: float) -> float:
        return float(self._drop_positions(np.array([time_s]))[0])


def _block_length(geometry: Geometry) -> int:
    """Snapshots to sum at once: about 1 ms of work, and too few to start BLAS's threads."""
    work = geometry.paths if geometry.is_fixed else geometry.paths * geometry.links
    return max(min(2**11 // work, 2**10 // geometry.links, 128), 4)
