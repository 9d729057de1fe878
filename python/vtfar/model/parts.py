"""The two basic kinds of part that add up to a model's tap gains: specular, and diffuse fading.

Each has a `Motion`, which changes its gain and Doppler over time. The other kinds are in
`clusters`, `traced` and `replay`. `Part` explains the methods that they all have.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import scipy.sparse

from ..support import checks
from ..support.arrays import Array, adjoint, diagonal, power
from ..support.cached import cached_property
from ..support.frozen import Frozen
from ..support.steps import Steps, finish
from . import banded, limits, seeds
from .fading_realization import FadingRealization
from .geometry import CENTRE, Geometry
from .part import USEFUL_BAND, Part, Spectrum
from .process import Process
from .track import Track, check_one_column

# The frequencies at which a spectrum is computed. With a band, each costs a matrix inverse.
_FREQUENCIES, _COUPLED_FREQUENCIES, _BANDWIDTH_FREQUENCIES = 1024, 256, 4096


@dataclass(frozen=True, eq=False)
class Motion(Frozen):
    """A time-varying gain, Doppler shift and Doppler scaling of a part's tap gains h:

        gain(t) exp(j 2 pi integral of shift_hz(t)) h(integral of pace(t))

    Attributes:
        gain: An amplitude, with one column for all of the part's taps or one for each.
        shift_hz: Moves the Doppler spectrum.
        pace: Scales the Doppler spectrum, by running the fading process faster or slower.

    A track that is None has no effect.
    """

    gain: Track | None = None
    shift_hz: Track | None = None
    pace: Track | None = None

    def __post_init__(self) -> None:
        if self.gain is not None:
            checks.instance("gain", self.gain, Track)
        if self.shift_hz is not None:
            check_one_column("shift_hz", self.shift_hz)
        if self.pace is not None:
            check_one_column("pace", self.pace)
            checks.real("the lowest pace", self.pace.values.min(), 0)

    def at(self, times_s: Array) -> tuple[Array, ...]:
        """The gain, the shift and the pace, each as [time, column]."""
        tracks = ((self.gain, 1.0), (self.shift_hz, 0.0), (self.pace, 1.0))
        return tuple(t.at(times_s) if t else np.full((len(times_s), 1), idle) for t, idle in tracks)

    def modulate(self, values: Array, times_s: Array, hold_s: float = np.inf) -> Array:
        """Apply the gain and the shift to `values[time or 1, tap]`."""
        return finish(self.modulate_in_steps(values, times_s, hold_s))

    def modulate_in_steps(self, values: Array, times_s: Array, hold_s: float) -> Steps[Array]:
        """`modulate` as a generator, so that a stream can spread the work over several calls."""
        if self.gain is not None:
            values = values * self.gain.at(times_s, hold_s).astype(values.real.dtype)
            yield
        if self.shift_hz is not None:
            cycles = self.shift_hz.integral(times_s, hold_s)
            yield
            values = values * np.exp(2j * np.pi * (cycles % 1)).astype(values.dtype)[:, None]
            yield
        return values

    def phasor(self, time_s: float, hold_s: float) -> complex:
        """The unit phasor that the Doppler shift has accumulated by this time."""
        if self.shift_hz is None:
            return 1.0
        cycles = self.shift_hz.integral(np.array([time_s]), hold_s)[0]
        return complex(np.exp(2j * np.pi * (cycles % 1)))

    def clock_s(self, times_s: Array, hold_s: float = np.inf) -> Array:
        """The fading process's own time at each model time: the integral of `pace`."""
        return times_s if self.pace is None else self.pace.integral(times_s, hold_s)

    @property
    def peak_shift_hz(self) -> float:
        return 0.0 if self.shift_hz is None else self.shift_hz.peak

    @property
    def peak_pace(self) -> float:
        return 1.0 if self.pace is None else self.pace.peak

    @property
    def parameter_count(self) -> float:
        tracks = (self.gain, self.shift_hz, self.pace)
        return sum(t.times_s.size + t.values.size for t in tracks if t is not None) / 2


STILL = Motion()


