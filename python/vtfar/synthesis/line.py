"""The kernel's delay line, fed with one block of knots after another."""

from collections.abc import Sequence

import numpy as np

from .. import _kernel
from ..model import seeds
from ..support.arrays import Array
from ..support.kernel import instruction_set
from . import grid
from .settings import checked_gain_db, checked_noise_voltage


class Line:
    """Counts the samples, and knows which of them the loaded knots cover."""

    def __init__(
        self, inputs: int, outputs: int, seed: int, real: bool = False, bit_exact: bool = True
    ) -> None:
        """With `real`, the noise voltage is that of the output's real part."""
        self._noise_scale = 2**0.5 if real else 1
        self.kernel = _kernel.DelayLine(inputs, outputs, instruction_set(), bool(bit_exact))
        self.sample = 0
        self._keys = np.empty(0, np.int64)
        self._knots = np.empty((0, 0), np.complex64)
        self._first = self._stop = 0
        self._spacing = 1
        self._noise_keys = seeds.generator(seed, seeds.NOISE).bit_generator.random_raw(outputs)
        self.gain_db = self.noise_voltage = 0.0
        self.skip(0)

    def set_levels(self, gain_db: float | None = None, noise_voltage: float | None = None) -> None:
        """Change those that are given, from the next sample."""
        self.gain_db, self.noise_voltage = (
            self.gain_db if gain_db is None else checked_gain_db(gain_db),
            self.noise_voltage if noise_voltage is None else checked_noise_voltage(noise_voltage),
        )
        self.kernel.set_levels(10 ** (self.gain_db / 20), self._noise_scale * self.noise_voltage)

    def skip(self, count: int) -> None:
        """Move the clock on by `count` samples without filtering them."""
        self.sample += count
        self.discard()
        self.kernel.seed_noise(np.ravel(self._noise_keys).tolist(), self.sample)

    @property
    def covered(self) -> int:
        """Samples that can be filtered before more knots are needed."""
        return max(self._stop - self.sample, 0)

    def load(self, keys: Array, knots: Array, spacing: int, stop: int | None = None) -> None:
        """Take `knots[knot, tap]`, the first at the current sample, and use them up to `stop`."""
        if keys is not self._keys and not np.array_equal(keys, self._keys):
            self.kernel.set_taps(grid.tap_table(keys))
        self._keys, self._knots, self._spacing = keys, knots, spacing
        self._first, self._stop = self.sample, self.sample + (len(knots) - 1) * spacing
        if stop is not None:
            self._stop = min(self._stop, stop)

    def discard(self) -> None:
        """Forget the knots ahead, because the channel has changed."""
        self._stop = self.sample

    def filter(
        self, inputs: Sequence[Array], outputs: Sequence[Array], start: int, stop: int
    ) -> int:
        """Filter from `start` towards `stop` as far as the knots go; returns where it got to."""
        stop = min(stop, start + self.covered)
        position = self.sample - self._first
        self.kernel.process(inputs, outputs, start, stop, self._knots, self._spacing, position)
        self.sample += stop - start
        return stop

    def applied(self) -> tuple[Array, Array]:
        """The taps that the next sample gets: `grid.tap_table`, and the gains [tap]."""
        knot, rest = divmod(self.sample - self._first, self._spacing)
        before, after = self._knots[knot : knot + 2]
        gains = before + (after - before) * (rest / self._spacing)
        return grid.tap_table(self._keys), gains * 10 ** (self.gain_db / 20)
