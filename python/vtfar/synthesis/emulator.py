"""A channel for arrays of samples."""

import threading

import numpy as np
from numpy.typing import ArrayLike

from ..design.sources import ModelSource, resolve
from ..model.realization import checked_speed
from ..support.arrays import Array
from .delays import LATENCY
from .engine import Engine
from .line import checked_gain_db, checked_noise_voltage


class Emulator:
    """Streams samples through a model: equation (1) delayed by `latency`, plus noise.

    y[t + latency] is the sum over taps of h[t, tap] x(t - delay[tap]), where h is what
    `model.realize(count, samp_rate, seed)` gives. Any thread may call any method.

    Args:
        model: A `Model`, a preset name, a scenario, or the path of a model or scenario file.
        samp_rate: Samples per second; at least twice `model.doppler_limit_hz * speed`.
        seed: Any integer. None takes a random one and logs it.
        noise_voltage: RMS of the complex Gaussian noise added to each output.
        speed: Seconds of the model per second of the stream. Zero freezes the channel.
        delay_scale: Multiplies every delay.
        gain_db: Gain of the channel, applied before the noise.
        hold: Keep the last statistics after the model's duration, instead of looping.
        crossfade_s: How long a change of model or position takes; at least 256 samples.
    """

    def __init__(
        self,
        model: ModelSource,
        samp_rate: float,
        seed: int | None = 0,
        noise_voltage: float = 0.0,
        *,
        speed: float = 1.0,
        delay_scale: float = 1.0,
        gain_db: float = 0.0,
        hold: bool = False,
        crossfade_s: float = 0.01,
    ) -> None:
        self._lock = threading.Lock()
        self._engine = Engine(
            resolve(model),
            samp_rate,
            seed,
            noise_voltage,
            speed=speed,
            delay_scale=delay_scale,
            gain_db=gain_db,
            hold=hold,
            crossfade_s=crossfade_s,
        )

    @property
    def latency(self) -> int:
        """Whole samples by which the output lags. It is the same for every model."""
        return LATENCY

    @property
    def seed(self) -> int:
        """The seed in use."""
        return self._engine.seed

    def process(self, samples: ArrayLike) -> Array:
        """Filter the next samples. The result does not depend on how the stream is cut up.

        Takes [sample] and returns complex64 [sample]. With several antennas, takes
        [sample, transmit antenna] and returns [sample, receive antenna].
        """
        given = np.asarray(samples)
        inputs, outputs = self._engine.ports
        columns = given[:, None] if given.ndim == 1 else given
        if given.dtype.kind not in "iufc" or columns.shape[1:] != (inputs,):
            wanted = "[sample]" if inputs == 1 else f"[sample, {inputs} antennas]"
            raise ValueError(
                f"samples must be numbers as {wanted}, not {given.dtype} {given.shape}"
            )
        sources = [np.require(column, np.complex64, ["C", "A"]) for column in columns.T]
        result = np.empty((outputs, len(given)), np.complex64)
        with self._lock:
            self._engine.run(sources, list(result), 0, len(given))
        return result[0] if given.ndim == 1 and outputs == 1 else result.T

    def set_model(self, model: ModelSource, position_s: float = 0.0) -> None:
        """Cross-fade to a fresh draw of `model`, starting `position_s` seconds into it."""
        playback = self._engine.prepare(resolve(model), position_s)
        with self._lock:
            self._engine.change(playback)

    def set_position(self, position_s: float) -> None:
        """Cross-fade to a fresh draw of the same model, `position_s` seconds into it."""
        self.set_model(self._engine.model, position_s)

    def set_speed(self, speed: float) -> None:
        """Change the seconds of the model per second of the stream, with no jump in the taps."""
        with self._lock:
            self._engine.change(speed=checked_speed(speed))

    def set_gain_db(self, gain_db: float) -> None:
        """Change the gain in dB, from the next sample."""
        with self._lock:
            self._engine.line.set_levels(gain_db=checked_gain_db(gain_db))

    def set_noise_voltage(self, noise_voltage: float) -> None:
        """Change the RMS of the noise, from the next sample."""
        with self._lock:
            self._engine.line.set_levels(noise_voltage=checked_noise_voltage(noise_voltage))
