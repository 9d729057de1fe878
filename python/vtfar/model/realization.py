"""One realization of a model's tap gains, as a function of continuous time.

It adds up the parts, and then applies the common factors. `Model.realize` samples it
directly, and `synthesis.gains` samples it for the delay line, so both get the same fades.

Throughout, `hold_s` is the time from which the statistics stay as they are, or infinity to loop.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..support import checks
from ..support.arrays import Array
from ..support.steps import Steps, finish
from . import seeds
from .common_factors import CommonFactor, common_factors
from .delays import delays_at, has_drift
from .part import PartRealization
from .parts import Specular

if TYPE_CHECKING:
    from .model import Model

_MAX_REALIZED_VALUES = 2**31


def checked_speed(speed: object) -> float:
    return checks.real("speed", speed, 0, 1e30)


def link_count(model: Model) -> int:
    return model.rx_antennas * model.tx_antennas


def mean_taps(
    model: Model, times_s: Array, hold_s: float = np.inf, rotations: Array | None = None
) -> Array:
    """The sum of the parts that are not random, before the common factors, as [time, tap].

    `rotations` has a unit phasor for each specular part, which multiplies its gains.
    """
    total = finish(_specular_sum(model, times_s, hold_s, rotations))
    for part in model.parts:
        if not part.is_random and not isinstance(part, Specular):
            gains = part.gains_at(times_s, hold_s)
            total[:, part.taps] += part.motion.modulate(gains, times_s, hold_s)
    return total


def _specular_sum(
    model: Model, times_s: Array, hold_s: float, rotations: Array | None
) -> Steps[Array]:
    total = np.zeros((len(times_s), len(model.delays_s)), complex)
    span = float(times_s.min(initial=np.inf)), float(times_s.max(initial=0)), hold_s
    for index, part in enumerate(model.specular):
        gain = part.motion.gain
        # Where paths come and go, most are off at any one time.
        if gain and gain.values.shape[1] == 1 and len(times_s) and not any(gain.value_range(*span)):
            continue
        yield
        gains = part.gains_at(times_s, hold_s)
        gains = gains if rotations is None else rotations[index] * gains
        values = yield from part.motion.modulate_in_steps(gains, times_s, hold_s)
        total[:, part.taps] += values
    yield
    return total


def can_continue(model: Model, other: Model) -> bool:
    """Whether a realization of `model` can go on from one of `other`, with no jump."""

    def structure(own: Model) -> list[object]:
        return [own.links.tolist(), own.common_mode, *((type(p), p.structure) for p in own.parts)]

    return structure(model) == structure(other)


class Realization:
    """The tap gains from `start_s` on. Each `number` gives an independent realization of a seed.

    Time mostly moves forward, and old snapshots are dropped. A call may go back as far as the start
    of either of the two calls before it, or to the time given to `keep_from`.
    """

    def __init__(
        self,
        model: Model,
        seed: int,
        hold: bool = False,
        start_s: float = 0.0,
        number: int = 0,
    ) -> None:
        self.model, self.start_s = model, start_s
        self.hold_s = model.duration_s if hold else math.inf
        # A scenario may have hundreds of specular parts, so those are summed at once, and last.
        self._parts: list[PartRealization] = []
        for kind, parts in itertools.groupby(model.parts, type):
            for index, part in enumerate(() if kind is Specular else parts):
                if part.random_stream is None:
                    self._parts.append(PartRealization(part, self.hold_s))
                else:
                    random = seeds.generator(seed, part.random_stream, number, index)
                    self._parts.append(part.realization(random, start_s, self.hold_s))
        self._motions = [factor.motion for factor in common_factors(model)]
        # The random common factors by their kind, in the order in which they are multiplied in.
        self._factors: dict[type[CommonFactor], PartRealization] = {}
        for factor in reversed(common_factors(model)):
            if process := factor.random_part:
                random = seeds.generator(seed, factor.random_stream, number)
                self._factors[type(factor)] = process.realization(random, start_s, self.hold_s)
        self._all = (*self._parts, *self._factors.values())
        self._every_tap = np.arange(len(model.delays_s))
        # Phasors that keep the phase continuous after `take_over`: one for each specular part, and
        # then one for each common factor.
        self._rotations = np.ones(len(model.specular) + len(self._motions), complex)
        self._static = self._static_taps()

    def restart(self, time_s: float) -> None:
        """Begin an independent realization at this time."""
        for own in self._all:
            own.restart(time_s)

    def skip_to(self, time_s: float) -> None:
        """Jump to this later time, at a cost that is bounded however far ahead it is."""
        for own in self._all:
            own.skip_to(time_s)

    def keep_from(self, time_s: float) -> None:
        """Stay able to go back to this time, until a later one is given."""
        for own in self._all:
            own.keep_from(time_s)

    def take_over(self, other: Realization, other_s: float) -> None:
        """Continue the realization `other` from its time `other_s`; see `can_continue`."""
        self.start_s = other_s
        if all(part.is_stationary for part in self.model.fading):
            self.start_s *= self.model.duration_s / other.model.duration_s
        for own, theirs in zip(self._parts, other._parts, strict=True):
            own.take_over(theirs, other_s, self.start_s)
        for kind, own in self._factors.items():
            if kind in other._factors:
                own.take_over(other._factors[kind], other_s, self.start_s)
            else:
                own.restart(self.start_s)
        self._rotations = other._rotations * other._phasors(other_s) / self._phasors(self.start_s)
        self._static = self._static_taps()

    def mean(self, times_s: Array) -> Array:
        """The gains [time, tap] without all that is random."""
        taps = mean_taps(self.model, times_s, self.hold_s, self._rotations)
        return finish(self._overlaid(taps, times_s))

    def taps(self, times_s: Array) -> Array:
        """Complex64 [time, tap] at rising times."""
        return finish(self.taps_in_steps(times_s))

    def taps_in_steps(self, times_s: Array, continues: bool = False) -> Steps[Array]:
        """`taps` as a generator, so that a stream can spread the work over several calls.

        A call that `continues` the one before counts as part of it, for how far back one may go.
        """
        terms = []
        for own in self._parts:
            terms.append((own.part.taps, (yield from own.taps(times_s, continues))))
            if own.part.is_random:
                yield
        if self.model.specular:
            specular = self._static
            if specular is None:
                specular = yield from _specular_sum(
                    self.model, times_s, self.hold_s, self._rotations
                )
            terms.append((self._every_tap, specular))
        if self._parts and np.array_equal(terms[0][0], self._every_tap):
            total = terms.pop(0)[1]
        else:
            total = np.zeros((len(times_s), len(self._every_tap)), np.complex64)
        for taps, values in terms:
            total[:, slice(None) if taps is self._every_tap else taps] += values
        for kind, own in self._factors.items():
            total *= np.exp(kind.exponent * (yield from own.taps(times_s, continues)).real)
        return (yield from self._overlaid(total, times_s))

    def _overlaid(self, taps: Array, times_s: Array) -> Steps[Array]:
        if self.model.common_mode.slide_taps:
            taps = self.model.common_mode.slid(taps, times_s, link_count(self.model), self.hold_s)
            yield
        if (rotation := complex(self._rotations[len(self.model.specular) :].prod())) != 1:
            taps = taps * rotation
        for motion in self._motions:
            taps = yield from motion.modulate_in_steps(taps, times_s, self.hold_s)
        return taps

    def _phasors(self, time_s: float) -> Array:
        motions = (*(part.motion for part in self.model.specular), *self._motions)
        return np.array([motion.phasor(time_s, self.hold_s) for motion in motions])

    def _static_taps(self) -> Array | None:
        """The sum of the specular parts as [1, tap] if it is constant, and otherwise None."""
        for part in self.model.specular:
            if part.motion.gain or part.motion.shift_hz or not part.has_fixed_gains:
                return None
        total = finish(_specular_sum(self.model, np.zeros(1), np.inf, self._rotations))
        return total.astype(np.complex64)


def piece_length(model: Model, step_s: float) -> int:
    """How many times, `step_s` apart, to ask for at once without using much memory."""
    snapshots_per_step = max(2 * model.doppler_limit_hz * step_s, 1)
    return max(1, int(2**18 / len(model.delays_s) / snapshots_per_step))


def times_in_pieces(count: int, step_s: float, length: int) -> Iterator[Array]:
    """The times of `count` snapshots from time zero, in pieces of this length."""
    for start in range(0, count, length):
        yield np.arange(start, min(start + length, count)) * step_s


def snapshots_in_pieces(realization: Realization, count: int, step_s: float) -> Iterator[Array]:
    length = piece_length(realization.model, step_s)
    return map(realization.taps, times_in_pieces(count, step_s, length))


def joined(pieces: Iterator[Array], shape: tuple[int, ...]) -> Array:
    """As `np.concatenate` for complex64, but without holding all the pieces besides."""
    whole, start = np.empty(shape, np.complex64), 0
    for piece in pieces:
        whole[start : start + len(piece)] = piece
        start += len(piece)
    return whole


def check_span(model: Model, count: int, step_s: float) -> None:
    """Refuse a span of time so long that generating its fading would practically never end."""
    passed = 2 * model.doppler_limit_hz * step_s * count
    checks.real("the number of the model's snapshots to pass", passed, 0, 2**36)


def realize(
    model: Model, count: int, rate_hz: float, seed: int | None, speed: float, hold: bool
) -> Array:
    """See `Model.realize`."""
    width = len(model.delays_s)
    count = checks.integer("count", count, 0, _MAX_REALIZED_VALUES // width)
    step_s = checked_speed(speed) / checks.positive("rate_hz", rate_hz)
    check_span(model, count, step_s)
    realization = Realization(model, seeds.checked_seed(seed), hold)
    return joined(snapshots_in_pieces(realization, count, step_s), (count, width))


def response(
    model: Model, times_s: Array, frequencies_hz: Array, seed: int | None, hold: bool
) -> Array:
    """See `Model.response`."""
    shape = (len(times_s), model.rx_antennas, model.tx_antennas, len(frequencies_hz))
    checks.integer("the number of values", math.prod(shape), 0, _MAX_REALIZED_VALUES)
    longest_s = 2**36 / max(2 * model.doppler_limit_hz, 1e-18)
    checks.real("the first of times_s", times_s.min(), 0)
    checks.real("the last of times_s", times_s.max(), 0, longest_s)
    realization = Realization(model, seeds.checked_seed(seed), hold)
    result = np.zeros(shape, np.complex64)
    order = np.argsort(times_s, kind="stable")
    rising_s, width = times_s[order], len(model.delays_s)
    # One call may span only so many snapshots, and so many times, if it is to stay small.
    span_s = 2**18 / width / max(2 * model.doppler_limit_hz, 1e-18)
    drifts = has_drift(model)
    most = max(2**20 // (width * (len(frequencies_hz) if drifts else 1)), 1)
    start = 0
    while start < len(order):
        stop = min(int(np.searchsorted(rising_s, rising_s[start] + span_s, "right")), start + most)
        taps = realization.taps(rising_s[start:stop])
        delays_s = delays_at(model, rising_s[start:stop], realization.hold_s)
        for rx, tx in np.unique(model.links, axis=0):
            own = (model.links == (rx, tx)).all(axis=1)
            rotations = np.exp(-2j * np.pi * delays_s[:, own, None] * frequencies_hz)
            gains = taps[:, None, own] @ rotations if drifts else taps[:, own] @ rotations[0]
            result[order[start:stop], rx, tx] = gains.reshape(len(taps), -1)
        start = stop
    return result
