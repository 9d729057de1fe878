"""The one engine that plays a model, for arrays and for flowgraphs alike."""

import math
from collections.abc import Sequence

import numpy as np

from ..model import seeds
from ..model.model import Model
from ..model.realization import Realization
from ..support import checks
from ..support.arrays import Array
from .delays import LATENCY
from .line import Line
from .playback import Crossfade, Playback

_LEAST_FADE_SAMPLES = 256


class Engine:
    """Not thread-safe, apart from `prepare`. The arguments are those of `Emulator`."""

    def __init__(
        self,
        model: Model,
        samp_rate: float,
        seed: int | None,
        noise_voltage: float,
        *,
        speed: float,
        delay_scale: float,
        gain_db: float,
        hold: bool,
        crossfade_s: float,
    ) -> None:
        checks.instance("model", model, Model)
        self.samp_rate = checks.positive("samp_rate", samp_rate)
        self.seed = seeds.checked_seed(seed)
        self.ports = (model.tx_antennas, model.rx_antennas)
        self._delay_scale = checks.real("delay_scale", delay_scale, 0, 1e30)
        self._hold = bool(hold)
        fade_samples = checks.real("crossfade_s", crossfade_s, 0, 1e6) * self.samp_rate
        self._fade_samples = min(max(round(fade_samples), _LEAST_FADE_SAMPLES), 2**48)

        self.line = Line(*self.ports, self.seed)
        self.line.set_levels(gain_db, noise_voltage)
        self._playing = self.prepare(model, sample=-1)
        self._fade: Crossfade | None = None
        self._waiting: Playback | None = None
        self.speed = self._playing.check_speed(speed)
        self._playing.start_at(0, self.speed)
        self.line.kernel.reserve(self._playing.history_samples)

    @property
    def sample(self) -> int:
        """The index of the next output sample."""
        return self.line.sample

    @property
    def model(self) -> Model:
        """The model that plays, or that is about to."""
        return (self._waiting or self._playing).model

    def prepare(self, model: Model, position_s: float = 0.0, sample: int | None = None) -> Playback:
        """Do the slow part of a change of model or position. Any thread may call this.

        The draw depends on the seed and on the `sample` of the change, by default the next.
        """
        checks.instance("model", model, Model)
        if (model.tx_antennas, model.rx_antennas) != self.ports:
            raise ValueError(
                f"the new model has {model.tx_antennas} transmit and {model.rx_antennas} receive "
                f"antennas, but the channel has {self.ports[0]} and {self.ports[1]}"
            )
        start_s = checks.real("position_s", position_s, 0, 1e12)
        draw = 1 + (self.sample if sample is None else sample)
        realization = Realization(model, self.seed, self._hold, start_s, draw)
        return Playback(realization, self.samp_rate, self._delay_scale)

    def change(self, playback: Playback | None = None, speed: float | None = None) -> None:
        """Fade to a prepared playback, change the speed, or both; or refuse and do neither.

        During a fade the newest playback waits for its end.
        """
        speed = self.speed if speed is None else speed
        speed = (playback or self._waiting or self._playing).check_speed(speed)
        if speed != self.speed:
            self.speed = speed
            # A model on its way out keeps its speed if it cannot take the new one.
            for audible in (self._playing, *([self._fade.old] if self._fade else [])):
                if audible.can_play_at(speed):
                    audible.set_speed(self.sample, speed)
            self.line.discard()
        if playback is not None:
            self._waiting = playback
            if self._fade is None:
                self.line.discard()

    def run(self, inputs: Sequence[Array], outputs: Sequence[Array], start: int, stop: int) -> None:
        """Filter `start:stop` of one contiguous complex64 array per port."""
        while start < stop:
            self._cover()
            start = self.line.filter(inputs, outputs, start, stop)

    def applied_taps(self) -> tuple[Array, Array]:
        """For the next output sample: [tap, (output, input, delay)], and the gains [tap]."""
        self._cover()
        return self.line.applied()

    def _cover(self) -> None:
        if self.line.covered:
            return
        if self._fade is not None and self.sample >= self._fade.stop:
            self._fade = None
        if self._waiting is not None and self._fade is None:
            self._begin_fade(self._waiting)
        playing, fade = self._playing, self._fade
        if fade is None:
            spacing = playing.knot_spacing
            count = playing.block_knots(spacing)
        else:
            spacing = min(playing.knot_spacing, fade.old.knot_spacing, fade.knot_spacing)
            to_end = math.ceil((fade.stop - self.sample) / spacing)
            count = min(playing.block_knots(spacing), fade.old.block_knots(spacing), to_end)
        if self.sample < LATENCY:
            # Time zero gets a knot of its own, since the taps stand still before it.
            spacing, count = LATENCY - self.sample, 1
        samples = self.sample + spacing * np.arange(count + 1)
        self.line.load(*(fade or playing).taps(samples), spacing, fade.stop if fade else None)

    def _begin_fade(self, playback: Playback) -> None:
        kernel = self.line.kernel
        # A longer delay needs input that was not kept, so the fade waits until there is enough.
        wait = max(playback.history_samples - kernel.history_samples, 0)
        kernel.reserve(playback.history_samples)
        playback.start_at(self.sample, self.speed)
        if self.sample > 0:
            self._fade = Crossfade(self._playing, playback, self.sample + wait, self._fade_samples)
        self._playing, self._waiting = playback, None
