"""The active power of a signal: its mean power without silences, an idle floor or clicks.

`vtfar apply` and a stream measure their input so, for an SNR that does not depend on the pauses
between bursts. The rule is the kernel's, in `power_histogram.h`, which the server uses too.
"""

from typing import NamedTuple

import numpy as np

from .._kernel import PowerHistogram
from .arrays import Array


class Reading(NamedTuple):
    """The active power, the share of the time that it fills, and the clicks that were left out."""

    power: float
    active_share: float
    clicks: int


class ActivePower:
    """A running measurement, in constant memory and independent of the size of the chunks."""

    def __init__(self) -> None:
        self._rest, self._histogram = np.zeros(0), PowerHistogram()

    def push(self, samples: Array) -> None:
        """Take [sample, channel]. The powers of the channels add up."""
        size = PowerHistogram.BLOCK_SAMPLES
        with np.errstate(invalid="ignore"):  # for signalling NaNs
            parts = np.ascontiguousarray(samples, complex).view(float)
        parts = np.concatenate([self._rest, parts]) if len(self._rest) else parts
        whole = len(parts) - len(parts) % size
        self._rest, blocks = parts[whole:], parts[:whole].reshape(-1, size * parts.shape[1])
        self._histogram.add(np.einsum("ij,ij->i", blocks, blocks) / size)

    @property
    def value(self) -> float:
        """The mean power of the active blocks; zero if there was only silence."""
        return self.read().power

    def read(self) -> Reading:
        power, active_share, clicks = self._histogram.read()
        if power:
            # Rounded, so that the order of the sums cannot change the noise that is set from this.
            return Reading(float(f"{power:.7g}"), active_share, round(clicks))
        energy = float(np.nan_to_num(self._rest**2, posinf=0).sum())
        return Reading(energy / max(len(self._rest), 1), 1.0, 0)
