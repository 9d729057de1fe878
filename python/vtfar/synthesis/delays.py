"""Delays that lie between samples."""

from .. import _kernel
from ..model.interpolation import sinc_table
from ..support.arrays import Array

# A path between samples is spread over this many, LATENCY of them before its own delay.
DELAY_FILTER_LENGTH = _kernel.DELAY_FILTER_LENGTH
LATENCY = DELAY_FILTER_LENGTH // 2 - 1


def delay_filters() -> Array:
    """[phase, DELAY_FILTER_LENGTH] weights that delay by LATENCY samples and a fraction."""
    return sinc_table(DELAY_FILTER_LENGTH, 6.2)
