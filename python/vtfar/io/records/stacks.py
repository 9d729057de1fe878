"""Stacking snapshots that were stored one by one: in cells, structs, numbered variables or files.

This is the first stage of `record.py`. It makes `h{1}`, `h{2}`, ... into one array `h`.
"""

import functools
import re
from collections import Counter, defaultdict

import numpy as np

from ...record.checks import MIN_SNAPSHOTS
from ...support.arrays import Array
from ..containers import names
from ..containers.variables import Variable, Variables, check_whole

_NUMBER = re.compile(r"[({_-]?(\d{1,18})[)}]?(?=\D*$)")


def with_stacks(variables: Variables) -> Variables:
    """Replace each long series of variables, whose names differ in one number, by one array.

    The numbers become an axis vector, so that skipped ones show as gaps.
    """
    series: dict[str, dict[int, str]] = defaultdict(dict)
    for name, variable in variables.items():
        if variable.size and (found := _NUMBER.search(name)):
            series[(name[: found.start()] + name[found.end() :]).lstrip(".")][int(found[1])] = name
    result = dict(variables)
    for stem, members in series.items():
        # A short series is more likely to be runs, taps or antennas than snapshots.
        if len(members) >= MIN_SNAPSHOTS:
            numbers = sorted(members)
            stem = stem if stem and stem not in variables else f"{stem}{{:}}"
            result[stem] = _stacked(stem, [(members[n], result.pop(members[n])) for n in numbers])
            if result[stem].time_axis == 0:
                result["snapshot_number"] = Variable.of(np.array(numbers), along=0)
            elif result[stem].time_axis == 1 and numbers[-1] - numbers[0] >= len(numbers):
                # The taps whose numbers are skipped keep their places.
                result["tap_number"] = Variable.of(np.array(numbers), along=0)
    return result


def _stacked(stem: str, members: list[tuple[str, Variable]]) -> Variable:
    """The members along a new first axis. That is time, unless their name says taps or the like."""
    shapes = [tuple(n for n in variable.shape if n > 1) for _, variable in members]
    shape = Counter(shapes).most_common(1)[0][0]

    @functools.cache
    def load() -> Array:
        for (name, variable), own in zip(members, shapes, strict=True):
            if own != shape:
                raise ValueError(
                    f"{name} has the shape {list(variable.shape)}, but the others {list(shape)}"
                )
        check_whole((len(members), *shape))
        return np.array([variable.whole().reshape(shape) for _, variable in members])

    role = names.role_of(stem)
    if not shape or role in ("delay", "frequency", "subcarrier"):
        values = load()
        # What is the same in every snapshot is a setting, or an axis.
        if (values == values[0]).all():
            return Variable.of(values[0])
        if not shape and not np.iscomplexobj(values):
            return Variable.of(values, along=0)
    is_long_vector = len(shape) == 1 and shape[0] > len(members)
    time_axis = 1 if is_long_vector and re.search(r"(?i)tap|path|subcarrier|^sc$", stem) else 0
    return Variable((len(members), *shape), lambda index: load()[index], time_axis=time_axis)