@dataclass(frozen=True, eq=False)
class Specular(Part):
    """A specular path, such as a line of sight: the complex `gains` on the model's `taps`.

    It does not fade, and its Doppler is the shift of its `motion`. With a `geometry` of one path,
    the taps are that geometry's links, and the arrays' response towards the path multiplies the
    gains.
    """

    taps: Array
    gains: Array
    motion: Motion = STILL
    geometry: Geometry | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._store(gains=checks.array("gains", self.gains, complex, "tap"))
        if len(self.gains) != len(self.taps):
            raise ValueError(f"a specular part has {len(self.taps)} taps, {len(self.gains)} gains")
        checks.real("the largest gain", np.abs(self.gains).max(), 0, limits.MAX_AMPLITUDE)
        if self.geometry is not None:
            checks.instance("geometry", self.geometry, Geometry)
            if (self.geometry.paths, self.geometry.links) != (1, len(self.taps)):
                raise ValueError(
                    f"a specular part's geometry must have one path and {len(self.taps)} link(s)"
                )

    @property
    def max_doppler_hz(self) -> float:
        # Like that of fading, the bound is twice the band that the moving angles fill.
        return self.motion.peak_shift_hz + (2 * self.geometry.bandwidth_hz if self.geometry else 0)

    @property
    def parameter_count(self) -> float:
        angles = self.geometry.parameter_count if self.geometry else 0
        return len(self.gains) + self.motion.parameter_count + angles

    @property
    def angles(self) -> Geometry | None:
        return self.geometry

    @property
    def structure(self) -> None:
        """Nothing: its phase is all that it carries on."""

    @property
    def has_fixed_gains(self) -> bool:
        return self.geometry is None or self.geometry.is_fixed

    def gains_at(self, times_s: Array, hold_s: float = np.inf) -> Array:
        return self._fixed_gains if self.has_fixed_gains else self._steered(times_s, hold_s)

    def mean_powers(self) -> Array:
        if self.geometry is None:
            return power(self.gains)
        return power(self.gains) * self.geometry.mean_pattern_gains(CENTRE, self.motion.gain)

    def _steered(self, times_s: Array, hold_s: float) -> Array:
        if self.geometry is None:
            return self.gains[None]
        return self.gains * self.geometry.steering(times_s, hold_s)

    @cached_property
    def _fixed_gains(self) -> Array:
        return self._steered(np.zeros(1), np.inf)


