"""The reader of MAT files before v7.3, on SciPy. `opening.py` calls it; v7.3 is HDF5."""

import functools
import math
from pathlib import Path

from ...support.arrays import Array
from .variables import Variable, Variables, check_count, flattened

NUMBERS = ("double", "single", *(f"{u}int{n}" for u in ("", "u") for n in (8, 16, 32, 64)))

# Finding one variable takes a pass over the file, so the small ones are all read in one.
_SMALL_VALUES, _MOST_EAGER_VALUES = 2**14, 2**26


def read_mat(file: Path) -> Variables:
    """The numeric arrays, also those within structs and cells. Large plain ones load on demand."""
    from scipy.io import loadmat, whosmat

    listed = whosmat(file, appendmat=False)
    check_count(len(listed))
    counts = {name: math.prod(shape) for name, shape, kind in listed if kind in NUMBERS}
    small = {name: count for name, count in counts.items() if count <= _SMALL_VALUES}
    is_many = len(small) > 16 and sum(small.values()) <= _MOST_EAGER_VALUES
    loaded = loadmat(file, appendmat=False, variable_names=list(small)) if is_many else {}

    def load(name: str) -> Array:
        if name in loaded:
            return loaded[name]
        return loadmat(file, appendmat=False, variable_names=[name])[name]

    variables = {}
    for name, shape, kind in listed:
        if kind in NUMBERS:
            variables[name] = Variable.read_whole(shape, functools.partial(load, name))
        elif kind in ("struct", "cell"):
            check_count(math.prod(shape))
            variables.update(flattened(name, load(name)))
    return variables
