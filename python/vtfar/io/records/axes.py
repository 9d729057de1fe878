"""Which axis of the record's array is time, which is delay, and which are antennas.

This stage of `record.py` reads the array, as [snapshot, (rx, tx,) tap]. The evidence for the time
axis is, in order: the user's options, a vector such as `t` of matching length, the file's
structure, a published layout, and an axis that is much longer than the others.
"""

import math
from typing import Any

import numpy as np

from ...model import limits
from ...record.checks import MIN_SNAPSHOTS
from ...support import checks
from ...support.arrays import Array, power
from ...support.notices import Notice
from ..containers import names
from ..containers.variables import Variables, leaf_of, listing
from .axis_vectors import AxisVector
from .layout import Layout, Messages

# The longest axis counts as time only if it is this many times longer than the next.
_CLEARLY_LONGER = 4
_STATED, _LONGEST, _PUBLISHED = "as stated", "as it is the longest", "by the names in the file"


class Axes:
    """Assigns the axes of the variable `name`, and reads it in the standard order."""

    def __init__(
        self,
        variables: Variables,
        name: str,
        vectors: list[AxisVector],
        layout: Layout,
        messages: Messages,
    ) -> None:
        self._variables, self._name, self._vectors = variables, name, vectors
        self._layout, self._messages, self._shape = layout, messages, variables[name].shape

    def arranged(self, is_spectrum: bool) -> tuple[Array, int, int | None]:
        """[snapshot, (rx, tx,) tap], and the axes of the file that were time and delay.

        `is_spectrum` says that the array is known to hold frequency responses.
        """
        self._check_one_link()
        shape, layout = self._shape, self._layout
        time, delay, rx, tx = map(self._given_axis, ("time", "delay", "rx", "tx"))
        time, delay, reason = self._time_and_delay(time, delay, (rx, tx))
        if rx is None and tx is None and not layout.antenna:
            rx, tx = self._antenna_axes(time, delay)
        axes = [axis for axis in (time, rx, tx, delay) if axis is not None]
        sizes = [1 if axis is None else shape[axis] for axis in (time, rx, tx, delay)]
        # The taps are counted later, as the record may be cut to fewer.
        limits.check_record_size(sizes[0], 1)
        count = math.prod(sizes)
        checks.integer("the number of values in the record", count, 1, limits.MAX_RECORD_VALUES)

        values = self._variables[self._name].read(self._index(set(axes)))
        values = values.transpose(np.argsort(np.argsort(axes)))
        values = values.reshape(sizes if sizes[1] * sizes[2] > 1 else sizes[::3])
        could_transpose = reason in (_LONGEST, _PUBLISHED) and sizes[3] >= MIN_SNAPSHOTS
        if could_transpose and is_spectrum:
            # Frequency responses mostly have time first, however many subcarriers they have.
            if values.ndim == 2 and time == 1 and _is_causal(values.T) and not _is_causal(values):
                values, time, delay, reason = values.T, 0, 1, "as that gives positive delays"
            elif time > (delay or 0):
                doubt = Notice("axes", f"time may be axis {delay}", "if so, give {}", "time_axis")
                self._messages.warnings.append(doubt)
        elif could_transpose:
            over_time, over_delay = _power_variation(values)
            if reason == _LONGEST and over_time > max(1.5, 3 * over_delay):
                raise self._ambiguous("time")
            is_wide = values.ndim == 2 and sizes[3] >= _CLEARLY_LONGER * sizes[0] and time == 0
            if reason == _PUBLISHED and is_wide and over_time > max(0.5, 3 * over_delay):
                values, time, delay, reason = values.T, 1, 0, "as its power is the steadier"
        others = {"delay": delay, "receive antennas": rx, "transmit antennas": tx}
        roles = [f"axis {axis} for {role}" for role, axis in others.items() if axis is not None]
        finding = ", and ".join([f"took axis {time} of {list(shape)} for time, {reason}", *roles])
        remedy = "" if reason == _STATED else "{} and its like choose others"
        self._messages.notes.append(Notice("axes", finding, remedy, "time_axis"))
        return values, time, delay

    def _given_axis(self, role: str) -> int | None:
        if (axis := getattr(self._layout, f"{role}_axis")) is None:
            return None
        count = len(self._shape)
        return checks.integer(f"--{role}-axis", axis, -count, count - 1) % count

    def _check_one_link(self) -> None:
        """Refuse a file of `vtfar taps` whose last axis mixes several pairs of antennas."""
        links = self._variables.get(self._name.removesuffix("h") + "links")
        if links is None or links.shape != (self._shape[-1], 2):
            return
        if (count := len(np.unique(links.whole(), axis=0))) > 1:
            raise ValueError(
                f"{self._name} lists the paths of {count} pairs of antennas side by side, which a "
                "fit would take for echoes. Write it with 'vtfar taps --bandwidth HZ' to keep the "
                "antennas apart, or with --link RX TX for one pair"
            )

    def _time_and_delay(
        self, time: int | None, delay: int | None, antennas: tuple[int | None, ...]
    ) -> tuple[int, int | None, str]:
        """The time axis, the delay axis, and the reason for the first. Given axes are kept."""
        every, reason = range(len(self._shape)), _STATED
        own_time = self._variables[self._name].time_axis
        if delay is None:
            delay, _ = self._axis_by_vector(names.TAP_AXIS_ROLES, (time, *antennas))
        if time is None:
            time, reason = self._axis_by_vector(("time",), (delay, *antennas))
        if time is None and own_time not in (None, delay, *antennas):
            time, reason = own_time, "as the file is laid out"
        if time is None and delay is None and (known := self._published_axes()):
            (time, delay), reason = known, _PUBLISHED
        if time is None:
            free = [axis for axis in every if axis not in (delay, *antennas)]
            time, assumed = self._longest(free or [0], "time")
            reason = _LONGEST if assumed else "as no other can be"
        chosen = [axis for axis in (time, delay, *antennas) if axis is not None]
        if len(set(chosen)) < len(chosen):
            raise ValueError("--time-axis, --delay-axis, --rx-axis and --tx-axis must differ")
        if delay is None and (rest := [axis for axis in every if axis not in chosen]):
            is_plain_mimo = len(rest) == 3 and time == own_time == 0 and self._name == "table"
            delay = 3 if is_plain_mimo else self._longest(rest, "delay")[0]
        return time, delay, reason

    def _axis_by_vector(
        self, roles: tuple[str, ...], taken: tuple[int | None, ...]
    ) -> tuple[int | None, str]:
        """The only free axis as long as a vector with one of these roles, and the reason."""
        for vector in self._vectors:
            free = [axis for axis in vector.axes if axis not in taken]
            if vector.role in roles and len(free) == 1:
                return free[0], f"as {vector.name} has its length"
        return None, ""

    def _published_axes(self) -> tuple[int, int] | None:
        """The (time, delay) axes of uwa-channels (`h_hat`), NIST (`IQdata`) or Watermark (`h`)."""
        shape, leaf, leaves = self._shape, leaf_of(self._name), set(map(leaf_of, self._variables))
        if leaf == "h_hat" and len(shape) == 3:
            return 2, 0
        if len(shape) == 2 and leaf == "iqdata":
            return 1, 0
        if leaf == "h" and {"fs_t", "fs_tau"} <= leaves and shape[0] >= MIN_SNAPSHOTS:
            is_mimo = len(shape) == 4 and max(shape[1:3]) <= limits.MAX_ANTENNAS
            return (0, len(shape) - 1) if len(shape) == 2 or is_mimo else None
        return None

    def _longest(self, axes: list[int], role: str) -> tuple[int, bool]:
        """The longest of these axes, and whether there was a choice. Refuses a close call."""
        first, *others = sorted(axes, key=lambda axis: -self._shape[axis])
        next_longest = self._shape[others[0]] if others else 1
        could_be = next_longest >= (MIN_SNAPSHOTS if role == "time" else 2)
        if could_be and self._shape[first] < _CLEARLY_LONGER * next_longest:
            raise self._ambiguous(role)
        return first, next_longest > 1

    def _ambiguous(self, role: str) -> ValueError:
        return ValueError(
            f"found {listing(self._variables, [self._name])}, and cannot tell which axis is "
            f"{role}; give --{role}-axis, counting from 0"
        )

    def _antenna_axes(self, time: int, delay: int | None) -> tuple[int | None, int | None]:
        """(rx, tx) where the layout shows them. Any other further axis may hold runs or sweeps."""
        axes: tuple[int | None, int | None] = None, None
        if (time, delay) == (0, 3) and math.prod(self._shape[4:]) == 1:
            axes = 1, 2
        elif leaf_of(self._name) == "h_hat" and (time, delay) == self._published_axes():
            axes = 1, None
        fits = 1 < max(self._shape[axis] if axis else 1 for axis in axes) <= limits.MAX_ANTENNAS
        return axes if fits else (None, None)

    def _index(self, kept: set[int]) -> tuple[Any, ...]:
        """The index that takes the `kept` axes whole, and one `--antenna` entry of each other."""
        index: list[Any] = [slice(None) if axis in kept else 0 for axis in range(len(self._shape))]
        further = [axis for axis in range(len(index)) if axis not in kept]
        given = self._layout.antenna
        longer = [axis for axis in further if self._shape[axis] != 1]
        # Axes of length 1 count if there is an index for them too.
        spare = further[: len(given)] if len(longer) < len(given) <= len(further) else longer
        if set(longer) - set(spare) or (len(given) != len(spare) and (spare or any(given))):
            raise ValueError(
                f"found {listing(self._variables, [self._name])}, with {len(longer)} axes besides "
                "time and delay; give --antenna once for each, counting from 0, or fit all the "
                "antennas with --rx-axis and --tx-axis"
            )
        for axis, antenna in zip(spare, given, strict=False):
            size = self._shape[axis]
            index[axis] = checks.integer("--antenna", antenna, 0, size - 1)
            if size > 1:
                self._messages.notes.append(f"of axis {axis}, took index {antenna} of {size}")
        return tuple(index)


def _is_causal(spectra: Array) -> bool:
    """Whether [snapshot, subcarrier] changes over time, and has its power at positive delays."""
    sample = np.nan_to_num(spectra[:: max(len(spectra) // 64, 1)], posinf=0, neginf=0)
    count = sample.shape[1]
    powers = power(np.fft.ifft(sample * np.hanning(count))).sum(axis=0)
    changes = not np.allclose(sample, sample[0], 1e-5, 0)
    return changes and bool(powers[count // 2 : -3].sum() < 0.1 * powers.sum())


def _power_variation(values: Array) -> tuple[float, float]:
    """The standard deviation over the mean of the power: along time, and along delay.

    Impulse responses vary more along delay, so the reverse suggests that the axes are swapped.
    """
    powers = np.nan_to_num(power(values.astype(complex)), posinf=0)
    powers = powers.reshape(len(values), -1, values.shape[-1]).sum(axis=1)
    profiles = powers.mean(axis=1), powers.mean(axis=0)
    over_time, over_delay = (own.std() / max(own.mean(), 1e-300) for own in profiles)
    return over_time, over_delay
