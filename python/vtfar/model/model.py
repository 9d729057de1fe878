"""`Model`, the one description of a channel.

Presets, scenarios, fits and ray traces all end in a `Model`, and the blocks, the emulator and the
server all start from one.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..support import checks
from ..support.arrays import Array, adjoint, power
from ..support.cached import cached_property
from ..support.files import PathLike, replacing
from ..support.frozen import Frozen
from . import banded, limits
from .clusters import Clusters
from .common_factors import common_factors, shared_gain
from .common_mode import NO_COMMON_MODE, CommonMode
from .delays import delay_range_s, moving_parts
from .geometry import Geometry
from .overlay import NO_OVERLAY, Overlay
from .part import Part
from .parts import Fading, Specular
from .process import Process
from .realization import link_count, mean_taps, realize, response
from .replay import Replay
from .sounded_band import Band, checked_band, in_band
from .traced import Traced
from .track import Track
from .writing import to_bytes

# The fields of `Model` that hold parts, in the order of `Model.parts`.
KINDS: dict[str, type[Part]] = {
    "fading": Fading,
    "clusters": Clusters,
    "specular": Specular,
    "traced": Traced,
    "replays": Replay,
}
# Time averages use this many points. A prime does not lock to the beat of two paths.
_TIMES = 4093


@dataclass(frozen=True, eq=False, repr=False)
class Model(Frozen):
    """The statistics of a channel: a tapped delay line whose gains and delays change with time.

        y(t) = sum over taps k of h_k(t) x(t - tau_k(t))

    Each gain h_k is a sum of parts. Diffuse parts are complex Gaussian and differ from seed to
    seed; specular and ray-traced parts are the same for every seed. A model does not depend on a
    sample rate, and holds no noise or other impairments of the receiver.

    Get one from `preset`, `scenario`, `fit`, `from_paths`, `load` or `Model.from_coefficients`, and
    give it to `channel` or `Emulator`. It is immutable, and `==` compares its parameters.

    Attributes:
        delays_s: [tap], each tap's delay at time zero, in seconds.
        rate_hz: The snapshots per second that `realize` gives by default.
        duration_s: The time that the model describes, in seconds. After it the statistics return
            to their start and repeat, unless `hold` is set. The random fading does not repeat.
        links: [tap, 2], each tap's receive and transmit antenna, counted from 0.
        description: Free text.
        carrier_hz: The carrier frequency of the baseband taps, or None if it is not known. A real
            stream whose band contains it is treated as a passband signal.
        fading, clusters, specular, traced, replays: The parts: AR processes, clusters of rays,
            specular paths, ray-traced paths and replayed records. `docs/model-file.md` describes
            these and the next three.
        drift_s: How each tap's delay changes with time, or None.
        overlay: A gain, a Doppler shift, a delay and shadowing on all taps.
        common_mode: The gain, phase and delay that the measuring radios gave to all taps.
        sounded_band_hz: The (lowest, highest) frequency at which the channel was measured, in Hz
            from the carrier, or None. `mean_gain` and `statistics` count only within it, and
            outside it the response means nothing.

    Example:
        >>> from gnuradio import vtfar
        >>> model = vtfar.preset("EPA", max_doppler_hz=5)
        >>> [round(float(delay) * 1e9) for delay in model.delays_s]
        [0, 30, 70, 90, 110, 190, 410]
        >>> round(float(model.mean_gain), 3)
        1.0
    """

    delays_s: Array
    rate_hz: float
    duration_s: float
    links: Array
    fading: tuple[Fading, ...] = ()
    specular: tuple[Specular, ...] = ()
    drift_s: Track | None = None
    description: str = ""
    overlay: Overlay = NO_OVERLAY
    traced: tuple[Traced, ...] = ()
    common_mode: CommonMode = NO_COMMON_MODE
    carrier_hz: float | None = None
    clusters: tuple[Clusters, ...] = ()
    sounded_band_hz: Band | None = None
    replays: tuple[Replay, ...] = ()

    def __post_init__(self) -> None:
        self._store(
            delays_s=checks.array("delays_s", self.delays_s, float, "tap"),
            rate_hz=checks.positive("rate_hz", self.rate_hz),
            duration_s=checks.positive("duration_s", self.duration_s),
            links=checks.array("links", self.links, int, "tap, side"),
            **{name: tuple(getattr(self, name)) for name in KINDS},
        )
        checks.instance("description", self.description, str)
        if self.carrier_hz is not None:
            self._store(carrier_hz=checks.positive("carrier_hz", self.carrier_hz))
        most = limits.MAX_TRACED_TAPS if self.traced else limits.MAX_TAPS
        count = checks.integer("the number of taps", len(self.delays_s), 1, most)
        if self.links.shape != (count, 2):
            raise ValueError(f"links must have the shape ({count}, 2), not {self.links.shape}")
        for antenna in (self.links.min(), self.links.max()):
            checks.integer("an antenna index", antenna, 0, limits.MAX_ANTENNAS - 1)
        for name, kind in KINDS.items():
            for part in getattr(self, name):
                checks.instance(f"a {kind.__name__.lower()} part", part, kind)
                checks.integer("a part's tap index", part.taps.max(), 0, count - 1)
        if self.drift_s is not None:
            checks.instance("drift_s", self.drift_s, Track)
            if self.drift_s.values.shape[1] != count or self.drift_s.values[0].any():
                raise ValueError(f"drift_s must have {count} columns that start at zero")
        checks.instance("overlay", self.overlay, Overlay)
        checks.instance("common_mode", self.common_mode, CommonMode)
        if self.common_mode.slide_taps is not None and not _is_on_a_grid(self):
            raise ValueError("slide_taps needs the same evenly spaced taps on each link in turn")
        if self.sounded_band_hz is not None:
            self._store(sounded_band_hz=checked_band(self.sounded_band_hz))
            gains = filter(None, (part.motion.gain for part in self.fading))
            kinds = {type(part) for part in self.parts}
            is_fitted = kinds <= {Fading, Specular, Replay} and not geometries(self)
            if self.drift_s or not is_fitted or any(gain.values.shape[1] > 1 for gain in gains):
                raise ValueError(
                    "sounded_band_hz is for a fitted model: one without drift_s, traced paths, "
                    "angles, or a gain track for each fading tap"
                )
        shortest_s, longest_s = delay_range_s(self)
        checks.real("the shortest delay in seconds", shortest_s, 0)
        checks.real("the longest delay in seconds", longest_s, 0, 1e30)

    @classmethod
    def from_coefficients(
        cls, ar: ArrayLike, noise: ArrayLike, period: int, rate_hz: float, delays_s: ArrayLike
    ) -> "Model":
        """The VTFAR model with these coefficients: equations (3) and (4) of the paper, alone.

        Use it for coefficients of your own, or those from `yule_walker`. The tap gains are

            h[n] = e[n] - sum over m = 1 .. M of A[n, m] h[n - m]
            A[n, m] = sum over l = -L .. L of A_{m,l} exp(j 2 pi l n / N)

        where e[n] is complex white Gaussian noise. Its covariance Sigma[n] is the same kind of
        Fourier series, with the coefficients Sigma_l.

        Args:
            ar: Complex [M, 2L + 1, tap, tap]; `ar[m - 1, l + L]` is A_{m,l}.
            noise: Complex [2L + 1, tap, tap]; `noise[l + L]` is Sigma_l.
            period: N, the number of snapshots after which the statistics repeat.
            rate_hz: The snapshots per second at which the recursion runs.
            delays_s: [tap], in seconds.

        Returns:
            A `Model` with one antenna at each end, and a duration of `period / rate_hz`.

        Raises:
            ValueError: If the recursion is unstable or Sigma[n] is indefinite at some n.

        Example:
            One tap with h[n] = 0.9 h[n - 1] + e[n], whose power is 0.19 / (1 - 0.9**2):

            >>> from gnuradio import vtfar
            >>> model = vtfar.Model.from_coefficients([[[[-0.9]]]], [[[0.19]]], 100, 1000, [0])
            >>> round(float(model.mean_gain), 3), model.duration_s
            (1.0, 0.1)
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
        """The model's size in complex values; a real one counts a half, delays and rates not."""
        drift = self.drift_s
        count = sum(part.parameter_count for part in self.parts)
        count += sum(factor.parameter_count for factor in common_factors(self))
        count += 0 if drift is None else (drift.times_s.size + drift.values.size) / 2
        return int(count) if count == int(count) else count

    @property
    def ar_order(self) -> int:
        """M, the number of past snapshots in the AR recursion; the highest of any fading part."""
        return max((part.process.ar_order for part in self.fading), default=0)

    @property
    def spectral_order(self) -> int:
        """L, the highest harmonic in the AR coefficients over time; 0 if they are constant."""
        return max((part.process.spectral_order for part in self.fading), default=0)

    @property
    def band(self) -> int:
        """D, the number of taps on each side that a tap's recursion is coupled to."""
        return max((part.process.band for part in self.fading), default=0)

    @property
    def rx_antennas(self) -> int:
        """The number of receive antennas, and so of the channel's outputs."""
        return int(self.links[:, 0].max()) + 1

    @property
    def tx_antennas(self) -> int:
        """The number of transmit antennas, and so of the channel's inputs."""
        return int(self.links[:, 1].max()) + 1

    @property
    def doppler_limit_hz(self) -> float:
        """A bound on the Doppler of all taps, in Hz. The sample rate must be at least twice this.

        It includes a guard band: for a preset that fades, it is about twice the maximum Doppler.
        """
        factors = common_factors(self)
        bounds_hz = [part.max_doppler_hz for part in self.parts]
        highest_hz = max(bounds_hz + [factor.random_doppler_hz for factor in factors])
        highest_hz += sum(factor.slide_doppler_hz for factor in factors)
        return highest_hz + sum(factor.motion.peak_shift_hz for factor in factors)

    @cached_property
    def mean_gain(self) -> float:
        """The linear power gain, as a mean over time, realizations and links.

        It is the mean of sum_k |h_k(t)|^2 over the taps of a link, and is what `snr_db` refers to.
        With a `sounded_band_hz` it is the mean of |H(t, f)|^2 within that band.
        """
        model = in_band(self)
        total = sum(part.mean_power for part in model.parts) + _interference_power(model)
        total = max(float(total * _common_mode_gain(model)), 0) * self.overlay.mean_gain
        return total / self.rx_antennas / self.tx_antennas

    def realize(
        self,
        count: int,
        rate_hz: float | None = None,
        seed: int | None = 0,
        *,
        speed: float = 1.0,
        hold: bool = False,
    ) -> Array:
        """One realization of the tap gains, from time zero.

        Snapshot n is h_k(n * speed / rate_hz). These are the gains that `Emulator` and `channel`
        apply for the same seed, and a different rate samples the same realization.

        Args:
            count: The number of snapshots.
            rate_hz: Snapshots per second; by default the model's own `rate_hz`.
            seed: Any integer; it chooses the realization. None takes a random one and logs it.
            speed: Seconds of the model per second of output. It scales the Doppler.
            hold: Keep the last statistics after `duration_s`, instead of looping.

        Returns:
            Complex64 [snapshot, tap], for the taps in `delays_s` and `links`.

        Example:
            >>> from gnuradio import vtfar
            >>> taps = vtfar.preset("EVA").realize(5000, rate_hz=100, seed=1)
            >>> taps.shape
            (5000, 9)
            >>> round(float((abs(taps) ** 2).sum(axis=1).mean()), 1)
            1.0
        """
        return realize(self, count, self.rate_hz if rate_hz is None else rate_hz, seed, speed, hold)

    def response(
        self,
        times_s: ArrayLike,
        frequencies_hz: ArrayLike,
        seed: int | None = 0,
        *,
        hold: bool = False,
    ) -> Array:
        """The frequency response of one realization, such as a receiver's ideal channel estimate.

            H(t, f) = sum over the taps k of a link of h_k(t) exp(-j 2 pi f tau_k(t))

        It is what `Emulator` and `channel` apply for the same seed, without their latency: at
        output sample `latency + t * samp_rate`, a tone at f has been multiplied by H(t, f). The
        realization is generated from time zero, so the cost grows with the last time.

        Args:
            times_s: [time] or one number: seconds of the model from 0, in any order.
            frequencies_hz: [frequency] or one number, in Hz from the carrier. A stream has this
                response up to 0.4 of its sample rate on either side.
            seed: Any integer; it chooses the realization. None takes a random one and logs it.
            hold: Keep the last statistics after `duration_s`, instead of looping.

        Returns:
            Complex64 [time, rx, tx, frequency].

        Example:
            An echo after 1 us cancels an equal first path at 500 kHz:

            >>> from gnuradio import vtfar
            >>> paths = [{"delay_us": 0}, {"delay_us": 1}]
            >>> model = vtfar.scenario({"spectrum": "line", "paths": paths}, normalize=False)
            >>> [round(float(abs(h)), 3) for h in model.response(0, [0, 500e3])[0, 0, 0]]
            [2.0, 0.0]
        """
        frequencies = checks.array("frequencies_hz", np.atleast_1d(frequencies_hz), float, "value")
        return response(self, checked_times(times_s), frequencies, seed, hold)

    def reversed(self) -> "Model":
        """The reciprocal channel, in which transmitter and receiver change places, as in TDD.

        For the same seed its response is the transpose: H'(t, f)[tx, rx] = H(t, f)[rx, tx].

        Returns:
            A `Model` with the same taps, and the two columns of `links` swapped.

        Example:
            >>> from gnuradio import vtfar
            >>> uplink = vtfar.preset("EPA", tx_antennas=4, rx_antennas=2).reversed()
            >>> uplink.tx_antennas, uplink.rx_antennas
            (2, 4)
        """
        return replace(self, links=self.links[:, ::-1])

    def covariance(self, times_s: ArrayLike) -> Array:
        """The covariance of the tap gains over all realizations, computed without making any.

            R(t) = E{(h(t) - m(t)) (h(t) - m(t))^H}, where m is `mean`

        Its diagonal is the power delay profile of the diffuse parts, and the rest is the
        correlation between paths and between antennas. It is propagated exactly through the AR
        recursion, and read at the snapshot nearest to each time. Shadowing and phase jitter are
        left out.

        Args:
            times_s: [time] or one number, in seconds of the model.

        Returns:
            Complex [time, tap, tap], in linear power.

        Example:
            >>> from gnuradio import vtfar
            >>> model = vtfar.preset("rayleigh", rx_antennas=2, correlation="high")
            >>> model.covariance(0)[0].real.round(2).tolist()
            [[1.0, 0.9], [0.9, 1.0]]
        """
        times = checked_times(times_s)
        total = covariance_of(self, [part for part in self.parts if part.is_random], times)
        for _ in range(2):
            total = adjoint(self.common_mode.slid(total.conj(), times, link_count(self)).conj())
        return total * shared_gain(self, times)[:, None, None] ** 2

    def mean(self, times_s: ArrayLike) -> Array:
        """The part of the tap gains that does not fade: the specular and ray-traced paths.

        It is m(t) = E{h(t)}, the mean over all realizations, with shadowing and phase jitter left
        out.

        Args:
            times_s: [time] or one number, in seconds of the model.

        Returns:
            Complex [time, tap]; zero for a tap with Rayleigh fading.

        Example:
            With a K-factor of 0 dB, half of the power is specular:

            >>> from gnuradio import vtfar
            >>> model = vtfar.preset("rician", k_factor_db=0)
            >>> round(float(abs(model.mean(0)[0, 0]) ** 2), 3)
            0.5
        """
        times = checked_times(times_s)
        taps = self.common_mode.slid(mean_taps(self, times), times, link_count(self))
        for factor in common_factors(self):
            taps = factor.motion.modulate(taps, times)
        return taps

    def save(self, path: PathLike) -> None:
        """Write the model as a JSON file, from which `load` gives it back exactly.

        `docs/model-file.md` has the format. A failed write leaves an existing file as it was.

        Args:
            path: The file to write or replace.

        Example:
            >>> from gnuradio import vtfar
            >>> model = vtfar.preset("ETU")
            >>> model.save("etu.json")
            >>> vtfar.load("etu.json") == model
            True
        """
        data = to_bytes(self)
        with replacing(path) as file:
            file.write(data)

    @cached_property
    def parts(self) -> Sequence[Part]:
        """The fading parts, the clusters, the specular parts, the traced parts and the replays."""
        return tuple(part for name in KINDS for part in getattr(self, name))

    def __repr__(self) -> str:
        return (
            f"<vtfar.Model: {len(self.delays_s)} taps, {self.duration_s:g} s at "
            f"{self.rate_hz:g} Hz, {self.parameter_count} parameters>"
        )


