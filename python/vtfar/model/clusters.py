"""Clusters of rays between two antenna arrays: the fading of a clustered delay line.

This is the part of a model, with its statistics over all realizations. `cluster_realization` makes
one realization of it. Both follow 3GPP TR 38.901, section 7.7.1.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from ..support import checks
from ..support.arrays import Array
from ..support.cached import cached_property
from . import limits, seeds
from .cluster_realization import ClusterRealization
from .geometry import EVERY_PAIR, Geometry, LinkEnd, Offsets, doppler_cosines, values_at
from .part import Part, Spectrum
from .parts import STILL, Motion
from .track import Track, check_one_column

MAX_XPR_DB = 300.0

_SNAPSHOTS_PER_DOPPLER_CYCLE = 4
# Moving angles have corners at their keyframes, which take closer snapshots than a tone does.
_SNAPSHOTS_PER_STEERING_CYCLE = 32


@dataclass(frozen=True, eq=False)
class Clusters(Part):
    """Each cluster adds the sum of its 20 rays to one tap of each link:

        h(t) = amplitude / sqrt(20) * sum over rays of F_ue^T P F_bs a_ue a_bs exp(j phase(t))

    F are the elements' fields and a the arrays' steering vectors. P is the ray's polarization
    matrix: random phases, weaker by `xpr_db[cluster]` off its diagonal. The phase is the running
    sum of the ray's Doppler, for a UE that travels towards the azimuth `direction_deg` with the
    maximum Doppler `ue_doppler_hz`. Cluster c on link k is the model's tap `taps[c * links + k]`.
    """

    taps: Array
    amplitudes: Array
    xpr_db: Array
    geometry: Geometry
    ue_doppler_hz: Track
    direction_deg: Track
    motion: Motion = STILL
    file_version, random_stream, is_diffuse = 4, seeds.CLUSTERS, True

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.instance("geometry", self.geometry, Geometry)
        self._store(
            amplitudes=checks.array("amplitudes", self.amplitudes, float, "cluster"),
            xpr_db=checks.array("xpr_db", self.xpr_db, float, "cluster"),
        )
        count, links = self.geometry.paths, self.geometry.links
        if not len(self.amplitudes) == len(self.xpr_db) == count or len(self.taps) != count * links:
            raise ValueError(
                f"{count} cluster(s) on {links} link(s) need {count * links} taps, "
                f"and {count} each of amplitudes and xpr_db"
            )
        largest = np.abs(self.amplitudes).max()
        checks.real("the largest amplitude", largest, 0, limits.MAX_AMPLITUDE)
        for xpr_db in (self.xpr_db.min(), self.xpr_db.max()):
            checks.real("xpr_db", xpr_db, 0, MAX_XPR_DB)
        check_one_column("ue_doppler_hz", self.ue_doppler_hz)
        check_one_column("direction_deg", self.direction_deg)
        checks.real("the lowest ue_doppler_hz", self.ue_doppler_hz.values.min(), 0)

    @property
    def angles(self) -> Geometry:
        return self.geometry

    @property
    def structure(self) -> object:
        return self.geometry.paths, self.geometry.links

    @property
    def tracks(self) -> tuple[Track, ...]:
        return (*self.geometry.tracks, self.ue_doppler_hz, self.direction_deg)

    @property
    def bandwidth_hz(self) -> float:
        """No ray holds frequencies beyond this, before the motion's shift."""
        return self.ue_doppler_hz.peak + self.geometry.bandwidth_hz

    @property
    def rate_hz(self) -> float:
        """The rays are summed at this rate, and the sums are interpolated."""
        steering_hz = _SNAPSHOTS_PER_STEERING_CYCLE * self.geometry.bandwidth_hz
        return _SNAPSHOTS_PER_DOPPLER_CYCLE * self.ue_doppler_hz.peak + steering_hz

    @property
    def max_doppler_hz(self) -> float:
        # As for other fading, the bound includes a guard band as wide as the spectrum itself.
        return self.motion.peak_shift_hz + 2 * self.bandwidth_hz

    @property
    def nominal_doppler_hz(self) -> float:
        return self.motion.peak_shift_hz + self.bandwidth_hz

    @property
    def parameter_count(self) -> float:
        travel = self.ue_doppler_hz.times_s.size + self.direction_deg.times_s.size
        own = len(self.amplitudes) + travel
        return own + self.geometry.parameter_count + self.motion.parameter_count

    @cached_property
    def polarization_weights(self) -> Array:
        """[cluster, 4, link]: each link's gain from the four phases of a polarization matrix."""
        leaks = 10 ** (-self.xpr_db[:, None] / 20 * np.array([0, 1, 1, 0]))
        return (self.amplitudes[:, None] * leaks)[..., None] * self.geometry.field_products

    def doppler_cosines(self, times_s: Array, at_ue: Offsets, hold_s: float = np.inf) -> Array:
        """The rays' Doppler over the maximum, [time or 1, cluster, ray]."""
        direction_deg = values_at(self.direction_deg, times_s, hold_s)
        azimuth_deg, zenith_deg = self.geometry.ue.ray_angles_deg(times_s, at_ue, hold_s)
        return doppler_cosines(azimuth_deg, zenith_deg, direction_deg)

    def realization(
        self, random: np.random.Generator, start_s: float, hold_s: float
    ) -> ClusterRealization:
        return ClusterRealization(self, random, start_s, hold_s)

    def effective_bandwidth_hz(self, is_mean: bool) -> float:
        if not (is_mean and self.motion.gain is None and not self.period_s and self.bandwidth_hz):
            return self.bandwidth_hz
        doppler_hz, shares, powers = next(self.spectra(np.zeros(1)))
        fourths = (shares * (doppler_hz / self.bandwidth_hz) ** 4).sum(axis=1)
        fourth = np.average(fourths, weights=powers.sum(axis=1)) if powers.any() else 1
        return self.bandwidth_hz * float(fourth) ** 0.25

    def powers(self, times_s: Array) -> Array:
        gains = self.geometry.pattern_gains(times_s, EVERY_PAIR)
        return (gains[..., None] * self._omni_powers).reshape(len(gains), -1)

    def mean_powers(self) -> Array:
        gains = self.geometry.mean_pattern_gains(EVERY_PAIR, self.motion.gain)
        return (gains[:, None] * self._omni_powers).ravel()

    def spectra(self, times_s: Array) -> Iterator[Spectrum]:
        found = None
        for time_s in times_s[:, None]:
            if found is None or self.period_s:
                cosines = self.doppler_cosines(time_s, EVERY_PAIR)[0]
                gains = self.geometry.ue.power_gains(time_s, EVERY_PAIR)[0]
                shares, powers = gains / gains.sum(axis=1, keepdims=True), self.powers(time_s)
                doppler_hz = self.ue_doppler_hz.at(time_s) * cosines
                found = Spectrum(doppler_hz, shares, powers.reshape(len(shares), -1))
            yield found

    def covariance(self, times_s: Array) -> Array:
        return np.array([self._covariance(time_s) for time_s in times_s])

    def _covariance(self, time_s: float) -> Array:
        """[tap, tap], with a block for each cluster.

        Rays are coupled at random between the ends, so a cluster's is the Kronecker product of the
        two arrays' own, times that of the polarizations, entry by entry.
        """
        ue = _array_covariance(self.geometry.ue, time_s)
        base_station = _array_covariance(self.geometry.base_station, time_s)
        arrays = map(np.kron, ue, base_station)
        polarizations = (weights.T @ weights for weights in self.polarization_weights)
        return scipy.linalg.block_diag(*map(np.multiply, arrays, polarizations))

    @property
    def _omni_powers(self) -> Array:
        return np.square(self.polarization_weights).sum(axis=1)


def _array_covariance(end: LinkEnd, time_s: float) -> Array:
    """The spatial covariance of one end's array for each cluster: [cluster, element, element]."""
    vectors = end.steering(np.array([time_s]), EVERY_PAIR)[0].astype(complex)
    return np.einsum("cri,crk->cik", vectors, vectors.conj()) / vectors.shape[1]
