"""`Part`: all that the rest of the package may ask of one term in a model's tap gains.

    h(t) = common factors(t) * sum over parts of motion(t) * gains(t)

A kind of part is a frozen dataclass below `Part`, whose fields are its keys in the model file. To
add one, write it in a module of its own, and give it a field in `Model` and a line in `KINDS`.
Streams, statistics, plots and the file then take it as they take the others.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from ..support import checks
from ..support.arrays import Array, power
from ..support.frozen import Frozen
from ..support.steps import Steps

if TYPE_CHECKING:
    from .geometry import Geometry
    from .parts import Motion
    from .track import Track

# The interpolator is accurate up to 0.4 of the snapshot rate, which is 0.8 of the Doppler bound.
USEFUL_BAND = 0.8


class Spectrum(NamedTuple):
    """A part's Doppler spectrum at one time, for the taps numbered path * links + link.

    A tap has the power `powers[path, link] * shares[path, line]` at each line. `doppler_hz` is
    [path, line] for discrete lines, or [line] for a density on an even grid.
    """

    doppler_hz: Array
    shares: Array
    powers: Array


class Part(Frozen, ABC):
    """Gains on some of the model's `taps`, which its `motion` then scales and shifts in frequency.

    Results are those before the motion, over the part's own taps, unless they say otherwise. The
    defaults suit a part that is the same for every seed and has `gains_at`. A random one has a
    `random_stream`, a `realization`, a `covariance`, `powers` and `spectra` of its own.

    Attributes:
        file_version: The first version of the model file that can hold this kind.
        random_stream: Its purpose in `seeds`, which no other kind may have; None if not random.
        is_diffuse: Whether it has a spectrum of many paths, and not one Doppler for each tap.
        takes_pace: Whether its motion may have a `pace`.
        moves_delays: Whether it has a `drift_at`, a `drift_range_s` and a `peak_drift` of its own.
    """

    taps: Array
    motion: Motion
    file_version: ClassVar[int] = 1
    random_stream: ClassVar[int | None] = None
    is_diffuse: ClassVar[bool] = False
    takes_pace: ClassVar[bool] = False
    moves_delays: ClassVar[bool] = False

    def __post_init__(self) -> None:
        taps, gain = checks.array("a part's taps", self.taps, int, "tap"), self.motion.gain
        if taps.min() < 0 or len(np.unique(taps)) != len(taps):
            raise ValueError("a part's taps must be distinct indices from 0")
        if gain is not None and gain.values.shape[1] not in (1, len(taps)):
            raise ValueError(f"gain must have 1 or {len(taps)} columns, one for each of the taps")
        if self.motion.pace is not None and not self.takes_pace:
            raise ValueError(f"a {type(self).__name__.lower()} part has no pace")
        self._store(taps=taps)

    @property
    @abstractmethod
    def parameter_count(self) -> float:
        """As `Model.parameter_count`, with the motion."""

    @property
    @abstractmethod
    def max_doppler_hz(self) -> float:
        """A bound on its Doppler, with the motion and any guard band."""

    @abstractmethod
    def mean_powers(self) -> Array:
        """[tap]: the mean power over its period."""

    @property
    def mean_power(self) -> float:
        """The long-run power of all its taps, with the motion."""
        gain = self.motion.gain
        return float(np.sum(self.mean_powers() * (gain.mean_square if gain else 1)))

    @property
    def is_random(self) -> bool:
        return self.random_stream is not None

    @property
    def components(self) -> int:
        """The independent random processes that its taps are mixed from, if it is made so."""
        return 0

    @property
    def angles(self) -> Geometry | None:
        """The arrays and the directions of its paths, if it has such."""
        return None

    @property
    def tracks(self) -> tuple[Track, ...]:
        """All its keyframes, apart from those of the motion."""
        return self.angles.tracks if self.angles else ()

    @property
    def period_s(self) -> float:
        """The time after which its statistics repeat; 0 if they are constant."""
        return float(max((track.times_s[-1] for track in self.tracks), default=0))

    @property
    def nominal_doppler_hz(self) -> float:
        """Its maximum Doppler as a user states it: with the motion, and no guard band."""
        return self.max_doppler_hz

    def effective_bandwidth_hz(self, is_mean: bool) -> float:
        """The one-sided bandwidth that coefficient updates must follow, without the motion's shift.

        With `is_mean` it may be less: that of one tone which has the same error under linear
        interpolation as its whole spectrum. That error goes with the fourth power of frequency.
        """
        return USEFUL_BAND * (self.max_doppler_hz - self.motion.peak_shift_hz)

    def gains_at(self, times_s: Array, hold_s: float = np.inf) -> Array:
        """The mean over all realizations, as [time or 1, tap]."""
        return np.zeros((1, len(self.taps)), complex)

    def gains_in_steps(self, times_s: Array, hold_s: float) -> Steps[Array]:
        """`gains_at` for a stream: as a new complex64 [time, tap], and in short steps."""
        yield
        shape = len(times_s), len(self.taps)
        return np.broadcast_to(self.gains_at(times_s, hold_s), shape).astype(np.complex64)

    def doppler_at(self, times_s: Array) -> Array:
        """[time, tap]: the Doppler of `gains_at`, in Hz."""
        return np.zeros((len(times_s), len(self.taps)))

    def powers(self, times_s: Array) -> Array:
        """[time or 1, tap]: the mean power over all realizations."""
        return power(self.gains_at(times_s))

    def covariance(self, times_s: Array) -> Array:
        """[time, tap, tap] of a diffuse part."""
        raise NotImplementedError

    def spectra(self, times_s: Array) -> Iterator[Spectrum]:
        """One for each time."""
        doppler_hz = self.doppler_at(times_s)[..., None]
        powers = np.broadcast_to(self.powers(times_s)[..., None], doppler_hz.shape)
        for own_hz, own in zip(doppler_hz, powers, strict=True):
            yield Spectrum(own_hz, np.ones(own.shape), own)

    def innovation_powers(self, times_s: Array) -> Array:
        """[time or 1, tap]: the power that past snapshots cannot predict."""
        return np.zeros((1, len(self.taps)))

    def drift_at(self, times_s: Array, hold_s: float = np.inf) -> Array:
        """[time, tap]: how far the delays have moved since time zero, in seconds."""
        return np.zeros((len(times_s), len(self.taps)))

    @property
    def drift_range_s(self) -> Array:
        """[2, tap]: the minimum and the maximum of `drift_at`."""
        return np.zeros((2, len(self.taps)))

    @property
    def peak_drift(self) -> float:
        """The fastest change of a delay, in seconds for each second."""
        return 0.0

    def realization(
        self, random: np.random.Generator, start_s: float, hold_s: float
    ) -> PartRealization:
        """One realization of a random part, from `start_s` on."""
        raise NotImplementedError

    @property
    def structure(self) -> object:
        """What another part of its kind must have too, to go on with this one's realization."""
        return self


