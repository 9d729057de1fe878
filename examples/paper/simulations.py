"""Sums of rays for the two experiments of the paper. They do not use the VTFAR model."""

import numpy as np
from numpy.typing import NDArray

U_TURN_RATE_HZ = 96.0
CORNER_RATE_HZ = 1 / 24.576e-3
CORNER_SPACING_S = 100e-9

Floats = NDArray[np.float64]
Taps = NDArray[np.complex128]


def _turn(count: int, centre: float, length: float) -> Floats:
    """Goes from 0 to 1 over `length` snapshots around `centre`."""
    return np.clip((np.arange(count) - centre) / length + 0.5, 0, 1)


def _cluster(
    random: np.random.Generator, angle_deg: Floats, spread_deg: float, max_doppler: float
) -> Taps:
    """Twenty subpaths of unit total power; each phase is the running sum of its Doppler."""
    offsets_deg = random.uniform(-0.5, 0.5, 20) * spread_deg
    gains = (random.normal(size=20) + 1j * random.normal(size=20)) / np.sqrt(40)
    doppler = max_doppler * np.cos(np.radians(angle_deg[:, None] + offsets_deg))
    return np.exp(2j * np.pi * np.cumsum(doppler, axis=0)) @ gains


def u_turn(
    seed: int = 0, centre: float = 512, length: float = 288, max_doppler: float = 0.35
) -> tuple[Taps, Floats]:
    """Section 5.1: taps [1024, 1], and the two true Doppler tracks in cycles per snapshot.

    The angles of arrival go from 0 and 90 degrees to 180 and -90.
    """
    random = np.random.default_rng(seed)
    heading_deg = 180 * _turn(1024, centre, length)
    angles_deg = np.stack([heading_deg, 90 - heading_deg], axis=1)
    taps = sum(_cluster(random, angle, 6, max_doppler) for angle in angles_deg.T) / np.sqrt(2)
    return taps[:, None], max_doppler * np.cos(np.radians(angles_deg))


def street_corner(seed: int = 0) -> Taps:
    """Taps [512, 5] in the setting of section 5.2: a right turn towards the base station."""
    random = np.random.default_rng(seed)
    turn = _turn(512, 256, 160)
    clusters = (  # delay in taps, angle before and after, power in dB before and after
        (0.8, 90, 0, -6, 2),
        (1.7, 100, 10, -3, -10),
        (2.4, 75, -15, -5, -14),
        (3.2, -90, -180, -12, -2),
    )
    taps = np.zeros((512, 5), complex)
    for delay, first_deg, last_deg, first_db, last_db in clusters:
        fading = _cluster(
            random, first_deg + (last_deg - first_deg) * turn, 30, 10 / CORNER_RATE_HZ
        )
        amplitude = 10 ** ((first_db + (last_db - first_db) * turn) / 20)
        taps += np.outer(amplitude * fading, np.sinc(np.arange(5) - delay))
    # Receiver noise, 25 dB down.
    return taps + 0.018 * (random.normal(size=taps.shape) + 1j * random.normal(size=taps.shape))
