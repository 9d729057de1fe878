"""The coordinates in which a record with a sounded band is fitted and compared.

Such a record's taps are oversampled, and outside the band they hold extrapolation and noise, which
may be far stronger than the channel. `model/sounded_band.py` defines G and the in-band taps y.
"""

from typing import NamedTuple

import numpy as np

from ..model import sounded_band
from ..model.model import Model
from ..model.realization import link_count
from ..support.arrays import Array, adjoint

# A pattern of taps whose gain within the band is 30 dB under the highest was not measured.
_LEAST_EIGENVALUE = 1e-3


class Basis(NamedTuple):
    """Maps between the taps h, the in-band taps y, and the coordinates z that the stages fit.

    z has one value for each delay that the band resolves, and a few for the band's edges. Its power
    is the gain within the band, so the stages can treat it as an ordinary record.

    Attributes:
        filter: [tap, tap], from h to y.
        columns: [tap, coordinate], from z to y. They are orthonormal.
        to_taps: [tap, coordinate], from z to h.
    """

    filter: Array
    columns: Array
    to_taps: Array

    @classmethod
    def of(cls, model: Model) -> "Basis | None":
        """For the taps of `model`, which are the same on each link; None if it has no band."""
        if model.sounded_band_hz is None:
            return None
        links = link_count(model)
        delays_s = model.delays_s[: len(model.delays_s) // links]
        gains, vectors = np.linalg.eigh(sounded_band.gram(delays_s, model.sounded_band_hz).T)
        kept = gains > _LEAST_EIGENVALUE * gains[-1]
        roots, vectors = np.sqrt(gains[kept]), vectors[:, kept]
        # The eigenvectors of the delay are pulses, so that paths apart stay apart. The edges'
        # patterns are kept out of them: fitted as a part of a pulse, they would get as much power
        # as the rest, which takes a large gain outside the band.
        is_inside = gains[kept] > gains[-1] / 2
        inside = vectors[:, is_inside]
        pulses = inside @ np.linalg.eigh(adjoint(inside) * delays_s @ inside)[1]
        columns = np.hstack([pulses, vectors[:, ~is_inside]])
        root = vectors * roots @ adjoint(vectors)
        matrices = root, columns, vectors / roots @ adjoint(vectors) @ columns
        return cls(*(np.kron(np.eye(links), matrix) for matrix in matrices))


def resolved(taps: Array, model: Model) -> Array:
    """`taps[snapshot, tap]` as a sounder of just the model's band would have recorded them.

    They are the inverse DFT of evenly spaced subcarriers within the band, so that all subcarriers
    of the result count. Without a band they are the taps themselves.
    """
    if model.sounded_band_hz is None:
        return taps
    low_hz, high_hz = model.sounded_band_hz
    delays_s = model.delays_s[: len(model.delays_s) // link_count(model)]
    count = int(np.ceil(np.ptp(delays_s) * (high_hz - low_hz))) + 1
    frequencies_hz = low_hz + (np.arange(count) + 0.5) / count * (high_hz - low_hz)
    subcarriers = np.fft.ifftshift(np.exp(-2j * np.pi * np.outer(delays_s, frequencies_hz)), 1)
    return (taps.reshape(-1, len(delays_s)) @ np.fft.ifft(subcarriers)).reshape(len(taps), -1)
