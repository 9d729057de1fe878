"""The reader of Octave's default text format, which SciPy lacks. `opening.py` calls it."""

import math
import re

import numpy as np

from ...support.arrays import Array
from .variables import Variable, Variables, check_count

SIGNATURE = re.compile(r"\A(?:[#%][^\n]*\n|\s)*?[#%] name: [^\n]*\n[#%] type: ")

_ENTRY = re.compile(r"^[#%] name: (.*)\n[#%] type: (?:global )?(.*)\n", re.MULTILINE)
_FIELD = re.compile(r"^[#%] (rows|columns|length): (\d+)|^[#%] ndims: \d+\n(.*)", re.MULTILINE)
_NUMBERS = re.compile(r"(?:float |u?int\d+ )?(?:complex )?(?:scalar|matrix)")


def read_octave(text: str) -> Variables:
    """The numeric variables, also within cells and structs. Strings and other types are skipped."""
    pieces, variables = _ENTRY.split(text)[1:], Variables()
    check_count(len(pieces) // 3)
    # For each cell or struct that is being read: its name, its members, and how many were read.
    open_ones: list[tuple[str, int, int]] = []
    for own, kind, body in zip(pieces[::3], pieces[1::3], pieces[2::3], strict=True):
        while open_ones and open_ones[-1][1] == open_ones[-1][2]:
            open_ones.pop()
        name = own
        if open_ones:
            stem, count, done = open_ones.pop()
            open_ones.append((stem, count, done + 1))
            name = f"{stem}{{{done + 1}}}" if own == "<cell-element>" else f"{stem}.{own}"
        fields = _FIELD.findall(body)
        sizes = {key: int(value) for key, value, _ in fields if key}
        axes = [tuple(map(int, line.split())) for key, _, line in fields if not key]
        shape = axes[0] if axes else (sizes.get("rows", 1), sizes.get("columns", 1))
        numbers = re.sub(r"(?m)^[#%].*", "", _FIELD.sub("", body))
        if kind == "cell" or kind.endswith("struct"):
            members = math.prod(shape) if kind == "cell" else sizes.get("length", 0)
            open_ones.append((name, members, 0))
        elif _NUMBERS.fullmatch(kind):
            values = _values(name, numbers, "complex" in kind, math.prod(shape))
            variables[name] = Variable.of(values.reshape(shape, order="F" if axes else "C"))
        elif kind.endswith("range"):
            variables[name] = _range(*_values(name, numbers, False, 3))
    return variables


def _range(first: float, last: float, step: float) -> Variable:
    count = max(int((last - first) / step + 1e-9) + 1, 0) if step else 0
    return Variable.read_whole((1, count), lambda: first + step * np.arange(count)[None])


def _values(name: str, text: str, is_complex: bool, count: int) -> Array:
    words = re.sub(r"\bNA\b", "NaN", text).translate(str.maketrans("(),", "   ")).split()
    if len(words) != count * (1 + is_complex):
        raise ValueError(f"{name} should have {count} values; the file is cut short or damaged")
    return np.array(words, float).view(complex if is_complex else float)
