"""The channel for NumPy arrays, which needs no GNU Radio.

It is a thin layer over `Engine`: it checks and shapes the arrays, and holds a lock for each call.
"""

import threading
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..design.sources import ModelSource, resolve
from ..support import checks
from ..support.arrays import Array
from ..support.faults import Faults
from .engine import Engine
from .options import StreamSettings, checked_settings
from .packets import Packets


class StreamControls:
    """What `Emulator` and the block share. Each says in `_set` how a change reaches `_engine`."""

    _engine: Engine

    def _set(self, **settings: object) -> None:
        """Check the settings, and apply them from the next sample; or raise, and change nothing."""
        raise NotImplementedError

    @property
    def seed(self) -> int:
        """The seed in use, also if it was chosen at random."""
        return self._engine.settings.seed

    @property
    def noise_voltage(self) -> float:
        """The RMS of the Gaussian noise on each output, whether it was set so or by `snr_db`."""
        return self._engine.settings.noise_voltage

    @property
    def mean_snr_db(self) -> float | None:
        """The long-run SNR with the present model and gain; None while there is no noise."""
        return self._engine.levels.mean_snr_db

    @property
    def median_snr_db(self) -> float | None:
        """The median of the SNR over the shadowing, which lies below its mean."""
        return self._engine.levels.median_snr_db

    @property
    def rms_phase_error_deg(self) -> float:
        """The RMS of the phase noise at all offsets up to half the sample rate; 0 without any."""
        return self._engine.receiver.impairments.phase_noise.rms_deg

    def set_speed(self, speed: float) -> None:
        """Change the seconds of the model per second of the stream, with no jump in the taps."""
        self._set(speed=speed)

    def set_samp_rate(self, samp_rate: float) -> None:
        """Change the samples per second, and go on with the same realization."""
        self._set(samp_rate=samp_rate)

    def set_gain_db(self, gain_db: float) -> None:
        """Change the gain in dB, from the next sample. The noise stays, so the SNR moves."""
        self._set(gain_db=gain_db)

    def set_noise_voltage(self, noise_voltage: float) -> None:
        """Change the RMS of the Gaussian noise, from the next sample."""
        self._set(noise_voltage=noise_voltage)

    def set_snr_db(self, snr_db: float) -> None:
        """Set the noise for this mean SNR, with the model and the gain as they are now."""
        self._set(snr_db=checks.real("snr_db", snr_db))

    def set_clock_offset_ppm(self, clock_offset_ppm: float) -> None:
        """Change the receiver's clock offset, with no jump in its sampling instants."""
        self._set(clock_offset_ppm=clock_offset_ppm)

    def set_phase_noise(self, phase_noise: object) -> None:
        """Change the mask of the phase noise, from the next sample. None switches it off."""
        self._set(phase_noise=phase_noise)

    def set_impulses(self, impulses: object) -> None:
        """Change the impulsive noise, from the next sample. None switches it off."""
        self._set(impulses=impulses)

    def set_carrier_hz(self, carrier_hz: float | None) -> None:
        """Retune the receiver. None stands for the model's carrier."""
        self._set(carrier_hz=carrier_hz)