def single_link(count: int) -> Array:
    """`links` for `count` taps between one pair of antennas."""
    return np.zeros((count, 2), int)


def with_parts(model: Model, parts: Sequence[Part]) -> Model:
    """The same taps and common factors, with these parts."""
    fields: Any = {name: [p for p in parts if type(p) is kind] for name, kind in KINDS.items()}
    return replace(model, **fields)


def geometries(model: Model) -> list[Geometry]:
    """That of each part that has angles; empty for a model without arrays."""
    return [part.angles for part in model.parts if part.angles]


def loop_s(model: Model) -> float:
    """The period of the statistics in seconds, not counting the overlay; 0 if they are constant."""
    motions = [*(part.motion for part in model.parts), model.common_mode.motion]
    tracks = [track for motion in motions for track in vars(motion).values()]
    ends_s = [t.times_s[-1] for t in (*tracks, model.drift_s, model.common_mode.slide_taps) if t]
    return float(max([0, *ends_s, *(part.period_s for part in model.parts)]))


def is_stationary(model: Model) -> bool:
    """Whether the statistics are the same at all times, so that any start time will do."""
    shared = model.overlay.drift_s, model.overlay.motion.gain, model.overlay.motion.shift_hz
    return not loop_s(model) and all(track.is_constant for track in shared if track)