class PartRealization:
    """A part's gains over continuous time. A random part has a subclass, which keeps its state.

    `Realization` has the same methods for a whole model, and explains them.
    """

    def __init__(self, part: Part, hold_s: float) -> None:
        self.part, self._hold_s, self._rotation = part, hold_s, 1.0 + 0j

    def taps(self, times_s: Array, continues: bool) -> Steps[Array]:
        """Complex64 [time, tap] at rising times, with the motion."""
        taps = yield from self._before_motion(times_s, continues)
        taps = yield from self.part.motion.modulate_in_steps(taps, times_s, self._hold_s)
        return taps if self._rotation == 1 else taps * np.complex64(self._rotation)

    def restart(self, time_s: float) -> None: ...

    def skip_to(self, time_s: float) -> None: ...

    def keep_from(self, time_s: float) -> None: ...

    def take_over(self, other: Any, other_s: float, time_s: float) -> None:
        """Go on from our `time_s` as `other` would from its `other_s`, with no jump in phase."""
        self._rotation = other._rotation * other.part.motion.phasor(other_s, other._hold_s)
        self._rotation /= self.part.motion.phasor(time_s, self._hold_s)

    def _before_motion(self, times_s: Array, continues: bool) -> Steps[Array]:
        return self.part.gains_in_steps(times_s, self._hold_s)
