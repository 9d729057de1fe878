"""A fitted specular path, and its conversion to parts of a model and to an entry of the report.

`search.py` produces `Ray`s and `Path`s. Users see only `SpecularPath`.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...model.common_factors import shared_shift_hz
from ...model.delays import slide_s
from ...model.model import Model
from ...model.parts import Motion, Specular
from ...model.track import Track
from ...support.arrays import Array, decibels, power
from ..splines import Phase, Spline

# The normalised times, from 0 to 1 of the record, at which a path is sampled for the report.
_TIMES = (np.arange(1024) + 0.5) / 1024
# A path counts as present while its power is above this share of its peak.
_PRESENT = 0.05


@dataclass(frozen=True)
class SpecularPath:
    """A path that does not fade, such as a line of sight. It is the same in every realization.

    `FitReport.steady_paths` lists them. A path is present while it is within 13 dB of its peak.

    Attributes:
        power_share: Its share of the record's mean power, from 0 to 1.
        k_factor_db: Its Rician factor: its mean power over that of all the diffuse fading.
        delay_s: Its delay when it is first and when it is last present.
        doppler_hz: Its lowest and its highest Doppler shift while it is present.
        present_share: The share of the record's duration for which it is present.
    """

    power_share: float
    k_factor_db: float
    delay_s: tuple[float, float]
    doppler_hz: tuple[float, float]
    present_share: float


@dataclass(frozen=True)
class Ray:
    """A path on some of the model's `taps`: gains(t) * exp(j phase(t)), for t from 0 to 1.

    The complex `gains[knot, tap]` are linear between the `knots`.
    """

    taps: Array
    knots: Array
    gains: Array
    phase: Phase

    @property
    def is_moving(self) -> bool:
        return len(self.gains) > 1 or len(self.phase.slopes) > 1

    def at(self, times: Array) -> Array:
        """The complex tap gains [time, tap] at normalised `times`."""
        gains = self.gains
        if len(gains) > 1:
            gains = Spline.through(times, self.knots).at(gains)
        return gains * np.exp(1j * self.phase.at(times))[:, None]

    def parts(self, duration_s: float, period_s: float) -> list[Specular]:
        """As parts of a model, whose tracks lead back from `duration_s` to loop at `period_s`."""
        shift_hz = self.phase.shift_hz(duration_s, period_s)
        if len(self.gains) == 1:
            return [Specular(self.taps, self.gains[0], Motion(shift_hz=shift_hz))]
        # A model's gain track is real, so the real and the imaginary gains become separate parts.
        times_s = np.append(self.knots * duration_s, period_s)
        gains, ones = np.concatenate([self.gains, self.gains[:1]]), np.ones(len(self.taps))
        return [
            Specular(self.taps, unit * ones, Motion(Track(times_s, values), shift_hz))
            for unit, values in ((1, gains.real), (1j, gains.imag))
        ]


@dataclass(frozen=True)
class Path:
    """One specular path: a single ray over all antenna links, or a ray for each link."""

    rays: tuple[Ray, ...]

    @property
    def parameter_count(self) -> float:
        return sum(part.parameter_count for ray in self.rays for part in ray.parts(1, 2))

    def transformed(self, matrix: Array) -> "Path":
        """This path on the taps that `matrix[new tap, tap]` makes of its own."""
        taps = np.arange(len(matrix))
        moved = (replace(r, taps=taps, gains=r.gains @ matrix[:, r.taps].T) for r in self.rays)
        return Path(tuple(moved))

    def described(
        self, model: Model, pace: Track, moving_s: float, record_power: float, fading_power: float
    ) -> SpecularPath:
        """The report's entry, on the time axis of the finished `model`.

        The path was fitted over distance, which takes `moving_s` at full speed, and without the
        common mode. So the terminal's relative speed `pace`, the common Doppler shift and the delay
        drift are put back. The two powers are means over time, summed over the taps.
        """
        times_s = _TIMES * model.duration_s
        # The distance travelled, from 0 to 1, and its rate of change.
        places = np.minimum(pace.integral(times_s) / moving_s, 1 - 1e-9)
        places_per_s = pace.at(times_s)[:, 0] / moving_s
        powers = np.concatenate([power(ray.at(places)) for ray in self.rays], axis=1)
        totals = powers.sum(axis=1)
        present = totals >= _PRESENT * totals.max()
        # The squares keep the noise on other taps from pulling at the delay.
        weights = (powers[present] / totals.max()) ** 2
        centres_s = weights @ model.delays_s[np.concatenate([ray.taps for ray in self.rays])]
        centres_s = centres_s / weights.sum(axis=1) + slide_s(model, times_s)[present, 0]
        slopes = self.rays[0].phase.slopes
        phase_rates = np.interp(places, np.linspace(0, 1, len(slopes)), slopes)
        doppler_hz = phase_rates / (2 * np.pi) * places_per_s + shared_shift_hz(model, times_s)
        share = float(totals.mean() / record_power)
        k_factor_db = float(decibels(totals.mean() / max(fading_power, 1e-15 * record_power)))
        ends_s = float(centres_s[0]), float(centres_s[-1])
        range_hz = float(doppler_hz[present].min()), float(doppler_hz[present].max())
        return SpecularPath(share, k_factor_db, ends_s, range_hz, float(present.mean()))
