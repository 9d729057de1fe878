"""The one description of a channel that every route ends in."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..support import checks
from ..support.arrays import Array
from ..support.files import PathLike
from ..support.frozen import Frozen
from . import banded, limits
from .parts import Fading, Specular
from .process import Process
from .realization import realize, specular_taps
from .track import Track


@dataclass(frozen=True, eq=False, repr=False)
class Model(Frozen):
    """An immutable channel: taps at given delays, each a sum of fading and specular parts.

    Get one from `fit`, `preset`, `scenario`, `load` or `Model.from_coefficients`.

    Attributes:
        delays_s: [tap], each tap's delay at time zero, in seconds.
        rate_hz: Snapshots per second that `realize` gives by default.
        duration_s: The time that the model describes. After it the statistics lead back to their
            start and repeat, unless they are held.
        links: [tap, 2], each tap's receive and transmit antenna, counted from 0.
        description: Free text.
        fading, specular, drift_s: The parameters, as `docs/model-file.md` describes them.
    """

    delays_s: Array
    rate_hz: float
    duration_s: float
    links: Array
    fading: tuple[Fading, ...] = ()
    specular: tuple[Specular, ...] = ()
    drift_s: Track | None = None
    description: str = ""

    def __post_init__(self) -> None:
        self._store(
            delays_s=checks.array("delays_s", self.delays_s, float, "tap"),
            rate_hz=checks.positive("rate_hz", self.rate_hz),
            duration_s=checks.positive("duration_s", self.duration_s),
            links=checks.array("links", self.links, int, "tap, side"),
            fading=tuple(self.fading),
            specular=tuple(self.specular),
        )
        checks.instance("description", self.description, str)
        count = checks.integer("the number of taps", len(self.delays_s), 1, limits.MAX_TAPS)
        if self.links.shape != (count, 2):
            raise ValueError(f"links must have the shape ({count}, 2), not {self.links.shape}")
        for antenna in (self.links.min(), self.links.max()):
            checks.integer("an antenna index", antenna, 0, limits.MAX_ANTENNAS - 1)
        for parts, kind in ((self.fading, Fading), (self.specular, Specular)):
            for part in parts:
                checks.instance(f"a {kind.__name__.lower()} part", part, kind)
                checks.integer("a part's tap index", part.taps.max(), 0, count - 1)
        if self.drift_s is not None:
            checks.instance("drift_s", self.drift_s, Track)
            if self.drift_s.values.shape[1] != count or self.drift_s.values[0].any():
                raise ValueError(f"drift_s must have {count} columns that start at zero")
        drift_s = 0 if self.drift_s is None else self.drift_s.values
        checks.real("the shortest delay in seconds", (self.delays_s + drift_s).min(), 0)
        checks.real("the longest delay in seconds", (self.delays_s + drift_s).max(), 0, 1e30)

    @classmethod
    def from_coefficients(
        cls, ar: ArrayLike, noise: ArrayLike, period: int, rate_hz: float, delays_s: ArrayLike
    ) -> "Model":
        """The paper's model, equations (3) and (4), with nothing added.

        Args:
            ar: [M, 2L + 1, tap, tap]; `ar[m - 1, l + L]` is A_{m,l}.
            noise: [2L + 1, tap, tap]; `noise[l + L]` is Sigma_l.
            period: N, the snapshots after which the statistics repeat.
            rate_hz: The innovations rate, in snapshots per second.
            delays_s: [tap], in seconds.

        Raises:
            ValueError: If the recursion is unstable or Sigma[n] is indefinite at some n.
        """
        sigma = checks.array("noise", noise, complex, "2L + 1, tap, tap")
        if np.size(ar) == 0:
            ar = np.zeros((1, *sigma.shape))
        matrices = checks.array("ar", ar, complex, "M, 2L + 1, tap, tap")
        delays = checks.array("delays_s", delays_s, float, "tap")
        count = len(delays)
        wanted = (len(sigma) | 1, count, count)
        if matrices.shape[1:] != wanted or sigma.shape != wanted:
            raise ValueError(
                f"with {count} delays, ar must be [M, 2L + 1, {count}, {count}] and noise "
                f"[2L + 1, {count}, {count}], not {matrices.shape} and {sigma.shape}"
            )
        band = max(banded.width_of(matrices), banded.width_of(sigma))
        process = Process(banded.pack(matrices, band), banded.pack(sigma, band), period)
        part = Fading(np.arange(count), process, rate_hz)
        return cls(delays, rate_hz, process.period / part.rate_hz, single_link(count), (part,))

    @property
    def parameter_count(self) -> float:
        """Complex values stored, a real one counting a half. Delays and rates are not counted."""
        drift = self.drift_s
        count = sum(part.parameter_count for part in self.parts)
        count += 0 if drift is None else (drift.times_s.size + drift.values.size) / 2
        return int(count) if count == int(count) else count

    @property
    def ar_order(self) -> int:
        """M, the highest among the fading parts."""
        return max((part.process.ar_order for part in self.fading), default=0)

    @property
    def spectral_order(self) -> int:
        """L, the highest among the fading parts."""
        return max((part.process.spectral_order for part in self.fading), default=0)

    @property
    def band(self) -> int:
        """The neighbours on each side that a tap's recursion depends on."""
        return max((part.process.band for part in self.fading), default=0)

    @property
    def rx_antennas(self) -> int:
        """The number of outputs."""
        return int(self.links[:, 0].max()) + 1

    @property
    def tx_antennas(self) -> int:
        """The number of inputs."""
        return int(self.links[:, 1].max()) + 1

    @property
    def doppler_limit_hz(self) -> float:
        """No tap holds Doppler beyond this. The sample rate must be at least twice as high."""
        return max((part.max_doppler_hz for part in self.parts), default=0.0)

    def realize(
        self,
        count: int,
        rate_hz: float | None = None,
        seed: int | None = 0,
        *,
        speed: float = 1.0,
        hold: bool = False,
    ) -> Array:
        """Draw the taps from time zero, as complex64 [snapshot, tap].

        They are the taps that `Emulator` and `channel` apply for the same seed.

        Args:
            count: The number of snapshots.
            rate_hz: Snapshots per second; by default the model's own rate.
            seed: Any integer. None takes a random one and logs it.
            speed: Seconds of the model per second of output. It scales the Doppler.
            hold: Keep the last statistics after `duration_s`, instead of looping.
        """
        return realize(self, count, self.rate_hz if rate_hz is None else rate_hz, seed, speed, hold)

    def covariance(self, times_s: ArrayLike) -> Array:
        """The exact covariance of the taps about their mean, as [time, tap, tap].

        It is propagated through equation (3), and read at the snapshot nearest to each time.
        """
        times = checked_times(times_s)
        total = np.zeros((len(times), len(self.delays_s), len(self.delays_s)), complex)
        for part in self.fading:
            covariance = part.covariance(np.rint(times * part.rate_hz).astype(int))
            if part.motion.gain is not None:
                gain = part.motion.gain.at(times)
                covariance = covariance * gain[:, :, None] * gain[:, None, :]
            total[:, part.taps[:, None], part.taps] += covariance
        return total

    def mean(self, times_s: ArrayLike) -> Array:
        """The specular part of the taps, which is the same for every seed, as [time, tap]."""
        return specular_taps(self, checked_times(times_s))

    def save(self, path: PathLike) -> None:
        """Write the model as JSON. The file is replaced whole or not at all."""
        from .file import save

        save(self, path)

    @property
    def parts(self) -> Sequence[Fading | Specular]:
        """The fading and the specular parts."""
        return (*self.fading, *self.specular)

    def __repr__(self) -> str:
        return (
            f"<vtfar.Model: {len(self.delays_s)} taps, {self.duration_s:g} s at "
            f"{self.rate_hz:g} Hz, {self.parameter_count} parameters>"
        )


def single_link(count: int) -> Array:
    """`links` for `count` taps between one pair of antennas."""
    return np.zeros((count, 2), int)


def checked_times(times_s: Any) -> Array:
    return checks.array("times_s", np.atleast_1d(times_s), float, "time")


def delays_at(model: Model, times_s: Array, hold_s: float = np.inf) -> Array:
    """The delays in seconds, as [time, tap]; one row stands for all if nothing drifts."""
    if model.drift_s is None:
        return model.delays_s[None]
    return model.delays_s + model.drift_s.at(times_s, hold_s)
