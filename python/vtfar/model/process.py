"""The VTFAR process, equations (3) and (4) of the paper, and its exact covariance.

It is a vector AR recursion whose coefficients are Fourier series over time. This module evaluates
the coefficients and checks their stability; `fading_realization` runs the recursion.
"""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy.linalg
from numpy.polynomial import chebyshev

from .. import _kernel
from ..support import checks
from ..support.arrays import Array, adjoint, diagonal, semidefinite_power
from ..support.cached import cached_property
from ..support.frozen import Frozen
from ..support.kernel import product
from . import banded, limits

# Beyond this gain from innovations to output, rounding errors dominate the covariance.
_MAX_POWER_GAIN = 1e15
_NOISE_SLACK = 1e-10
_NEGLIGIBLE = 1e-20


@dataclass(frozen=True, eq=False)
class Process(Frozen):
    """x[n] = e[n] - sum over m of A[n, m] x[n - m], where e[n] has the covariance Sigma[n].

    `ar[m - 1, l + L, row, place]` is A_{m,l} and `noise[l + L, row, place]` is Sigma_l, packed as
    in `banded`. Both repeat every `period` snapshots.

    A *group* is a set of rows that are coupled: each row by itself at band 0, otherwise all rows.
    The *state* is a group's last M snapshots. A *cycle* is the period, or one snapshot if the
    coefficients are constant.
    """

    ar: Array
    noise: Array
    period: int

    def __post_init__(self) -> None:
        self._store(
            ar=checks.array("ar", self.ar, complex, "lag, harmonic, tap, band"),
            noise=checks.array("noise", self.noise, complex, "harmonic, tap, band"),
            period=checks.integer("period", self.period, 1, limits.MAX_PERIOD),
        )
        harmonics, size, width = self.noise.shape
        if self.ar.shape[1:] != self.noise.shape or harmonics % 2 == 0 or width % 2 == 0:
            raise ValueError(
                f"ar has the shape {self.ar.shape} and noise {self.noise.shape}; "
                "they must be [M, 2L + 1, taps, 2D + 1] and [2L + 1, taps, 2D + 1]"
            )
        checks.integer("band", self.band, 0, size - 1)
        check_size(self.ar_order, self.spectral_order, self.band, size, self.period)
        outside = ~banded.inside(size, self.band)
        if self.ar[..., outside].any() or self.noise[..., outside].any():
            raise ValueError("ar and noise must be zero where the band leaves the matrix")
        largest = np.abs(self.noise).max()
        checks.real("the largest noise coefficient", largest, 0, limits.MAX_AMPLITUDE**2)
        if np.abs(self.noise - banded.adjoint(self.noise[::-1])).max() > 1e-9 * largest:
            raise ValueError("Sigma[n] is not Hermitian: noise[L - l] must be noise[L + l]^H")

    @property
    def ar_order(self) -> int:
        return self.ar.shape[0]

    @property
    def spectral_order(self) -> int:
        return self.ar.shape[1] // 2

    @property
    def size(self) -> int:
        return self.ar.shape[2]

    @property
    def band(self) -> int:
        return self.ar.shape[3] // 2

    @property
    def groups(self) -> int:
        return 1 if self.band else self.size

    @property
    def parameter_count(self) -> int:
        """The paper's P = (M + 1)(2L + 1)d."""
        elements = int(banded.inside(self.size, self.band).sum())
        return (self.ar_order + 1) * (2 * self.spectral_order + 1) * elements

    def coefficients(self, start: int, count: int) -> tuple[Array, Array]:
        """A[n, m] as [step, row, lag, place] and Sigma[n] as [step, row, place].

        A time-invariant process gives a single step that stands for all.
        """
        ar, noise = (weights[:1] for weights in self._fourier_weights)
        if self.spectral_order:
            phasors, interpolator = self._block_basis
            if interpolator is None:
                phasors = phasors[:count]
            harmonics = (self._phasors(np.array([start % self.period])) * phasors).view(float)
            ar, noise = (product(harmonics, weights) for weights in self._fourier_weights)
            if interpolator is not None:
                ar, noise = product(interpolator[:count], ar), product(interpolator[:count], noise)
        width = 2 * self.band + 1
        return ar.reshape(len(ar), self.size, -1, width), noise.reshape(len(ar), self.size, width)

    @property
    def block_length(self) -> int:
        """The most snapshots that `coefficients` gives at once; it bounds the memory in use."""
        per_step = self.ar[:, 0].size + self.size**2 // self.groups
        return max(8, min(256, 2**18 // per_step))

    def noise_root(self, start: int, noise: Array) -> Array:
        """Lower Cholesky factors, [step, row, band + 1], of `coefficients`' noise."""
        lower, valid_steps = _kernel.factor(noise, self._noise_slack)
        if valid_steps < len(noise):
            lowest = np.linalg.eigvalsh(banded.unpack(noise[valid_steps]))[0]
            raise ValueError(
                f"the noise covariance Sigma[n] is indefinite at n = {start + valid_steps}: "
                f"its lowest eigenvalue is {lowest:.3g}, and must not be negative"
            )
        return lower

    @property
    def growth(self) -> Array:
        """Per group, how much a disturbance grows over one cycle. Stable groups are below 1."""
        return self._steady_state[1]

    def require_playable(self) -> None:
        """Refuse an indefinite Sigma[n] or an unstable recursion."""
        if not self.growth.max() < 1:
            where = "" if self.groups == 1 else f" in tap {np.argmax(self.growth)}"
            amount = f"by a factor of {self.growth.max():.6g} every {self._cycle} snapshot(s)"
            if not np.isfinite(self.growth.max()):
                amount = "until rounding errors take over"
            raise ValueError(
                f"the model is unstable{where}: a disturbance grows {amount}; "
                "the factor must be below 1"
            )

    def state_covariance(self, index: int) -> Array:
        """The steady-state covariance of x[index - 1] .. x[index - M]: [group, state, state]."""
        return self.state_after(self._steady_state[0], 0, index % self._cycle)

    def state_and_root(self, index: int) -> tuple[Array, Array]:
        """`state_covariance` and its matrix root, cached since most realizations start alike."""
        index %= self._cycle
        known = self._known_states.get(index)
        if known is None:
            state = self.state_covariance(index)
            known = state, state_root(state)
            if len(self._known_states) < 4:
                self._known_states[index] = known
        return known

    def state_after(self, state: Array, index: int, count: int) -> Array:
        """What the `state_covariance` at snapshot `index` has become `count` snapshots later."""
        if count >= self._cycle:
            return self.state_covariance(index + count)
        state = state.copy()
        for _ in self._propagate(state, count, index):
            pass
        return state

    def covariances(self, count: int) -> Iterator[tuple[int, Array]]:
        """E{x[n] x[n]^H} for n < count, in pieces: (first n, [step, group, row, row])."""
        if self.spectral_order:
            yield from self._propagate(self._steady_state[0].copy(), count)
            return
        rows = self.size // self.groups
        covariance = self._steady_state[0][:, :rows, :rows]
        for start, steps in self._blocks(count):
            yield start, np.broadcast_to(covariance, (steps, *covariance.shape))

    def covariance_at(self, indices: Array) -> Array:
        """E{x[n] x[n]^H} at any snapshots, as [index, group, row, row]."""
        indices = indices % self._cycle
        rows = self.size // self.groups
        result = np.empty((len(indices), self.groups, rows, rows), complex)
        for start, piece in self.covariances(int(indices.max()) + 1):
            wanted = (indices >= start) & (indices < start + len(piece))
            result[wanted] = piece[indices[wanted] - start]
        return result

    def powers(self, count: int) -> Array:
        """E{|x[n]|^2} as [snapshot, row]."""
        pieces = [diagonal(piece).reshape(-1, self.size) for _, piece in self.covariances(count)]
        return np.concatenate(pieces)

    def transition(self) -> Array:
        """The state transition matrix over one cycle, as [group, state, state]."""
        order, rows = self.ar_order, self.size // self.groups
        identity = np.broadcast_to(np.eye(order * rows), (self.groups, order * rows, order * rows))
        past = self.as_past(identity)
        for start, steps in self._blocks(self._cycle, max(1, 2**20 // past[0].size)):
            signal = np.concatenate([past, np.zeros((steps, *past.shape[1:]))], dtype=complex)
            _kernel.recurse(self.coefficients(start, steps)[0], steps, signal)
            past = signal[steps:]
            if np.abs(past).max() < _NEGLIGIBLE:
                return np.zeros_like(identity)
        by_group = past[::-1].reshape(order, self.groups, rows, -1).swapaxes(0, 1)
        return by_group.reshape(identity.shape)

    def as_past(self, states: Array) -> Array:
        """States [group, state, copy] as snapshots [lag, row, copy], the oldest first."""
        by_lag = states.reshape(self.groups, self.ar_order, -1, states.shape[-1]).swapaxes(0, 1)
        return np.ascontiguousarray(by_lag[::-1].reshape(self.ar_order, self.size, -1))

    @property
    def _cycle(self) -> int:
        return self.period if self.spectral_order else 1

    @cached_property
    def _known_states(self) -> dict[int, tuple[Array, Array]]:
        return {}

    @cached_property
    def _noise_slack(self) -> Array:
        return _NOISE_SLACK * np.abs(self.noise[..., self.band]).sum(axis=0)

    @cached_property
    def _fourier_weights(self) -> tuple[Array, ...]:
        """A and Sigma as weights of the cosine and the sine of each harmonic from 0 to L."""
        order, result = self.spectral_order, []
        for values in (self.ar.transpose(1, 2, 0, 3), self.noise):
            flat = values.reshape(2 * order + 1, -1)
            up, down = flat[order:], flat[order::-1]
            weights = np.stack([up + down, 1j * (up - down)], axis=1).reshape(2 * order + 2, -1)
            weights[0] = flat[order]
            result.append(weights)
        return tuple(result)

    def _phasors(self, indices: Array) -> Array:
        steps = np.outer(indices, np.arange(self.spectral_order + 1)) % self.period
        return np.exp(2j * np.pi / self.period * steps)

    @cached_property
    def _block_basis(self) -> tuple[Array, Array | None]:
        """Phasors at nodes within a block, and the matrix that takes nodes to snapshots, if any.

        Over a long period the coefficients are so smooth that a few Chebyshev nodes give a whole
        block to rounding error. The cost per snapshot then does not grow with L.
        """
        length = self.block_length
        quarter_turn = np.pi * self.spectral_order * length / self.period / 2
        for nodes in range(2, min(self.spectral_order, length // 4)):
            if quarter_turn**nodes / math.factorial(nodes) < 1e-16:
                places = chebyshev.chebpts1(nodes)
                at_snapshots = chebyshev.chebvander(np.linspace(-1, 1, length), nodes - 1)
                interpolator = at_snapshots @ np.linalg.inv(chebyshev.chebvander(places, nodes - 1))
                return self._phasors((places + 1) / 2 * (length - 1)), interpolator
        return self._phasors(np.arange(length)), None

    def _blocks(self, count: int, longest: int = limits.MAX_PERIOD) -> Iterator[tuple[int, int]]:
        length = min(longest, self.block_length)
        return ((start, min(length, count - start)) for start in range(0, count, length))

    def _propagate(self, state: Array, count: int, first: int = 0) -> Iterator[tuple[int, Array]]:
        for start, steps in self._blocks(count):
            ar, noise = self.coefficients(first + start, steps)
            self.noise_root(start, noise)
            yield start, _kernel.propagate(ar, noise, steps, state)

    @cached_property
    def _steady_state(self) -> tuple[Array, Array]:
        """The state covariance P at n = 0, and each group's growth over a cycle.

        It solves P = F P F^H + Q, where one cycle multiplies the state by F and adds noise of the
        covariance Q. The growth is the spectral radius of F, or infinite if rounding dominates.
        """
        size = self.ar_order * self.size // self.groups
        state = np.zeros((self.groups, size, size), complex)
        peak = np.zeros(self.groups)
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # ill-conditioning is judged by the peak below
            for _, piece in self._propagate(state, self._cycle):
                peak = np.maximum(peak, np.abs(diagonal(piece)).max(axis=(0, 2)))
            growth = np.zeros(self.groups)
            for group, step in enumerate(self.transition()):
                if not np.isfinite(step).all() or not np.isfinite(state[group]).all():
                    growth[group] = np.inf
                elif np.abs(step).max() > _NEGLIGIBLE:
                    growth[group] = np.abs(np.linalg.eigvals(step)).max()
                    if growth[group] < 1:
                        state[group] = _solve_lyapunov(step, state[group])
            peak = np.maximum(peak, np.abs(diagonal(state)).max(axis=1))
        noise = np.abs(self.noise[..., self.band]).sum(axis=0).reshape(self.groups, -1).max(axis=1)
        growth[(growth < 1) & ~(peak <= _MAX_POWER_GAIN * noise)] = np.inf
        return state, growth


def state_root(state: Array) -> Array:
    """A matrix root of the state covariance, which turns white noise into a random state."""
    # In units of each row's own power, or rounding would swamp the weak ones.
    rms = np.sqrt(np.maximum(diagonal(state), 1e-200))[:, :, None]
    return rms * semidefinite_power(state / rms / rms.swapaxes(1, 2), 0.5)


def _solve_lyapunov(step: Array, added: Array) -> Array:
    try:
        solution = scipy.linalg.solve_discrete_lyapunov(step, added, method="bilinear")
    except (np.linalg.LinAlgError, ValueError):
        return np.full_like(added, np.inf)
    return (solution + adjoint(solution)) / 2


def propagation_products(order: int, spectral_order: int, band: int, size: int, period: int) -> int:
    """Roughly the work of one pass of the covariance over the period."""
    terms = size * order * (2 * band + 1)
    state = order * (size if band else 1)
    return terms * (state + 2 * spectral_order + 1) * (period if spectral_order else 1)


def check_size(order: int, spectral_order: int, band: int, size: int, period: int) -> None:
    """Refuse orders and sizes beyond the limits."""
    checks.integer("the number of taps", size, 1, limits.MAX_TAPS)
    checks.integer("ar_order", order, 1, limits.MAX_AR_ORDER)
    checks.integer("spectral_order", spectral_order, 0, limits.MAX_SPECTRAL_ORDER)
    if band:
        checks.integer("with a band, taps x ar_order", size * order, 1, limits.MAX_COUPLED_STATE)
    products = propagation_products(order, spectral_order, band, size, period)
    if products > limits.MAX_PROPAGATION_PRODUCTS:
        raise ValueError(
            f"checking this model would take {products:.2g} operations, and the limit is "
            f"{limits.MAX_PROPAGATION_PRODUCTS:.2g}; lower the orders or the period"
        )
