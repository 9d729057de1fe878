"""The sounder's settings and their checks, shared by the `sounder` block and `vtfar sound`."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..model import limits
from ..record.checks import checked_antennas
from ..support import checks
from ..support.arrays import Array

MAX_TAPS = 512
MAX_SEARCH_SAMPLES = 2**18
DEFAULT_MAX_DELAY_SAMPLES = 4096

_MAX_DELAY_SAMPLES = 2**23

_MAX_DECIMATION = 2**24


@dataclass(frozen=True)
class Settings:
    """The arguments of the `sounder` block, with `inputs` transmit and `outputs` receive antennas.

    `probe` is [sample, transmit antenna], or None if the transmitted stream is an input. The taps
    are `spacing` samples apart, and `decimation` is a multiple of that.
    """

    num_taps: int
    decimation: int
    probe: Array | None
    delay_samples: int
    find_delay: bool
    max_delay_samples: int
    remove_offset: bool
    inputs: int
    outputs: int
    lead_taps: int | None
    spacing: int

    @property
    def span(self) -> int:
        """The samples from the first tap to the last, with both."""
        return (self.num_taps - 1) * self.spacing + 1

    @property
    def unknowns(self) -> int:
        """The number of taps that are solved for together, for each receive antenna."""
        return self.inputs * self.num_taps

    @property
    def width(self) -> int:
        """The number of taps in one snapshot, on all links together."""
        return self.outputs * self.unknowns

    @property
    def coherent_samples(self) -> int:
        """The coherent integration length of a search, over which the channel must be constant."""
        length = min(max(self.decimation, 256), 2048) // self.spacing
        return max(length, 8 * self.unknowns) * self.spacing


def checked_settings(
    num_taps: int,
    decimation: int,
    probe: ArrayLike | None = None,
    delay_samples: int = 0,
    find_delay: bool = False,
    max_delay_samples: int = DEFAULT_MAX_DELAY_SAMPLES,
    remove_offset: bool = False,
    antennas: tuple[int, int] = (1, 1),
    lead_taps: int | None = None,
    spacing: int = 1,
) -> Settings:
    inputs, outputs = checked_antennas(antennas)
    most_taps = min(MAX_TAPS // inputs, limits.MAX_TAPS // inputs // outputs)
    num_taps = checks.integer("num_taps", num_taps, 1, most_taps)
    decimation = checks.integer("decimation", decimation, 1, _MAX_DECIMATION)
    if decimation < 2 * inputs * num_taps:
        raise ValueError(
            f"decimation is {decimation}; {inputs * num_taps} taps need at least "
            f"{2 * inputs * num_taps} samples for each snapshot"
        )
    period = None if probe is None else _checked_probe(probe, inputs, num_taps)
    reach = checks.integer("max_delay_samples", max_delay_samples, 0, _MAX_DELAY_SAMPLES)
    delay = checks.integer("delay_samples", delay_samples, 0, 2**24)
    if find_delay and delay:
        raise ValueError("give either delay_samples or find_delay, not both")
    if lead_taps is not None:
        lead_taps = checks.integer("lead_taps", lead_taps, 0, num_taps - 1)
    search = delay, bool(find_delay), reach, bool(remove_offset)
    return Settings(num_taps, decimation, period, *search, inputs, outputs, lead_taps, spacing)


def check_distinct(sent: Array) -> None:
    """Refuse `sent[sample, antenna]` if its antennas' signals are linearly dependent.

    Their links could not be told apart.
    """
    strengths = np.linalg.svd(np.nan_to_num(sent), compute_uv=False)
    if len(sent) > sent.shape[1] and strengths[-1] < 1e-3 * strengths[0]:
        raise ValueError(
            "the transmit antennas send the same signal, or one is silent; each needs its own"
        )


def _checked_probe(probe: ArrayLike, inputs: int, num_taps: int) -> Array:
    if inputs == 1 and np.ndim(probe) != 2:
        probe = checks.array("probe", probe, complex, "sample")[:, None]
    columns = checks.array("probe", probe, complex, "sample, transmit antenna")
    if columns.shape[1] != inputs:
        raise ValueError(
            f"the probe must have a column for each of {inputs} transmit antennas, "
            f"but has the shape {columns.shape}"
        )
    checks.integer("the probe's length", len(columns), inputs * num_taps, MAX_SEARCH_SAMPLES)
    if not columns.any():
        raise ValueError("the probe holds only zeros")
    check_distinct(columns)
    return columns
