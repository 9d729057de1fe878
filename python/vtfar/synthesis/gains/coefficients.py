"""From a model to blocks of coefficient updates, for whichever delay line applies them.

This is the low-rate half of a channel. It keeps the realization that plays, crossfades from one
model to the next, and chooses the spacing of the updates. `Engine` feeds its blocks to a delay line
in the calling thread, and the server queues them for its native mixer.
"""

import contextlib
import math
from typing import Protocol

import numpy as np

from ...model.model import Model
from ...model.realization import Realization
from ...support.arrays import Array
from ...support.steps import Steps
from ..options import StreamSettings, checked
from . import planning
from .crossfade import Crossfade, check_continues, goes_on, have_same_taps, may_go_on
from .planning import Plan
from .playback import Playback
from .tap_grid import Block, Updates

_LEAST_CROSSFADE_SAMPLES = 256


class Filter(Protocol):
    """What the coefficients need to know of the delay line that applies them."""

    @property
    def history_samples(self) -> int:
        """How much past input it remembers."""

    def reserve(self, delay_samples: int, /) -> None:
        """Remember at least this much from now on."""

    def best_spacing(self, longest: int, /) -> int:
        """The spacing of updates, up to `longest`, that suits its FFT; 0 for no preference."""


class Coefficients:
    """The source of one channel's coefficient updates. Only `prepare` is thread-safe.

    It has no clock of its own. A `sample` is an output sample: the present one for a change, and
    the present or a later one for `block`. Making a block changes nothing, so blocks may be made
    ahead and dropped. A change of model goes through `prepare`, `check`, `apply` and `change_over`.
    `playback` is the playback in use; during a crossfade, the new one.
    """

    def __init__(self, model: Model, settings: StreamSettings, latency: int, line: Filter) -> None:
        # It may change with the sample rate, just before `apply`.
        self.latency = latency
        self.settings, self._line = settings, line
        # Updates are put on multiples of this many samples, as far as that can be done.
        self.alignment_samples = 1
        self._most_updates, self._keeps_past = math.inf, False
        self._crossfade: Crossfade | None = None
        self._waiting: Playback | None = None
        # A start within the model gets the realization of a move there before the first sample.
        position_s = settings.position_s
        self.playback = self.prepare(model, position_s, 0 if position_s else -1, model)
        self.check(settings, None)
        self.playback.start_at(0, settings.speed)
        line.reserve(self.playback.history_samples)

    @property
    def model(self) -> Model:
        """The model that plays, or that is about to."""
        return (self._waiting or self.playback).model

    @property
    def is_crossfading(self) -> bool:
        return self._crossfade is not None

    @property
    def change_over_sample(self) -> float:
        """The sample at which a model that waits for the end of a crossfade begins.

        No block can be made past it. It is infinite if no model waits.
        """
        return self._crossfade.stop if self._crossfade and self._waiting else math.inf

    def prepare(
        self,
        model: Model,
        position_s: float | None,
        sample: int,
        previous: Model,
        from_options: bool = False,
        keep_realization: bool | None = None,
    ) -> Playback:
        """Do the slow part of a change from the `previous` model. Any thread may call this.

        With `keep_realization` the old realization and its time go on. Otherwise the new one
        depends on the seed and on the `sample` of the change, and starts at `position_s`. For None,
        see `may_go_on`.
        """
        start_s, settings = checked("position_s", position_s or 0), self.settings
        if keep_realization and position_s is not None:
            raise ValueError("give either position_s or keep_realization, not both")
        if keep_realization is None and (
            position_s is not None or not may_go_on(model, previous, from_options)
        ):
            keep_realization = False
        realization = Realization(model, settings.seed, settings.hold, start_s, 1 + sample)
        return Playback(model, realization, settings, self.latency, keep_realization)

    def check(self, settings: StreamSettings, playback: Playback | None) -> None:
        """Refuse settings at which the model cannot be played, or a playback that cannot follow."""
        if playback and playback.keep_realization:
            check_continues(playback.model, self.model)
        (playback or self._waiting or self.playback).check_rates(settings.speed, settings.samp_rate)

    def apply(self, sample: int, settings: StreamSettings, playback: Playback | None) -> bool:
        """Take settings that passed `check`. Returns whether blocks from `sample` on are now stale.

        A new playback begins at the next `change_over`. During a crossfade, the newest one waits
        for its end.
        """
        before, self.settings = self.settings, settings
        speed, samp_rate = settings.speed, settings.samp_rate
        is_stale = (speed, samp_rate) != (before.speed, before.samp_rate)
        if samp_rate != before.samp_rate:
            self.playback.set_samp_rate(sample, samp_rate, self.latency)
            self._crossfade = None
            self._line.reserve(self.playback.history_samples)
        if speed != before.speed:
            for active in self._active_playbacks():
                # A model on its way out keeps its speed if it cannot take the new one.
                with contextlib.suppress(ValueError):
                    active.check_rates(speed, samp_rate)
                    active.set_speed(sample, speed)
        self._waiting = playback or self._waiting
        return is_stale or (playback is not None and self._crossfade is None)

    def change_over(self, sample: int) -> None:
        """End a crossfade that is complete, and begin that to a waiting model."""
        self._crossfade = self._crossfade_at(sample)
        if self._waiting is not None and self._crossfade is None:
            self._begin_crossfade(self._waiting, sample)

    def restart_realization(self, sample: int) -> None:
        """Begin an independent realization at this sample, with no crossfade."""
        if self._waiting is not None:
            self._begin_crossfade(self._waiting, sample)
        self._crossfade = None
        self.playback.realization.restart(self.playback.position_s(sample))
        # The realization may last for only a few samples, so its blocks start small.
        self._most_updates = 4

    def skip_time(self, sample: int, gap_s: float) -> None:
        """Advance the channel by a gap of `gap_s` seconds just before this sample."""
        self._crossfade = self._crossfade_at(sample + gap_s * self.settings.samp_rate)
        self.change_over(sample)
        for active in self._active_playbacks():
            active.skip_time(sample, gap_s)
        # Another gap may follow soon, so the blocks start small.
        self._most_updates = 4

    def lengthen_blocks(self) -> None:
        """Let blocks grow again after a restart or a gap. Call it as each block comes into use."""
        self._most_updates = min(8 * self._most_updates, 2**30)

    def keep_from(self, sample: int) -> None:
        """Stay able to go back to this sample, however far ahead blocks are made."""
        self._keeps_past = True
        for active in self._active_playbacks():
            active.realization.keep_from(active.position_s(sample))

    def plan(self, sample: int) -> tuple[Plan, int, bool]:
        """For a block from this sample: (its plan, the longest update spacing, a flag).

        The flag says whether the gains are to be `planning.precompensated`.
        """
        crossfade, is_fast = self._crossfade_at(sample), not self.settings.bit_exact
        is_past_transients = crossfade is None and sample >= self.latency
        plan = self.playback.plan(sample, may_resample=is_past_transients)
        if crossfade is not None:
            plan = plan.joined(crossfade.old.plan(sample))
        if is_fast and sample == self.latency and sample % 2:
            # The FFT is faster from even samples.
            plan = plan._replace(samples=min(plan.samples, 1))
        # Precompensation would leave a small step at each end of a crossfade.
        is_precompensated = is_fast and is_past_transients and plan.samples >= 2
        bandwidth = max(plan.bandwidth, crossfade.bandwidth if crossfade else 0)
        bandwidth /= planning.PRECOMPENSATION_GAIN if is_precompensated else 1
        return plan, planning.longest_spacing(bandwidth), is_precompensated

    def block(self, sample: int, continues: bool = False) -> Steps[Block]:
        """The block from this sample on. `continues` is as for `Realization.taps_in_steps`."""
        playing, crossfade = self.playback, self._crossfade_at(sample)
        plan, longest, is_precompensated = self.plan(sample)
        yield
        span, least = plan.samples, 2 if is_precompensated else 1
        if sample < self.latency:
            # Time zero gets an update of its own, since the taps stand still before it.
            plan, span = plan._replace(shift=0.0), self.latency - sample
            spacing, stop = self.latency - sample, math.inf
        else:
            spacing, stop = self._spacing(sample, longest, span / least)
        most = min(span / spacing, playing.block_updates(spacing), self._most_updates)
        if crossfade is not None:
            most, stop = min(most, crossfade.old.block_updates(spacing)), min(stop, crossfade.stop)
        if stop < math.inf:
            most = min(most, math.ceil((stop - sample) / spacing))
        offsets = spacing * np.arange(max(int(most), least) + 1)

        def shape(gains: Array) -> Array:
            if plan.shift:
                turns = np.exp(-2j * np.pi * plan.shift * offsets)
                gains = gains * turns.astype(np.complex64)[:, None]
            return planning.precompensated(gains) if is_precompensated else gains

        samples = sample + offsets
        if crossfade is None:
            updates = yield from playing.taps_in_steps(samples, plan.drift, shape, continues)
        else:
            blended = crossfade.taps(samples)
            updates = Updates(blended.keys, shape(blended.gains))
        return Block(updates, spacing, plan.shift, stop)

    def _spacing(self, sample: int, longest: int, most: float) -> tuple[int, float]:
        """The samples between updates, and where the block must stop for the next to be aligned."""
        unit = self.alignment_samples
        if 1 < unit <= min(longest, most):
            if sample % unit:
                return unit, sample - sample % unit + unit
            return int(min(longest, most)) // unit * unit, math.inf
        spacing = self._line.best_spacing(longest) or planning.tiled(longest)
        return max(int(min(spacing, most)), 1), math.inf

    def _crossfade_at(self, sample: float) -> Crossfade | None:
        return self._crossfade if self._crossfade and sample < self._crossfade.stop else None

    def _active_playbacks(self) -> list[Playback]:
        return [self.playback, self._crossfade.old] if self._crossfade else [self.playback]

    def _begin_crossfade(self, playback: Playback, sample: int) -> None:
        old = self.playback
        if playback.samp_rate != self.settings.samp_rate:
            playback.set_samp_rate(sample, self.settings.samp_rate, self.latency)
        # A longer delay needs input that was not kept, so the crossfade waits for enough of it.
        wait = max(playback.history_samples - self._line.history_samples, 0)
        self._line.reserve(playback.history_samples)
        coherent = sample > 0 and goes_on(playback, old)
        if coherent:
            playback.realization.take_over(old.realization, old.position_s(sample))
        playback.start_at(sample, self.settings.speed)
        self.playback, self._waiting = playback, None
        if self._keeps_past:
            self.keep_from(sample)
        if sample > 0 and not (coherent and have_same_taps(old, playback, sample)):
            length = round(self.settings.crossfade_s * self.settings.samp_rate)
            length = min(max(length, _LEAST_CROSSFADE_SAMPLES), 2**48)
            self._crossfade = Crossfade(old, playback, sample + wait, length, coherent)
