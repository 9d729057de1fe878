"""The reader of HDF5 files, including MAT v7.3. `opening.py` calls it."""

from typing import Any

import numpy as np

from .mat import NUMBERS
from .variables import (
    MAX_DEPTH,
    Variable,
    Variables,
    as_numbers,
    check_count,
    flattened,
    is_numeric,
)


def read_hdf5(h5py: Any, root: Any) -> Variables:
    """The numeric datasets and scalar attributes under `root`, with names such as `group.dataset`.

    MATLAB stores its axes in reverse, so they are put back in its own order. Datasets are read on
    demand, and the file must stay open until then. `h5py` is the module, which is optional.
    """
    variables: Variables = {}
    seen: set[Any] = set()

    def add(name: str, item: Any, depth: int) -> None:
        check_count(len(variables))
        if depth > MAX_DEPTH or item.id in seen:
            return
        seen.add(item.id)
        for key in item.attrs:
            if not key.startswith("MATLAB_") and item.attrs.get_id(key).shape in ((), (1,)):
                own_name = f"{name}.{key}".lstrip(".")
                variables.update(flattened(own_name, np.asarray(item.attrs[key])))
        kind = item.attrs.get("MATLAB_class", b"")
        kind = kind.decode() if isinstance(kind, bytes) else str(kind)
        if isinstance(item, h5py.Group):
            for key in item:
                # Links could lead into other files.
                if key[0] != "#" and isinstance(item.get(key, getlink=True), h5py.HardLink):
                    add(f"{name}.{key}".lstrip("."), item[key], depth + 1)
        elif not isinstance(item, h5py.Dataset) or item.shape is None or item.external:
            return
        elif h5py.check_ref_dtype(item.dtype):
            check_count(item.size)
            for index, reference in enumerate(np.ravel(item[()]), 1):
                if reference:
                    add(f"{name}{{{index}}}", root[reference], depth + 1)
        elif is_numeric(item.dtype) and not kind:
            variables[name] = Variable(item.shape, lambda index: as_numbers(item[index]))
        elif is_numeric(item.dtype) and kind in NUMBERS and "MATLAB_empty" not in item.attrs:
            variables[name] = Variable(item.shape[::-1], lambda i: as_numbers(item[i[::-1]]).T)

    add("", root, 0)
    return variables
