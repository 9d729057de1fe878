"""A planar antenna array, and its response to a plane wave (3GPP TR 38.901, section 7.3).

Azimuths count from the x axis towards the y axis, and zeniths from straight up, so the horizon is
at 90 degrees. At a bearing of zero the array faces along x, with its columns side by side along y
and its rows one above the other along z.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..support import checks
from ..support.arrays import Array
from ..support.cached import cached_property
from ..support.frozen import Frozen
from . import limits
from .track import Track, check_one_column

PATTERNS = ("omni", "38.901")
MAX_SPACING = 1000.0

# The element of table 7.3-1.
_BEAMWIDTH_DEG, _FRONT_TO_BACK_DB, _PEAK_GAIN_DBI = 65.0, 30.0, 8.0
# As a wave's direction changes, that pattern varies no faster than the phase of an element this
# many wavelengths from the centre.
_PATTERN_RADIUS = 0.5


@dataclass(frozen=True, eq=False)
class AntennaArray(Frozen):
    """`columns` by `rows` positions, `spacing` wavelengths apart, with an element for each slant.

    Element (polarization * columns + column) * rows + row has the slant `slants_deg[polarization]`,
    which is 0 for vertical and 90 for horizontal. `bearing_deg` is the azimuth that it faces.
    """

    columns: int
    rows: int
    slants_deg: Array
    pattern: str
    spacing: float
    bearing_deg: Track

    def __post_init__(self) -> None:
        checks.instance("pattern", self.pattern, str)
        self._store(
            columns=checks.integer("columns", self.columns, 1),
            rows=checks.integer("rows", self.rows, 1),
            slants_deg=checks.array("slants_deg", self.slants_deg, float, "polarization"),
            pattern=checks.choice("pattern", self.pattern, PATTERNS),
            spacing=checks.real("spacing", self.spacing, 0, MAX_SPACING),
        )
        checks.real("the largest slant", np.abs(self.slants_deg).max(), 0, 360)
        check_one_column("bearing_deg", self.bearing_deg)
        if self.size > limits.MAX_ANTENNAS:
            raise ValueError(
                f"{self.layout} make {self.size} elements; the limit is {limits.MAX_ANTENNAS}"
            )

    @property
    def size(self) -> int:
        """The number of elements."""
        return len(self.slants_deg) * self.columns * self.rows

    @property
    def layout(self) -> str:
        """The array's size in words, for error messages."""
        polarizations = len(self.slants_deg)
        return f"{self.columns} column(s), {self.rows} row(s) and {polarizations} polarization(s)"

    @cached_property
    def fields(self) -> Array:
        """[element, 2]: each element's vertical and horizontal field (polarization model 2)."""
        slants_rad = np.radians(np.repeat(self.slants_deg, self.columns * self.rows))
        # Rounded, so that a horizontal element has no vertical field at all.
        return np.round(np.stack([np.cos(slants_rad), np.sin(slants_rad)], axis=1), 15)

    @property
    def cycles_per_degree(self) -> float:
        """The largest change of any element's phase, in cycles, as a wave moves by one degree."""
        radius = math.hypot(*self._positions.max(axis=1))
        return math.radians(radius + _PATTERN_RADIUS * (self.pattern != "omni"))

    def power_gain(self, off_bearing_deg: Array, zenith_deg: Array) -> Array:
        """The elements' linear gain towards these azimuths, which count from the bearing."""
        if self.pattern == "omni":
            return np.ones(np.broadcast(off_bearing_deg, zenith_deg).shape)
        off_axis_squared = wrapped_deg(off_bearing_deg) ** 2 + (zenith_deg - 90) ** 2
        loss_db = np.minimum(12 / _BEAMWIDTH_DEG**2 * off_axis_squared, _FRONT_TO_BACK_DB)
        return np.exp(math.log(10) / 10 * (_PEAK_GAIN_DBI - loss_db))

    def steering(self, off_bearing_deg: Array, zenith_deg: Array) -> Array:
        """The steering vectors, with the pattern but without the polarization: [..., element].

        An element at (y, z) wavelengths from the array's centre has the phase
        2 pi (y sin(zenith) sin(azimuth) + z cos(zenith)).
        """
        azimuth_rad = np.radians(wrapped_deg(off_bearing_deg)).astype(np.float32)
        zenith_rad = np.radians(zenith_deg).astype(np.float32)
        y, z = self._positions
        cycles = (np.sin(zenith_rad) * np.sin(azimuth_rad))[..., None] * y
        vectors = phasors(cycles + np.cos(zenith_rad)[..., None] * z)
        if self.pattern != "omni":
            gain = self.power_gain(off_bearing_deg, zenith_deg)
            vectors *= np.sqrt(gain, dtype=np.float32)[..., None]
        return np.tile(vectors, len(self.slants_deg))

    @cached_property
    def _positions(self) -> Array:
        """[(y, z), position], in wavelengths from the centre."""
        places = np.indices((self.columns, self.rows)).reshape(2, -1)
        return (self.spacing * (places - places.mean(axis=1, keepdims=True))).astype(np.float32)


def wrapped_deg(angles_deg: Array) -> Array:
    """The same directions, from -180 to 180."""
    return angles_deg - 360 * np.rint(angles_deg / 360)


def phasors(cycles: Array) -> Array:
    """exp(2j pi cycles) as complex64. Real sines and cosines are many times faster than exp."""
    radians = (2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32)
    result = np.empty(radians.shape, np.complex64)
    result.real, result.imag = np.cos(radians), np.sin(radians)
    return result
