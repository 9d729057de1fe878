"""The input and the output of every reader of traced paths: `Choices` and `Rays`."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ...model import limits
from ...support import checks
from ...support.arrays import Array

TIME_AXES = ("first", "last", "receivers", "transmitters")
_OfPaths = Callable[[str, Array], Array]


@dataclass(frozen=True)
class Choices:
    """The options of `vtfar import` that describe its input. None means: find it from the file."""

    gains: str | None = None
    delays: str | None = None
    dopplers: str | None = None
    times: str | None = None
    rx: int | None = None
    tx: int | None = None
    batch: int | None = None
    time_axis: str | None = None
    arrays: tuple[int, int] | None = None
    gain_unit: str | None = None
    phase_unit: str | None = None
    interval: float | None = None

    def allow_only(self, source: str, *own: str) -> None:
        """Refuse any option but `own`, the units and the interval, as `source` would ignore it."""
        for name, value in vars(self).items():
            if value is not None and name not in (*own, "gain_unit", "phase_unit", "interval"):
                raise ValueError(f"--{name.replace('_', '-')} does not apply to {source}")


@dataclass
class Rays:
    """The arguments of `from_paths`, as far as the file holds them, and notes on what was assumed.

    A finished reader gives `gains` as [time, path] or [time, rx, tx, path]; a negative delay marks
    an absent path. `phases` is set only until it has been joined with real `gains`.

    `carrier_phase` says whether the gains include the phase exp(-j 2 pi f_c delay). It is the
    tracer's usual convention, which is used unless the data contradict it. `has_real_reflections`
    says that, apart from this phase, the tracer gives each specular ray a phase of 0 or pi.
    """

    gains: Array
    delays_s: Array
    doppler_hz: Array | None = None
    times_s: Array | None = None
    interval_s: float | None = None
    carrier_hz: float | None = None
    phases: Array | None = None
    carrier_phase: str = "baseband"
    has_real_reflections: bool = False
    notes: list[str] = field(default_factory=list)

    def rearrange(self, change: Callable[[Array], Array], of_paths: _OfPaths | None = None) -> None:
        """Change the axes of all arrays, in place.

        `change` maps the gains and the phases. It also maps the delays and the Dopplers, unless
        `of_paths` does, which gets their name too, for its errors.
        """
        of_paths = of_paths or (lambda _, values: change(values))
        self.delays_s = of_paths("delays", self.delays_s)
        if self.doppler_hz is not None:
            self.doppler_hz = of_paths("Dopplers", self.doppler_hz)
        if self.phases is not None:
            self.phases = change(self.phases)
        self.gains = change(self.gains)


def padded_rays(
    count: int, places: Array, gains: Array, delays_s: Array, doppler_hz: Array | None
) -> Rays:
    """Turn a flat list of rays into arrays [trace, rx, tx, path] of `count` traces.

    `places[3, ray]` gives each ray's trace, receive antenna and transmit antenna. Where there are
    fewer rays than the most, the rest are absent paths, with a gain of 0 and a delay of -1.
    """
    if not len(gains):
        raise ValueError("the file holds no ray")
    shape = (count, *(places[1:].max(axis=1) + 1))
    groups = np.ravel_multi_index(tuple(places), shape)
    order = np.argsort(groups, kind="stable")
    paths = np.empty(len(order), int)
    paths[order] = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    shape = (*shape, paths.max() + 1)
    size = np.prod(shape, dtype=float)
    checks.integer("traces x links x most paths", size, 1, limits.MAX_TRACED_GAINS)

    def padded(values: Array, absent: float) -> Array:
        result = np.full(shape, absent, values.dtype)
        result[(*places, paths)] = values
        return result

    doppler_hz = None if doppler_hz is None else padded(doppler_hz, 0)
    return Rays(padded(gains, 0), padded(delays_s, -1), doppler_hz)
