"""The active power of a signal: its mean power with the silences left out.

`vtfar apply` measures its input so, to set the noise for an SNR that does not depend on the pauses
between bursts. The rule is the kernel's, in `power_histogram.h`, which the server uses too.
"""

import numpy as np

from .._kernel import PowerHistogram
from .arrays import Array


class ActivePower:
    """A running measurement, in constant memory and independent of the size of the chunks."""

    def __init__(self) -> None:
        self._rest, self._histogram = np.zeros(0), PowerHistogram()

    def push(self, samples: Array) -> None:
        """Take [sample, channel]. The powers of the channels add up."""
        parts, size = (
            np.ascontiguousarray(samples, complex).view(float),
            PowerHistogram.BLOCK_SAMPLES,
        )
        parts = np.concatenate([self._rest, parts]) if len(self._rest) else parts
        whole = len(parts) - len(parts) % size
        self._rest, blocks = parts[whole:], parts[:whole].reshape(-1, size * parts.shape[1])
        self._histogram.add(np.einsum("ij,ij->i", blocks, blocks) / size)

    @property
    def value(self) -> float:
        """The mean power of the active blocks; zero if there was only silence."""
        if power := self._histogram.active_power():
            # Rounded, so that the order of the sums cannot change the noise that is set from this.
            return float(f"{power:.7g}")
        return float(np.nan_to_num(self._rest**2, posinf=0).sum() / max(len(self._rest), 1))
