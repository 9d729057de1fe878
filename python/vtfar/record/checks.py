"""Checks of a record's shape, size and noise, and the warning for one that is suspect."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..model import limits
from ..support import checks
from ..support.arrays import Array, adjoint

MIN_SNAPSHOTS = 16


class RecordWarning(UserWarning):
    """The input gave a model, but that model may not represent the true channel.

    `fit` issues it for a record that looks undersampled or not phase-coherent. `from_paths` issues
    it for traces that are too far apart, have normalised delays or unset Dopplers, or lost paths to
    a limit. The text gives the cause. It is a `UserWarning`, so the `warnings` module can silence
    it or turn it into an error.

    Example:
        White noise looks like fading that was sampled too slowly.

        >>> import warnings
        >>> import numpy as np
        >>> from gnuradio import vtfar
        >>> noise = np.random.default_rng(0).standard_normal((1000, 2)).view(complex)
        >>> with warnings.catch_warnings(record=True) as caught:
        ...     warnings.simplefilter("always", vtfar.RecordWarning)
        ...     model = vtfar.fit(noise, 500, 1e-6)
        >>> print(caught[0].message)
        the record looks undersampled, or is mostly noise: ...
    """


def checked_shape(taps: ArrayLike) -> Array:
    """The record as [snapshot, tap] or [snapshot, rx, tx, tap]. A vector is one tap."""
    given = checks.rectangular(taps, "the record's snapshots differ in length")
    if given.ndim == 1:
        given = given[:, None]
    if given.ndim not in (2, 4):
        raise ValueError(
            "the record must be [snapshot, tap] or [snapshot, rx, tx, tap], "
            f"but has the shape {given.shape}"
        )
    limits.check_record_size(len(given), math.prod(given.shape[1:]))
    if given.ndim == 4:
        checked_antennas((given.shape[2], given.shape[1]))
    return given


def checked_record(taps: ArrayLike) -> Array:
    """As `checked_shape`, with complex values that are all finite."""
    given = checked_shape(taps)
    axes = "snapshot, tap" if given.ndim == 2 else "snapshot, rx, tx, tap"
    return checks.array("the record", given, complex, axes)


def checked_antennas(antennas: Any) -> tuple[int, int]:
    """The numbers of (transmit, receive) antennas, as integers within the limit."""
    if np.shape(antennas) != (2,):
        raise ValueError(f"antennas must be a pair (transmit, receive), not {antennas!r}")
    tx = checks.integer("the number of transmit antennas", antennas[0], 1, limits.MAX_ANTENNAS)
    rx = checks.integer("the number of receive antennas", antennas[1], 1, limits.MAX_ANTENNAS)
    return tx, rx


def checked_noise(noise_power: ArrayLike | None, taps: int) -> Array:
    """Measurement noise as a [tap, tap] covariance, from that, from [tap], or from one number."""
    given = np.asarray(0.0 if noise_power is None else noise_power)
    if given.shape not in ((), (taps,), (taps, taps)):
        raise ValueError(
            f"noise_power must be a number, [{taps}] or [{taps}, {taps}], not {given.shape}"
        )
    if given.ndim < 2:
        given = np.diag(np.broadcast_to(given, taps))
    noise = checks.array("noise_power", given, complex, "tap, tap")
    checks.real("the lowest noise_power", noise.diagonal().real.min(), 0)
    return (noise + adjoint(noise)) / 2
