"""Python's side of the kernel's tapped delay line, which filters at the sample rate.

It is fed with one block of coefficient updates after another. Between two updates the kernel moves
each tap's gain along a straight line, and it then applies the gain and adds the noise.
"""

from collections.abc import Sequence

import numpy as np

from ... import _kernel
from ...model import seeds
from ...model.interpolation import interpolator_table
from ...support.arrays import Array
from ...support.kernel import instruction_set
from ..gains import tap_grid
from ..gains.tap_grid import Block, Updates

# The samples of each antenna.
Ports = Sequence[Array]


def noise_keys(seed: int, outputs: int) -> list[int]:
    return np.ravel(seeds.generator(seed, seeds.NOISE).bit_generator.random_raw(outputs)).tolist()


class DelayLine:
    """Counts the samples, and knows which of them the loaded updates cover."""

    def __init__(
        self,
        inputs: int,
        outputs: int,
        seed: int,
        real: bool = False,
        bit_exact: bool = True,
        threads: int = 1,
    ) -> None:
        """With `real`, the noise voltage is that of the output's real part."""
        self.noise_scale = 2**0.5 if real else 1
        self.kernel = _kernel.DelayLine(inputs, outputs, instruction_set(), bit_exact, threads)
        self.sample = 0
        self.block = Block(Updates(np.empty(0, np.int64), np.empty((0, 0), np.complex64)), 1)
        self._first = self._stop = 0
        self.noise_keys = noise_keys(seed, outputs)
        self.skip(0)

    def set_levels(self, gain_db: float, noise_voltage: float) -> None:
        """From the next sample."""
        self.kernel.set_levels(10 ** (gain_db / 20), self.noise_scale * noise_voltage)

    def skip(self, count: int) -> None:
        """Move the clock on by `count` samples without filtering them."""
        self.sample += count
        self.discard()
        self.kernel.seed_noise(self.noise_keys, self.sample)

    @property
    def covered(self) -> int:
        """Samples that can be filtered before more updates are needed."""
        return max(self._stop - self.sample, 0)

    def load(self, block: Block) -> None:
        """Its first update is at the current sample."""
        updates, before = block.updates, self.block.updates
        if updates.keys is not before.keys and not np.array_equal(updates.keys, before.keys):
            self.kernel.set_taps(tap_grid.tap_table(updates.keys))
        if updates.drift or before.drift:
            self.kernel.set_ramp(updates.ramp_samples, updates.drift, interpolator_table())
        self.kernel.set_shift(block.shift)
        self.block, self._first = block, self.sample
        self._stop = int(min(self.sample + block.samples, block.stop))

    def discard(self) -> None:
        """Forget the updates ahead, because the channel has changed."""
        self._stop = self.sample

    def filter(self, inputs: Ports, outputs: Ports, start: int, stop: int) -> int:
        """Filter from `start` towards `stop` as far as the updates go; returns where it got to."""
        block, sample = self.block, self.sample
        stop = min(stop, start + self._stop - sample)
        gains, position = block.updates.gains, sample - self._first
        self.kernel.process(inputs, outputs, start, stop, gains, block.spacing, position)
        self.sample = sample + stop - start
        return stop

    def applied(self, back: int = 0) -> Updates:
        """The one update of the next sample, or of one so far `back`, apart from the gain."""
        (updates, spacing, shift, _), position = self.block, self.sample - back - self._first
        update, rest = divmod(position, spacing)
        before, after = updates.gains[update : update + 2]
        gains = before + (after - before) * (rest / spacing)
        gains = gains[None] * np.complex64(np.exp(2j * np.pi * shift * position))
        ramp_samples = updates.ramp_samples + updates.drift * position
        return Updates(updates.keys, gains, ramp_samples, updates.drift)
