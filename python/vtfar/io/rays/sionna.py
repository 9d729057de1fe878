"""Sionna's axes, for `arrays.py`.

Its gains are [(trace), (batch), rx, rx antenna, tx, tx antenna, path, (time)], where those in
brackets are optional. Its delays and Dopplers lack the time axis, and may lack those of the
antennas. A node is one receiver or transmitter. Time may be the last axis, a first axis of stacked
traces, or the nodes, if one was placed at each point of a route.
"""

from typing import Any

import numpy as np

from ...support import checks
from ...support.arrays import Array
from .contents import Choices, Rays

# Counted from the end: in the gains, and in delays that lack the antennas' axes.
_NODE_AXES = {"receivers": (-6, -3), "transmitters": (-4, -2)}


def arrange_sionna(rays: Rays, choices: Choices) -> str:
    """Keep one pair of nodes in `rays`, put time first, and return a description of the layout."""
    _check_shapes(rays)
    time_axis = choices.time_axis or _time_axis(rays, choices)
    if time_axis == "first" and rays.gains.ndim == 6:
        time_axis = "receivers"
    if rays.gains.ndim == 8 and time_axis != "first":
        raise ValueError(f"gains of the shape {list(rays.gains.shape)} have their traces first")
    if time_axis in _NODE_AXES:
        _stack_nodes(rays, choices, time_axis)
    _choose_link(rays, choices, is_stacked=time_axis != "last")
    if time_axis in _NODE_AXES:
        return f"Sionna's, with its {time_axis} as the traces of a drive"
    if time_axis == "first":
        return "Sionna's, with a trace on each row of the first axis"
    return "Sionna's, with time last"


def _check_shapes(rays: Rays) -> None:
    """Check the delays and Dopplers against the gains, and give the gains a time axis."""
    given = list(rays.gains.shape)
    lacks_time = rays.gains.ndim - rays.delays_s.ndim in (0, 2)
    shape = rays.gains.shape + (1,) * lacks_time
    if not 6 <= len(shape) <= 8:
        raise ValueError(f"gains of the shape {given} are in no layout of Sionna's")

    def checked(name: str, values: Array) -> Array:
        nodes = (*shape[:-5], shape[-4], shape[-2])
        if values.shape not in (shape[:-1], nodes):
            raise ValueError(
                f"with gains {given}, the {name} must be {list(nodes)} or {list(shape[:-1])}, "
                f"not {list(values.shape)}"
            )
        return values

    rays.rearrange(lambda values: values.reshape(shape), checked)


def _time_axis(rays: Rays, choices: Choices) -> str:
    shape = rays.gains.shape
    if len(shape) == 8 or (len(shape) == 7 and _are_traces(shape, rays, choices)):
        return "first"
    # A drive is often traced in one run, with a node at each of its places.
    nodes, chosen = ("receivers", choices.rx) if shape[-6] > 1 else ("transmitters", choices.tx)
    count = shape[_NODE_AXES[nodes][0]]
    if rays.times_s is not None:
        is_drive = len(rays.times_s) == count != shape[-1]
    else:
        is_drive = shape[-1] == 1 and (choices.interval is not None or rays.interval_s is not None)
    return nodes if is_drive and count > 1 and chosen is None else "last"


def _are_traces(shape: tuple[int, ...], rays: Rays, choices: Choices) -> bool:
    """Whether a single leading axis holds traces, and not a batch."""
    if choices.batch is not None or shape[0] == 1:
        return False
    if rays.times_s is not None and shape[0] != shape[-1]:
        return len(rays.times_s) == shape[0]
    if shape[-1] > 1:
        raise ValueError(
            f"cannot tell whether the first axis of {list(shape)} is a batch or the traces; give "
            "--batch 0, or --time-axis first"
        )
    return True


def _stack_nodes(rays: Rays, choices: Choices, nodes: str) -> None:
    """Move the receivers or the transmitters to a new first axis, and leave one in their place."""
    side = "rx" if nodes == "receivers" else "tx"
    if getattr(choices, side) is not None:
        raise ValueError(f"--{side} chooses one of the {nodes}, but they are the traces")
    in_gains, in_nodes = _NODE_AXES[nodes]
    with_antennas = rays.gains.ndim - 1

    def of_paths(_: str, values: Array) -> Array:
        return values[None].swapaxes(0, in_gains + 1 if values.ndim == with_antennas else in_nodes)

    rays.rearrange(lambda values: values[None].swapaxes(0, in_gains), of_paths)


def _choose_link(rays: Rays, choices: Choices, is_stacked: bool) -> None:
    shape = rays.gains.shape
    rx = _chosen("--rx", choices.rx, shape[-6], rays)
    tx = _chosen("--tx", choices.tx, shape[-4], rays)
    batch = [_chosen("--batch", choices.batch, size, rays) for size in shape[is_stacked:-6]]
    front: tuple[Any, ...] = (*[slice(None)] * is_stacked, *batch)

    def of_gains(values: Array) -> Array:
        own = values[(*front, rx, slice(None), tx)]
        return own[..., 0] if is_stacked else np.moveaxis(own, -1, 0)

    def of_paths(_: str, values: Array) -> Array:
        antennas = [slice(None)] * (values.ndim == len(shape) - 1)
        own = values[(*front, rx, *antennas, tx)]
        return own if is_stacked else np.broadcast_to(own, (shape[-1], *own.shape))

    if not shape[-1]:
        raise ValueError("the gains have no time step")
    if is_stacked and shape[-1] > 1:
        rays.notes.append(f"took the first of the {shape[-1]} time steps of each trace")
    rays.rearrange(of_gains, of_paths)


def _chosen(option: str, given: int | None, count: int, rays: Rays) -> int:
    if given is None and count > 1:
        rays.notes.append(f"took {option} 0, of {count}")
    return checks.integer(option, given or 0, 0, count - 1)