class Emulator(StreamControls):
    """Passes arrays of samples through one realization of a fading channel, and adds noise.

    The channel is a tapped delay line whose gains h_k change with time:

        y[n + latency] = g * sum over taps k of h_k(t) x(t - tau_k) + w[n],    t = n / samp_rate.

    tau_k is `model.delays_s`, g the gain and w white Gaussian noise. h is what
    `model.realize(count, samp_rate, seed)` gives, so a simulated receiver can know the channel.
    With several antennas, each output is the sum over its links from all inputs. A receiver's
    clock offset and phase noise act before the noise, and its impulses add to it.

    The stream keeps its state from call to call, and any thread may call any method. A bad value
    raises `ValueError`, and changes nothing.

    Args:
        model: A `Model`, a preset name such as "EVA", a scenario as a dict, or the path of a model
            or scenario file.
        samp_rate: Samples per second; at least twice `model.doppler_limit_hz * speed`.
        seed: Any integer, which selects the realization. None takes a random one and logs it.
        noise_voltage: The RMS of the complex Gaussian noise that is added to each output.
        speed: Seconds of the model per second of the stream. It scales the Doppler, and 0 freezes
            the channel.
        delay_scale: Multiplies every delay.
        gain_db: The gain of the channel, which is applied before the noise.
        hold: Keep the last statistics after the model's `duration_s`, instead of looping.
        crossfade_s: How long a change of model or position takes; at least 256 samples.
        snr_db: Sets the noise, in place of `noise_voltage`. It is the mean received power over the
            noise power on each output, where the former is `signal_power` times `model.mean_gain`
            and the gain. The noise is set once, so a later change of gain moves the SNR.
        signal_power: The mean of |x|^2, summed over the transmit antennas, without the pauses
            between bursts. A number that is over 3 dB off gives one warning. "measure" takes it
            from the first second of signal, and the noise then stays. There is no noise before
            that signal, and setting `snr_db` again measures anew.
        bit_exact: Give the same bits however the stream is cut into calls. False filters by FFT
            wherever that is faster, and agrees with True to -55 dB. Its noise is another
            realization, from a cheaper generator.
        noise_bandwidth_hz: The band in which the noise counts for `snr_db`; by default all of it.
        real: Take and give real samples, such as audio. The noise is then real too.
        threads: Share long calls among this many cores. The output is the same for any number.
        remove_delay: Take off the delay that all paths share, such as a satellite's, so that the
            earliest path arrives at once. The Doppler stays.
        clock_offset_ppm: How much faster the receiver samples, from -1000 to 1000. N samples in
            then give N * (1 + clock_offset_ppm / 1e6) out, and `latency` is 10 more.
        phase_noise: The receiver's single-sideband phase noise, as {offset in Hz: dBc/Hz}, such as
            {"1k": -80, 1e6: -120}. Points are joined by straight lines in dB against log f, and
            the mask is flat beyond them. Or a named oscillator, which is scaled to the carrier:
            "TR38.803-29.55GHz", "R1-163984-A" or "R1-163984-B".
        impulses: Bursts of Gaussian noise at random times, which do not count in `snr_db`, as
            {"rate_hz": mean bursts per second, "duration_s": of each, "voltage": its RMS}.
        carrier_hz: The receiver's carrier, for a named oscillator and for
            `carrier_follows_clock`; by default the model's.
        carrier_follows_clock: Also add the frequency offset that the clock's crystal causes, which
            is -clock_offset_ppm / 1e6 * carrier_hz.
        flat_band: A path between two samples is flat up to this share of the sample rate, to
            either side of the carrier. Raise it, up to 0.48, for a signal that fills its band, such
            as 802.11ax at 20 MS/s. That takes up to five times the taps, and `latency` grows to 49.
        position_s: The time in the model at which the stream starts.

    Example:
        >>> import numpy as np
        >>> from gnuradio import vtfar
        >>> model = vtfar.preset("rayleigh", max_doppler_hz=50)
        >>> emulator = vtfar.Emulator(model, samp_rate=1e5, seed=7)
        >>> output = emulator.process(np.ones(1000 + emulator.latency))[emulator.latency :]
        >>> np.allclose(output, model.realize(1000, 1e5, seed=7)[:, 0], atol=0.005)
        True
        >>> fast_receiver = vtfar.Emulator(model, 1e5, snr_db=20, clock_offset_ppm=100)
        >>> len(fast_receiver.process(np.ones(100_000)))
        100010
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
        snr_db: float | None = None,
        signal_power: float | str = 1.0,
        bit_exact: bool = True,
        noise_bandwidth_hz: float | None = None,
        real: bool = False,
        threads: int = 1,
        remove_delay: bool = False,
        clock_offset_ppm: float = 0.0,
        phase_noise: object = None,
        impulses: object = None,
        carrier_hz: float | None = None,
        carrier_follows_clock: bool = False,
        flat_band: float = 0.4,
        position_s: float = 0.0,
    ) -> None:
        self._engine = Engine(resolve(model), StreamSettings.among(locals()), Faults("vtfar"))
        self._lock = threading.Lock()
        self._packets: Packets | None = None

    @property
    def latency(self) -> int:
        """Whole samples by which the output lags: 9 by default, and more with some options."""
        return self._engine.latency

    @property
    def common_delay_s(self) -> float:
        """The largest delay that all paths share; zero with `remove_delay`."""
        return self._engine.common_delay_s

    def process(self, samples: ArrayLike) -> Array:
        """Pass the next samples through the channel. The stream may be cut up in any way.

        Args:
            samples: [sample], or [sample, transmit antenna] for a model with several.

        Returns:
            Complex64 [sample], or [sample, receive antenna] if either end has several; float32 for
            a `real` stream. It lags by `latency`, and is as long as `samples` unless there is a
            clock offset.
        """
        samples = np.asarray(samples)
        sources = self._ports(samples)
        outputs, count = self._engine.ports[1], len(sources[0])
        with self._lock:
            receiver = self._engine.receiver
            room = receiver.most_outputs(count) if receiver.has_clock else count
            result = np.empty((outputs, room), sources[0].dtype)
            written = self._run(sources, [result[port] for port in range(outputs)])
            self._engine.input_level.check()
        return _shaped(result[:, :written], samples)

    def process_packet(self, samples: ArrayLike, independent: bool = False) -> Array:
        """As `process`, but the packet comes out whole and aligned, with no latency.

        Args:
            samples: One packet, as [sample] or [sample, transmit antenna].
            independent: Give it a new realization of the fading, and no echo of the packet before.
                Otherwise the channel goes on from packet to packet, with no time between them.

        Example:
            >>> from gnuradio import vtfar
            >>> vtfar.Emulator("identity", 1e6).process_packet([1, 2, 3]).real.tolist()
            [1.0, 2.0, 3.0]
        """
        samples = np.asarray(samples)
        sources = np.array(self._ports(samples))
        with self._lock:
            self._packets = self._packets or Packets(self._engine, self._run)
            result = self._packets.push(sources, independent, last=True)
            self._engine.input_level.check()
        return _shaped(result, samples)

    def skip_time(self, gap_s: float) -> None:
        """Let `gap_s` seconds of silence pass before the next sample, with no output for them.

        The channel moves on and echoes die away, as between two bursts. Any gap is quick.
        """
        with self._lock:
            (self._packets or self._engine).skip_time(gap_s)

    def set_model(
        self, model: ModelSource, position_s: float = 0.0, *, keep_realization: bool | None = None
    ) -> None:
        """Cross-fade to `model`. The numbers of antennas must stay.

        Args:
            model: As for the constructor.
            position_s: The time in the model at which its new realization starts.
            keep_realization: True goes on with the present realization and its time, for which the
                model must have the same paths. False begins a new one. By default it goes on if
                `model` is the current scenario with other options, such as another Doppler, and
                has no keyframes.
        """
        position = checks.real("position_s", position_s) or None
        if keep_realization is not None:
            keep_realization = checks.truth("keep_realization", keep_realization)
        playback = self._engine.prepare(resolve(model), position, keep_realization=keep_realization)
        with self._lock:
            self._engine.apply({}, playback)

    def set_position(self, position_s: float) -> None:
        """Cross-fade to a new realization of the same model, `position_s` seconds into it."""
        self.set_model(self._engine.model, position_s)

    def _set(self, **settings: object) -> None:
        with self._lock:
            self._engine.apply(checked_settings(**settings))

    def _run(self, inputs: Sequence[Array], outputs: Sequence[Array]) -> int:
        return self._engine.run(inputs, 0, len(inputs[0]), outputs, 0)

    def _ports(self, given: Array) -> list[Array]:
        inputs, real = self._engine.ports[0], self._engine.settings.real
        columns = given[:, None] if given.ndim == 1 else given
        if given.dtype.kind not in ("iuf" if real else "iufc") or columns.shape[1:] != (inputs,):
            wanted = "[sample]" if inputs == 1 else f"[sample, {inputs} antennas]"
            raise ValueError(
                f"samples must be {'real ' * real}numbers as {wanted}, "
                f"not {given.dtype} {given.shape}"
            )
        rows = np.ascontiguousarray(columns.T, np.float32 if real else np.complex64)
        rows = rows if rows.flags.aligned else rows.copy()
        return [rows[port] for port in range(inputs)]


def _shaped(outputs: Array, samples: Array) -> Array:
    return outputs[0] if samples.ndim == 1 and len(outputs) == 1 else outputs.T