def checked_times(times_s: Any) -> Array:
    return checks.array("times_s", np.atleast_1d(times_s), float, "time")


def covariance_of(model: Model, parts: Iterable[Part], times_s: Array) -> Array:
    """[time, tap, tap]: the sum over these diffuse parts, before the common factors."""
    total = np.zeros((len(times_s), len(model.delays_s), len(model.delays_s)), complex)
    for part in parts:
        covariance, gain = part.covariance(times_s), part.motion.at(times_s)[0]
        total[:, part.taps[:, None], part.taps] += covariance * gain[:, :, None] * gain[:, None, :]
    return total


def _common_mode_gain(model: Model) -> float:
    """The mean square of the common mode's gain, weighted by the power that it acts on.

    An automatic gain control turns the gain down just where the channel is strong.
    """
    gain = model.common_mode.motion.gain
    if gain is None:
        return 1.0
    times_s = (np.arange(_TIMES) + 0.5) / _TIMES * (gain.times_s[-1] or model.duration_s)
    powers = power(mean_taps(model, times_s)).sum(axis=1)
    for part in model.parts:
        if part.is_random:
            powers += (part.powers(times_s) * part.motion.at(times_s)[0] ** 2).sum(axis=1)
    return float(powers @ gain.at(times_s)[:, 0] ** 2 / max(powers.sum(), 1e-300))


def _interference_power(model: Model) -> float:
    """The cross terms of specular paths that share a tap, and so add in amplitude."""
    taps = [tap for part in model.specular for tap in part.taps]
    if len(set(taps)) == len(taps):
        return 0.0
    times_s = np.linspace(0, model.duration_s, _TIMES)
    each = (part.motion.modulate(part.gains_at(times_s), times_s) for part in model.specular)
    apart = sum(power(gains).sum(axis=1).mean() for gains in each)
    together = mean_taps(with_parts(model, model.specular), times_s)
    return float(power(together).sum(axis=1).mean() - apart)


def _is_on_a_grid(model: Model) -> bool:
    """Whether the taps are evenly spaced at fixed delays, link after link, as a record's are."""
    links, count = link_count(model), len(model.delays_s)
    if count % links or count < 2 * links or model.drift_s or moving_parts(model):
        return False
    ends, steps_s = model.links.reshape(links, -1, 2), np.diff(model.delays_s.reshape(links, -1))
    return bool((ends == ends[:, :1]).all() and np.ptp(steps_s) < 1e-6 * steps_s.min())
