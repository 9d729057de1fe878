"""The first half of the channel: a model's taps as a stream."""

import threading

import numpy as np

from ..design.sources import ModelSource, resolve
from ..model import seeds
from ..model.realization import Realization, piece_length
from ..model.statistics import aliasing_warning
from ..support import checks
from ..support.arrays import Array
from .base import Block, ends_stream_on_error


class tap_source(Block):
    """Puts out the rows of `model.realize` for ever, as complex vectors of one value per tap.

    Args:
        model: A `Model`, a preset name, a scenario, or the path of a model or scenario file.
        rate_hz, seed, speed, hold: As for `Model.realize`.
        num_taps: If given, the model must have this many taps.

    Attributes:
        delays_s: [tap], for the `delay_line` block.
        rate_hz: Vectors per second.
    """

    def __init__(
        self,
        model: ModelSource,
        rate_hz: float | None = None,
        seed: int | None = 0,
        *,
        speed: float = 1.0,
        hold: bool = False,
        num_taps: int | None = None,
    ) -> None:
        model = resolve(model)
        width = len(model.delays_s)
        if num_taps is not None and num_taps != width:
            raise ValueError(f"num_taps is {num_taps}, but the model has {width} taps")
        super().__init__("tap_source", [], [(np.complex64, (width,))])
        self.delays_s = model.delays_s
        self.rate_hz = checks.positive("rate_hz", model.rate_hz if rate_hz is None else rate_hz)
        seed = seeds.checked_seed(seed)
        self._model, self._realization = model, Realization(model, seed, hold)
        self._lock = threading.Lock()
        self._anchor_s = self._step_s = 0.0
        self._since_anchor = 0
        self.set_speed(speed)
        self._claim_seed(seed)

    def set_speed(self, speed: float) -> None:
        """Change the seconds of the model per second of the stream, with no jump in the taps."""
        # One vector must not take so many of the model's snapshots that `work` stalls.
        limit = 2**16 * self.rate_hz / max(self._model.doppler_limit_hz, 1e-30)
        step_s = checks.real("speed", speed, 0, limit) / self.rate_hz
        if warning := aliasing_warning(self._model, self.rate_hz, speed):
            self._faults.warn(warning)
        with self._lock:
            self._anchor_s += self._since_anchor * self._step_s
            self._since_anchor, self._step_s = 0, step_s

    @ends_stream_on_error
    def general_work(self, inputs: list[Array], outputs: list[Array]) -> int:
        with self._lock:
            count = min(len(outputs[0]), piece_length(self._model, self._step_s))
            times_s = self._anchor_s + (self._since_anchor + np.arange(count)) * self._step_s
            outputs[0][:count] = self._realization.taps(times_s)
            self._since_anchor += count
        return count
