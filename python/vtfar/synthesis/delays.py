"""Delays that lie between samples."""

import numpy as np

from ..model.interpolation import PHASES, sinc_table
from ..support.arrays import Array

# A path between samples is spread over this many, LATENCY of them before its own delay.
DELAY_FILTER_LENGTH = 20
LATENCY = DELAY_FILTER_LENGTH // 2 - 1


def delay_filters(fractions: Array) -> Array:
    """[..., DELAY_FILTER_LENGTH] weights that delay by LATENCY + fraction samples."""
    table = sinc_table(DELAY_FILTER_LENGTH, 6.2)
    phase, share = np.divmod(fractions * PHASES, 1)
    below, above = table[phase.astype(int)], table[phase.astype(int) + 1]
    return below + share[..., None].astype(np.float32) * (above - below)
