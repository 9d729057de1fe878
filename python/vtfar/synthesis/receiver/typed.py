"""Numbers with units, and lists of `key: value` pairs, as people copy them from a data sheet."""

import re
import reprlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...support import checks

_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(.*)", re.IGNORECASE)
_MINUS_SIGNS = str.maketrans(dict.fromkeys("\u2212\u2013\u2011", "-"))
_OFF = ("none", "off", "null", "~")

HERTZ = {"hz": 1.0, "k": 1e3, "khz": 1e3, "m": 1e6, "mhz": 1e6, "g": 1e9, "ghz": 1e9}
# Both the micro sign and the Greek letter fold to the latter.
SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "\u03bcs": 1e-6, "ns": 1e-9}


def is_off(value: object) -> bool:
    """None, or a word for it, since a command line or a message may have only text."""
    return value is None or (isinstance(value, str) and value.strip().lower() in _OFF)


def quantity(name: str, value: object, units: Mapping[str, float], example: str) -> float:
    """A number, or text with a number and one of the `units`, which are in lower case."""
    if not isinstance(value, str):
        return checks.real(name, value)
    match = _NUMBER.fullmatch(value.translate(_MINUS_SIGNS).strip())
    unit = "".join(match[2].split()) if match else ""
    if units is HERTZ and unit in ("m", "mHz"):
        raise ValueError(f"{name} is '{value}'; write MHz for megahertz, or give it in Hz")
    if not match or (unit and unit.casefold() not in units):
        raise ValueError(f"{name} must be a number such as {example}, not {reprlib.repr(value)}")
    return checks.real(name, float(match[1]) * units.get(unit.casefold(), 1.0))


def pairs(name: str, value: Any, example: str) -> list[tuple[Any, Any]]:
    """Of a mapping, of a list of pairs, or of text such as `a: 1, b: 2` or `a=1; b=2`."""
    if isinstance(value, Mapping):
        return list(value.items())
    rows = value.tolist() if isinstance(value, np.ndarray) else value
    if isinstance(value, str):
        items = filter(str.strip, re.split(r"[,;\n]", value.strip().strip("{}")))
        rows = [[part.strip().strip("'\"") for part in re.split("[:=]", item)] for item in items]
    is_list = isinstance(rows, list | tuple)
    if not is_list or not all(isinstance(row, list | tuple) and len(row) == 2 for row in rows):
        raise ValueError(f"{name} must be pairs such as {example}, not {reprlib.repr(value)}")
    return [(key, item) for key, item in rows]
