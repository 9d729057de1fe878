"""One direction of one link: its settings, and the coefficients that the native mixer applies.

No samples pass through here. `mixer` keeps each `Link` supplying blocks of coefficient updates
ahead of the sample clock, and the C++ mixer filters with them.
"""

from dataclasses import replace

import numpy as np

from .. import _server
from ..model.interpolation import interpolator_table
from ..support.arrays import Array
from ..support.steps import finish
from ..synthesis.gains import planning, tap_grid
from ..synthesis.gains.coefficients import Coefficients
from ..synthesis.gains.playback import Playback
from ..synthesis.gains.tap_grid import LATENCY
from .local_gain import LocalGain
from .network import Change, Ends, Network

# An idle link's fading is generated in such steps, so that a radio that joins need not wait for it.
_IDLE_STEP_S = 0.25
_BYTES_PER_GAIN = 8


class Link:
    """Queues blocks of coefficient updates ahead of the mixer's clock, up to `supplied_until`."""

    def __init__(self, ends: Ends, network: Network, mixer: _server.Mixer, index: int) -> None:
        plan, names = network.links[ends], list(network.radios)
        self.ends, self.model_name, self.is_cut = ends, plan.model_name, plan.is_cut
        self.settings, self.headroom_db = network.link_settings(ends), network.headroom_db(ends)
        self.supplied_until = self.block_samples = 0
        self.bytes_per_sample = 0.0
        self._mixer, self._index, self._bit_exact = mixer, index, network.bit_exact
        self._radios = names.index(ends[0]), names.index(ends[1])
        self._antennas = len(network.radios[ends[0]].tx), len(network.radios[ends[1]].rx)
        self._taps = np.empty((0, 3), np.int64)
        self._local_gain: LocalGain | None = None
        self._present = self.history_samples = 0
        self.coefficients = Coefficients(plan.model, self.settings, LATENCY, self)
        self.coefficients.keep_from(0)
        self.shape = self._shape(0)
        self._set_gain()

    @property
    def mean_gain(self) -> float:
        """The long-run power gain, from the transmitter's samples to the receiver's."""
        return self.coefficients.model.mean_gain * 10 ** (self._total_gain_db / 10)

    def present_gain(self, sample: int) -> float:
        """As `mean_gain`, but at the model's time of this sample; zero while the link is cut."""
        playback, local = self.coefficients.playback, self._local_gain
        if local is None or local.model is not playback.model:
            local = self._local_gain = LocalGain(playback.model)
        time_s = min(playback.position_s(sample), playback.realization.hold_s)
        return 0.0 if self.is_cut else local.at(time_s) * 10 ** (self._total_gain_db / 10)

    @property
    def idle_due(self) -> int:
        """The sample at which an idle link, for which no blocks are made, next needs `advance`."""
        return self._present + round(_IDLE_STEP_S * self.settings.samp_rate)

    def reserve(self, delay_samples: int) -> None:
        self.history_samples = self._mixer.reserve(self._index, delay_samples)

    def best_spacing(self, longest: int) -> int:
        return 0 if self._bit_exact else _server.best_spacing(self._taps, longest)

    def use_grid(self, grid: _server.FftGrid) -> None:
        """Align the updates with the blocks of the mixer's shared FFT, if this link can use it."""
        self.coefficients.alignment_samples = grid.block if grid.serves(self.shape) else 1

    def apply(self, change: Change, playback: Playback | None, sample: int) -> None:
        """Apply a change at `sample`, at which the mixer's clock must be stopped."""
        coefficients, self.settings = self.coefficients, replace(self.settings, **change.settings)
        if change.affects_fading:
            self._move_to(sample)
            coefficients.apply(sample, self.settings, playback)
            coefficients.change_over(sample)
            self._mixer.discard(self._index)
            self.supplied_until, self.shape = sample, self._shape(sample)
        self.model_name = change.model_name if playback else self.model_name
        self.is_cut = self.is_cut if change.cut is None else change.cut
        self._set_gain()

    def supply(self, sample: int) -> None:
        """Queue one more block, with the clock at this sample."""
        # The exact bits depend on where blocks begin, so then none is ever skipped.
        start = self.supplied_until if self._bit_exact else max(self.supplied_until, sample)
        self._move_to(min(sample, start))
        block = finish(self.coefficients.block(start))
        updates, stop = block.updates, int(min(start + block.samples, block.stop))
        self._taps, gains = self._on_own_antennas(tap_grid.tap_table(updates.keys), updates.gains)
        self._mixer.push(
            self._index,
            start,
            stop,
            block.spacing,
            self._taps,
            np.ascontiguousarray(gains),
            block.shift,
            updates.ramp_samples,
            updates.drift,
            interpolator_table(),
        )
        self.supplied_until, self.block_samples = stop, stop - start
        self.bytes_per_sample = _BYTES_PER_GAIN * len(self._taps) / block.spacing

    def advance(self, sample: int) -> None:
        """Advance an idle link's realization to this sample, without queueing coefficients."""
        self._move_to(sample)
        self.coefficients.playback.taps(np.array([sample]))

    def _move_to(self, sample: int) -> None:
        coefficients, self._present = self.coefficients, sample
        while (begin := coefficients.change_over_sample) <= sample:
            coefficients.change_over(int(begin))
        coefficients.change_over(sample)
        coefficients.keep_from(sample)

    def _on_own_antennas(self, taps: Array, gains: Array) -> tuple[Array, Array]:
        """Drop the taps of antennas that the radios lack. A reverse model may have such."""
        is_own = (taps[:, 1] < self._antennas[0]) & (taps[:, 0] < self._antennas[1])
        return (taps, gains) if is_own.all() else (taps[is_own], gains[:, is_own])

    def _shape(self, sample: int) -> _server.LinkShape:
        """The sizes from which the mixer chooses its FFT grid; zero taps if the link cannot use
        one.
        """
        playback = self.coefficients.playback
        plan = playback.plan(sample, may_resample=True)
        spacing = planning.longest_spacing(plan.bandwidth / planning.PRECOMPENSATION_GAIN)
        taps = 0 if self._bit_exact or plan.shift or plan.drift else playback.tap_count
        return _server.LinkShape(
            *self._radios, *self._antennas, taps, playback.longest_delay_samples, spacing
        )

    @property
    def _total_gain_db(self) -> float:
        return self.settings.gain_db + self.headroom_db

    def _set_gain(self) -> None:
        gain = 10 ** (self._total_gain_db / 20)
        self._mixer.set_link(self._index, gain, self.is_cut)
