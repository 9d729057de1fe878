"""A model's impulse response sampled at even delays, as a channel sounder would record it.

This branches off the signal's path after the tap grid: the gains that the delay line would apply
are returned instead. It serves `sample_taps`, and `vtfar taps --bandwidth`.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from ...model import limits, seeds
from ...model.delays import delays_at, has_drift
from ...model.model import Model
from ...model.realization import (
    Realization,
    check_span,
    checked_speed,
    joined,
    piece_length,
    times_in_pieces,
)
from ...support import checks
from ...support.arrays import Array
from .tap_grid import DELAY_FILTER_LENGTH, LATENCY, TapGrid, tap_table

_MAX_VALUES = 2**29
_PIECE_VALUES = 2**22


def sample_taps(
    model: Model,
    count: int,
    rate_hz: float,
    bandwidth_hz: float,
    seed: int | None = 0,
    *,
    speed: float = 1.0,
    hold: bool = False,
) -> tuple[Array, Array]:
    """One realization of a model, as impulse responses sampled at `bandwidth_hz`.

    `Model.realize` gives each path's gain at the path's own delay. This gives taps at even delays,
    as a sounder of that bandwidth would measure them, and as `fit` takes them:

        h[n, k] = sum_p a_p(t) g(bandwidth_hz * (delays_s[k] - tau_p(t)))

    Here t = n * speed / rate_hz, path p has the gain a_p and the delay tau_p, and g is the
    emulator's fractional-delay filter, which approximates a sinc. A path between two taps spreads
    over 20 of them, so the first delays may be negative.

    Args:
        model: The channel.
        count: The number of snapshots.
        rate_hz: Snapshots per second. To avoid aliasing, it must exceed twice the highest Doppler
            frequency.
        bandwidth_hz: The sample rate along the delay axis: the taps are 1 / bandwidth_hz apart.
        seed: Any integer; it selects the realization. None takes a random one and logs it.
        speed: Seconds of the model per second of output. It scales the Doppler.
        hold: Keep the last statistics after the model's `duration_s`, instead of looping.

    Returns:
        The taps as complex64 [snapshot, tap], or [snapshot, rx, tx, tap] with several antennas;
        and `delays_s` [tap], the delay of each tap in seconds.

    Example:
        >>> from gnuradio import vtfar
        >>> model = vtfar.preset("EVA", max_doppler_hz=70)
        >>> taps, delays_s = vtfar.sample_taps(model, 100, rate_hz=1000, bandwidth_hz=10e6)
        >>> taps.shape
        (100, 45)
        >>> round(float(delays_s[1] - delays_s[0]) * 1e9)  # nanoseconds
        100
    """
    checks.instance("model", model, Model)
    count = checks.integer("count", count, 1, _MAX_VALUES)
    bandwidth_hz = checks.positive("bandwidth_hz", bandwidth_hz)
    step_s = checked_speed(speed) / checks.positive("rate_hz", rate_hz)
    check_span(model, count, step_s)
    realization = Realization(model, seeds.checked_seed(seed), hold)
    response = SampledResponse(model, count, step_s, bandwidth_hz, hold)
    if count * math.prod(response.shape) > _MAX_VALUES:
        raise _too_many(float(np.ptp(response.delays_s)), count, len(response.delays_s))
    return joined(response.pieces(realization), (count, *response.shape)), response.delays_s


class SampledResponse:
    """The even grid of taps that covers `count` snapshots of a model, `step_s` apart.

    Delays may drift, so the constructor goes through all the snapshots' delays before any gain is
    generated. The size of the result is then known, as an array or a file's header needs it.

    Attributes:
        shape: That of one snapshot: [tap], or [rx, tx, tap] with several antennas.
        delays_s: The delay of each tap.
    """

    def __init__(
        self,
        model: Model,
        count: int,
        step_s: float,
        bandwidth_hz: float,
        hold: bool,
        progress: Callable[[str, float], None] = lambda stage, share: None,
    ) -> None:
        self._model, self._bandwidth_hz = model, bandwidth_hz
        self._hold_s = model.duration_s if hold else math.inf
        self._antennas = model.rx_antennas, model.tx_antennas
        surveyed, length = count if has_drift(model) else 1, piece_length(model, step_s)

        least, most, width = math.inf, -math.inf, 0
        for index, times_s in enumerate(times_in_pieces(surveyed, step_s, length)):
            progress("finding the delays", index * length / surveyed)
            delays = self._delays_samples(times_s)
            least, most = min(least, delays.min()), max(most, delays.max())
            width = int(most) - int(least) + DELAY_FILTER_LENGTH
            if width > 16 * limits.MAX_TAPS or count * (most - least) > _MAX_VALUES:
                raise _too_many((most - least) / bandwidth_hz, count, width)
        self._first = int(least)
        length = min(length, max(_PIECE_VALUES // (width * math.prod(self._antennas)), 1))
        self._snapshots = count, step_s, length

        # A path that falls on a tap needs no fractional-delay filter, so outer taps may be unused.
        self._lowest, highest = width, 0
        for index, times_s in enumerate(times_in_pieces(surveyed, step_s, length)):
            progress("placing the taps", index * length / surveyed)
            used = tap_table(self._grid(times_s).keys)[:, 2]
            self._lowest = min(self._lowest, int(used.min()))
            highest = max(highest, int(used.max()))
        delays_samples = self._first - LATENCY + np.arange(self._lowest, highest + 1)
        self.delays_s = delays_samples / bandwidth_hz
        antennas = () if self._antennas == (1, 1) else self._antennas
        self.shape: tuple[int, ...] = (*antennas, len(self.delays_s))

    def pieces(self, realization: Realization) -> Iterator[Array]:
        """The realization's snapshots in order, as complex64 [snapshot, *shape] of bounded size."""
        for times_s in times_in_pieces(*self._snapshots):
            grid = self._grid(times_s)
            rx, tx, taps = tap_table(grid.keys).T
            piece = np.zeros((len(times_s), *self._antennas, self.shape[-1]), np.complex64)
            piece[:, rx, tx, taps - self._lowest] = grid.tap_gains(realization.taps(times_s))
            yield piece.reshape(len(times_s), *self.shape)

    def _delays_samples(self, times_s: Array) -> Array:
        return delays_at(self._model, times_s, self._hold_s) * self._bandwidth_hz

    def _grid(self, times_s: Array) -> TapGrid:
        return TapGrid(self._model.links, self._delays_samples(times_s) - self._first)


def _too_many(span_s: float, count: int, taps: int) -> ValueError:
    return ValueError(
        f"the delays span {span_s:.3g} s or more, so {count} snapshots of {taps} taps are too "
        "many; take fewer snapshots or less bandwidth"
    )
