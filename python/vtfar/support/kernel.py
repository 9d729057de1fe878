"""The choice of the kernel's instruction set, and its matrix product."""

import os

import numpy as np

from .. import _kernel
from .arrays import Array


def instruction_set() -> str:
    """The kernel's fastest path here, unless VTFAR_INSTRUCTION_SET names another."""
    return os.environ.get("VTFAR_INSTRUCTION_SET") or _kernel.instruction_sets()[0]


def product(real: Array, other: Array) -> Array:
    """A real matrix times a complex one, for the sample path: it wakes no BLAS threads."""
    left, right = np.ascontiguousarray(real, float), np.ascontiguousarray(other, complex)
    return _kernel.multiply(left, right.view(float), instruction_set()).view(complex)