@dataclass(frozen=True, eq=False)
class Fading(Part):
    """Diffuse fading from an AR process: h[n] = W diag(g[n]) x[n], added to the model's `taps`.

    Attributes:
        taps: [tap], indices into the model's taps.
        process: The recursion that gives x.
        rate_hz: Snapshots per second of the recursion.
        copies: x holds this many independent runs of the process. Its entries are the
            *components*, numbered row * copies + copy.
        envelope: [step, component], the amplitude g at equal steps over the period, with g^2
            linear between them. None is 1.
        mixing: [tap, component], the matrix W, which correlates the taps. None is the identity.
        motion: What is applied after the mixing, in continuous time.
    """

    taps: Array
    process: Process
    rate_hz: float
    copies: int = 1
    envelope: Array | None = None
    mixing: Array | None = None
    motion: Motion = STILL
    random_stream, is_diffuse, takes_pace = seeds.FADING, True, True

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.instance("process", self.process, Process)
        self._store(
            rate_hz=checks.positive("rate_hz", self.rate_hz),
            copies=checks.integer("copies", self.copies, 1, limits.MAX_TAPS // self.process.size),
        )
        if self.envelope is not None:
            envelope = checks.array("envelope", self.envelope, float, "step, component")
            if envelope.shape[1] != self.components or envelope.min() < 0:
                raise ValueError(
                    f"envelope must have {self.components} columns and not be negative"
                )
            checks.real("the envelope's peak", envelope.max(), 0, limits.MAX_AMPLITUDE)
            self._store(envelope=envelope)
        shape = (self.components, self.components)
        if self.mixing is not None:
            mixing = checks.array("mixing", self.mixing, complex, "tap, component")
            checks.real("the largest mixing weight", np.abs(mixing).max(), 0, limits.MAX_AMPLITUDE)
            self._store(mixing=mixing)
            shape = (mixing.shape[0], mixing.shape[1])
        if shape != (len(self.taps), self.components):
            raise ValueError(
                f"a fading part with {len(self.taps)} taps and {self.components} components needs "
                f"a mixing matrix of that shape, not {shape}"
            )
        self.process.require_playable()

    @property
    def components(self) -> int:
        return self.process.size * self.copies

    @property
    def is_stationary(self) -> bool:
        flat = self.envelope is None or len(self.envelope) == 1
        return flat and self.process.spectral_order == 0

    @property
    def max_doppler_hz(self) -> float:
        return self.motion.peak_shift_hz + self.rate_hz * self.motion.peak_pace / 2

    @property
    def parameter_count(self) -> float:
        envelope = 0 if self.envelope is None else self.envelope.size / 2
        mixing = 0 if self.mixing is None else int(np.count_nonzero(self.mixing))
        return self.process.parameter_count + envelope + mixing + self.motion.parameter_count

    @property
    def period_s(self) -> float:
        return 0.0 if self.is_stationary else self.process.period / self.rate_hz

    @property
    def nominal_doppler_hz(self) -> float:
        # A designed process, whose period is 1, fills half of its band. A fitted one may fill all.
        if self.process.period == 1:
            return (self.max_doppler_hz + self.motion.peak_shift_hz) / 2
        return self.max_doppler_hz

    @property
    def structure(self) -> object:
        """Only stationary fading can go on at another rate, or with another mixing."""
        return (self.process, self.copies) if self.is_stationary else self

    def effective_bandwidth_hz(self, is_mean: bool) -> float:
        share = USEFUL_BAND
        if is_mean and self.is_stationary and self.process.size == 1:
            spectrum = 1 / power(np.fft.fft(np.append(1, self.process.ar), _BANDWIDTH_FREQUENCIES))
            fourth = np.average((2 * np.fft.fftfreq(_BANDWIDTH_FREQUENCIES)) ** 4, weights=spectrum)
            share = min(share, float(fourth) ** 0.25)
        return share * (self.max_doppler_hz - self.motion.peak_shift_hz)

    def realization(
        self, random: np.random.Generator, start_s: float, hold_s: float
    ) -> FadingRealization:
        return FadingRealization(self, random, start_s, hold_s)

    def transformed(self, matrix: Array) -> "Fading":
        mixing = matrix[:, self.taps] if self.mixing is None else matrix[:, self.taps] @ self.mixing
        return replace(self, taps=np.arange(len(matrix)), mixing=mixing)

    def envelope_at(self, indices: Array) -> Array:
        """g[n] at these snapshot indices, as [index, component]."""
        if self.envelope is None:
            return np.ones((len(indices), self.components))
        powers, period = self._envelope_power, self.process.period
        below, rest = np.divmod(indices % period * len(powers), period)
        share = (rest / period)[:, None]
        return np.sqrt((1 - share) * powers[below] + share * powers[(below + 1) % len(powers)])

    def mix(self, components: Array) -> Array:
        """W applied to [snapshot, component], giving [snapshot, tap]."""
        if self.mixing is None:
            return components
        return components * self._mixer if self._mixer.ndim == 1 else (self._mixer @ components.T).T

    def covariance(self, times_s: Array) -> Array:
        return self._covariance(self._indices_at(times_s))

    def powers(self, times_s: Array) -> Array:
        return self._powers(self._indices_at(times_s))

    def spectra(self, times_s: Array) -> Iterator[Spectrum]:
        indices, found = self._indices_at(times_s), None
        for index, covariance in zip(indices, self.process.covariance_at(indices), strict=True):
            if found is None or not self.is_stationary:
                shares = _spectra(self, int(index), covariance)
                doppler_hz = self.rate_hz * _frequencies(shares.shape[1])
                found = Spectrum(doppler_hz, shares, np.ones((len(shares), 1)))
            yield found

    def innovation_powers(self, times_s: Array) -> Array:
        process, indices = self.process, self._indices_at(times_s)
        noise = {n: process.coefficients(n, 1)[1][0, :, process.band].real for n in indices}
        return np.array([self.component_shares(n) @ noise[n] for n in indices])

    def _covariance(self, indices: Array) -> Array:
        groups = self.process.covariance_at(indices)
        rows = groups[:, 0] if self.process.band else groups[..., 0] * np.eye(self.process.size)
        envelope = self.envelope_at(indices)
        unmixed = np.kron(rows, np.eye(self.copies)) * envelope[:, :, None] * envelope[:, None, :]
        return unmixed if self.mixing is None else self.mixing @ unmixed @ adjoint(self.mixing)

    def _indices_at(self, times_s: Array) -> Array:
        """The snapshot that the process has reached at each time."""
        return np.rint(self.motion.clock_s(times_s) * self.rate_hz).astype(int)

    def _powers(self, indices: Array) -> Array:
        if self.process.band:
            return diagonal(self._covariance(indices))
        rows = np.repeat(self.process.covariance_at(indices)[..., 0, 0].real, self.copies, axis=1)
        components = rows * self.envelope_at(indices) ** 2
        return components if self.mixing is None else components @ power(self.mixing).T

    def mean_powers(self) -> Array:
        """The mean is over model time, so the time in which the terminal rests counts in full."""
        count, pace = 1 if self.is_stationary else self.process.period, self.motion.pace
        indices = np.arange(0, count, max(count // (64 if self.process.band else 4096), 1))
        if pace is not None and not pace.is_constant:
            indices = self._indices_at(indices / count * pace.times_s[-1])
        return self._powers(indices).mean(axis=0)

    def component_shares(self, index: int) -> Array:
        """[tap, row]: the power gain from each row of an uncoupled process to each tap."""
        weights = np.eye(self.components) if self.mixing is None else power(self.mixing)
        weights = weights * self.envelope_at(np.array([index])) ** 2
        return weights.reshape(len(self.taps), self.process.size, self.copies).sum(axis=2)

    @cached_property
    def _envelope_power(self) -> Array:
        return np.asarray(self.envelope) ** 2

    @cached_property
    def _mixer(self) -> Any:
        weights = np.diagonal(np.asarray(self.mixing))
        if np.array_equal(np.diag(weights), np.asarray(self.mixing)):
            return weights.copy()
        # Sparse even if it is full, which keeps BLAS and its threads off the sample path.
        return scipy.sparse.csr_matrix(self.mixing)


def _frequencies(count: int) -> Array:
    return (np.arange(count) + 0.5) / count - 0.5


@lru_cache(maxsize=8)
def _delay_responses(count: int, order: int) -> Array:
    return np.exp(-2j * np.pi * np.outer(_frequencies(count), np.arange(1, order + 1)))


def _spectra(part: Fading, index: int, covariance: Array) -> Array:
    """Power per [tap, frequency] at one snapshot.

    The spectrum is (A^H Sigma^-1 A + 1 / (K P))^-1. The second term is the regularisation: it
    keeps any one of the K frequencies from holding more than the whole power P.
    """
    process = part.process
    ar, noise = (values[0] for values in process.coefficients(index, 1))
    count = _COUPLED_FREQUENCIES if process.band else _FREQUENCIES
    delays = _delay_responses(count, process.ar_order)
    row_power = np.maximum(diagonal(covariance).ravel(), 1e-150)
    if not process.band:
        variance = np.maximum(noise.real, 1e-16 * row_power[:, None])
        rows = 1 / (power(1 + ar[..., 0] @ delays.T) / variance + 1 / (count * row_power[:, None]))
        return part.component_shares(index) @ (rows * (row_power / rows.sum(axis=1))[:, None])

    # In units of each row's power, so that weak and strong rows invert equally well.
    scale, identity = np.sqrt(row_power), np.eye(process.size)
    matrices = banded.unpack(ar.swapaxes(0, 1)) * scale / scale[:, None]
    response = identity + np.tensordot(delays, matrices, 1)
    sigma = banded.unpack(noise) / np.outer(scale, scale) + 1e-12 * identity
    density = np.linalg.inv(adjoint(response) @ np.linalg.solve(sigma, response) + identity / count)
    weights = np.eye(part.components) if part.mixing is None else part.mixing
    weights = weights * part.envelope_at(np.array([index]))
    by_copy = weights.reshape(len(part.taps), process.size, part.copies).transpose(2, 0, 1)
    spectra = sum(((w * scale @ density) * (w * scale).conj()).sum(axis=2).real for w in by_copy)
    exact = sum(((w @ covariance[0]) * w.conj()).sum(axis=1).real for w in by_copy)
    return (spectra * exact / np.maximum(np.sum(spectra, axis=0), 1e-300)).T
