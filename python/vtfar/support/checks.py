"""Argument checks for all public entry points.

Each returns the value in its plain type, or raises a ValueError that names the argument, its value
and the limit.
"""

import difflib
import math
import numbers
import re
import reprlib
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np

from .arrays import Array


def real(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    """A finite number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        if isinstance(value, np.ndarray) and value.size == 1:
            return real(name, value.item(), low, high)
        raise ValueError(f"{name} must be a real number, not {reprlib.repr(value)}")
    try:
        result = float(value)
    except OverflowError:
        result = math.inf
    if not math.isfinite(result):
        raise ValueError(f"{name} must be finite, not {result}")
    if result < low:
        raise ValueError(f"{name} is {result:.10g}; it must be at least {low:.10g}")
    if result > high:
        raise ValueError(f"{name} is {result:.10g}; it must be at most {high:.10g}")
    return result


def positive(name: str, value: object) -> float:
    """A number above zero, in a range where products and ratios stay finite."""
    result = real(name, value)
    if result <= 0:
        raise ValueError(f"{name} is {result:g}; it must be above 0")
    return real(name, result, 1e-30, 1e30)


def integer(name: str, value: object, low: float = 0, high: float = math.inf) -> int:
    """A whole number from `low` to `high`. Floats such as 1e3 count, as GRC passes them."""
    result = real(name, value, low, high)
    if not result.is_integer():
        raise ValueError(f"{name} must be a whole number, not {result:g}")
    return int(value) if isinstance(value, numbers.Integral) else int(result)


def truth(name: str, value: object) -> bool:
    """True or False, or a whole number for them. Text is refused, as "false" would be true."""
    if not isinstance(value, int | np.bool_):
        raise ValueError(f"{name} must be True or False, not {reprlib.repr(value)}")
    return bool(value)


def rectangular(value: object, problem: str) -> Array:
    """The value as an array. Rows of different lengths raise `problem` as a ValueError."""
    if isinstance(value, np.ndarray):
        return np.asarray(value)
    with warnings.catch_warnings():
        # Before 1.24, NumPy only warns of that.
        warnings.filterwarnings("error", "Creating an ndarray from ragged")
        try:
            return np.asarray(value)
        except (ValueError, UserWarning):
            raise ValueError(problem) from None


def array(name: str, value: object, dtype: type, axes: str) -> Array:
    """A read-only finite copy, with one axis for each comma-separated name in `axes`."""
    given = rectangular(value, f"{name} must be [{axes}], but its rows differ in length")
    allowed = {"c": ("iufc", "numbers"), "f": ("iuf", "real numbers"), "i": ("iu", "whole numbers")}
    kinds, wanted = allowed[np.dtype(dtype).kind]
    if given.dtype.kind not in kinds:
        raise ValueError(f"{name} must hold {wanted}, not {given.dtype.name} values")
    if given.ndim != axes.count(",") + 1 or given.size == 0:
        raise ValueError(f"{name} must be [{axes}] and not empty, but has the shape {given.shape}")
    with np.errstate(invalid="ignore", over="ignore"):
        result: Array = np.array(given, dtype, order="C")
    finite = np.isfinite(result)
    if not finite.all():
        place = tuple(int(index) for index in np.unravel_index(np.argmin(finite), result.shape))
        raise ValueError(f"{name} must be finite, but holds {given[place]} at {list(place)}")
    result.flags.writeable = False
    return result


def folded(name: str) -> str:
    """A name in the form in which names are compared: lower case, with hyphens between words."""
    return re.sub(r"[\s_\u2010-\u2015]+", "-", name.strip().casefold())


def choice(what: str, value: object, valid: Iterable[str]) -> str:
    """The one of the `valid` names that `value` spells, ignoring case and the kind of separator.

    The error for an unknown one suggests the nearest. `what` says what kind of name it is.
    """
    names = {folded(name): name for name in valid}
    typed = folded(str(value))
    if typed in names:
        return names[typed]
    nearest = difflib.get_close_matches(typed[:100], names, n=1, cutoff=0.0)
    hint = f"; did you mean '{names[nearest[0]]}'?" if nearest else ""
    listing = f" Valid: {', '.join(names.values())}." if 1 < len(names) <= 8 else ""
    raise ValueError(f"unknown {what} {reprlib.repr(value)}{hint}{listing}")


def instance(name: str, value: Any, kind: type) -> None:
    """Refuse a value of another type."""
    if not isinstance(value, kind):
        raise ValueError(f"{name} must be a {kind.__name__}, not {reprlib.repr(value)}")
