"""The entry points of the ray importer: `from_paths`, and `import_traces` for `vtfar import`.

They run this folder's stages on each group of links, and assemble the model's `Traced` parts.
`docs/geometry.md` describes the stages and the warnings.
"""

import math
import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..model import limits
from ..model.model import Model
from ..model.traced import Traced
from ..record.checks import RecordWarning
from ..support import blas, checks
from ..support.arrays import Array
from ..support.notices import Notice
from ..support.steps import Progress
from . import normalised_delays
from .carrier_phase import at_baseband
from .consistency import Consistency, find_consistency, has_unset_dopplers
from .matching import match_paths
from .phase_unwrapping import unwrap_phases
from .tap_assignment import assigned_to_taps
from .traces import Traces, checked_traces

# After the last trace, the paths take at least this share of the duration to lead back to the
# first.
_RETURN_SHARE = 0.1
_MOST_UNCERTAIN_SHARE = 0.12
_SNAPSHOTS_PER_CYCLE, _LEAST_SNAPSHOTS = 4, 256


class Imported(NamedTuple):
    """A model, with `notes` on how the traces were read and `warnings` that it may be wrong.

    `dropped_share` is the power of the paths that were left out, as a mean share over the traces.
    """

    model: Model
    notes: list[str]
    warnings: list[str]
    dropped_share: float


def from_paths(
    gains: ArrayLike,
    delays_s: ArrayLike,
    times_s: ArrayLike,
    carrier_hz: float,
    doppler_hz: ArrayLike | None = None,
    *,
    normalize_gain: bool = False,
    remove_delay: bool = False,
    add_carrier_phase: bool = False,
    max_paths: int | None = None,
) -> Model:
    """Make a model from ray-traced paths, which moves smoothly from each trace to the next.

    A trace is the list of paths that a ray tracer found at one time. The model's impulse response
    is

        h(t, tau) = sum over paths p of a_p(t) delta(tau - tau_p(t))

    with the given gains a_p and delays tau_p at the times of the traces. Between them each path is
    tracked and its phase unwrapped, so the traces may be several wavelengths apart, and their paths
    in any order. The model has no randomness: every seed gives the same channel.

    Args:
        gains: Complex amplitudes, [time, path] or [time, rx, tx, path]. They are at baseband, so
            they include the factor exp(-j 2 pi carrier_hz delay).
        delays_s: In seconds, [time, path] or shaped like `gains`. A negative or NaN delay marks an
            absent path.
        times_s: [time], in seconds or as datetime64. The earliest is the model's time zero.
        carrier_hz: The carrier frequency, which relates a change of delay to a change of phase.
        doppler_hz: Each path's Doppler shift, shaped like `delays_s`. It lets the traces lie
            further apart. By default it comes from the change of delay.
        normalize_gain: Scale the model to a mean power gain of 1. By default the path loss stays.
        remove_delay: Subtract the least delay of all traces from every path.
        add_carrier_phase: Multiply the gains by exp(-j 2 pi carrier_hz delay), if they lack it.
        max_paths: Keep only this many of each trace's paths, the strongest.

    Returns:
        A `Model` that lasts from the first trace to the last, and then leads back and loops.

    Warns:
        RecordWarning: If the traces are too far apart to track, the delays look normalised, paths
            were dropped, or all Doppler shifts are zero while the delays move.

    Example:
        One path to a terminal that recedes at 10 m/s, traced every 20 ms, or 2.3 wavelengths.
        Its Doppler shift is -10 m/s * 3.5 GHz / c.

        >>> import numpy as np
        >>> from gnuradio import vtfar
        >>> times_s = np.arange(51) * 0.02
        >>> delays_s = (100 + 10 * times_s[:, None]) / 299_792_458  # [time, path]
        >>> gains = np.exp(-2j * np.pi * 3.5e9 * delays_s)
        >>> model = vtfar.from_paths(gains, delays_s, times_s, carrier_hz=3.5e9)
        >>> tap = model.realize(2, rate_hz=1000)[:, 0]
        >>> round(float(np.angle(tap[1] / tap[0])) * 1000 / (2 * np.pi), 1)
        -116.7
    """
    groups = checked_traces(gains, delays_s, times_s, carrier_hz, doppler_hz)
    carrier_phase = "absent" if add_carrier_phase else "baseband"
    result = import_traces(groups, normalize_gain, remove_delay, carrier_phase, max_paths)
    for warning in (*result.notes, *result.warnings):
        warnings.warn(warning, RecordWarning, stacklevel=2)
    return result.model


@blas.one_thread()
def import_traces(
    groups: list[Traces],
    normalize_gain: bool,
    remove_delay: bool,
    carrier_phase: str,
    max_paths: int | None,
    progress: Progress = lambda stage, share: None,
) -> Imported:
    """As `from_paths`, for the result of `checked_traces`, and returning its warnings.

    The list `groups` is emptied on the way, to free its memory.
    """
    most_paths = None if max_paths is None else checks.integer("max_paths", max_paths, 1)
    times_s, carrier_hz, count = groups[0].times_s, groups[0].carrier_hz, len(groups)
    links = sum(len(group.links) for group in groups)
    most_taps = min(limits.MAX_TRACED_TAPS, limits.MAX_TRACED_GAINS // len(times_s)) // links
    if most_taps < 2:
        raise ValueError(
            f"{len(times_s)} traces of {links} links are too many; "
            f"the limit is {limits.MAX_TRACED_GAINS // links // 2} traces"
        )
    notes = []
    if has_unset_dopplers(groups):
        groups[:] = [replace(group, doppler_hz=None) for group in groups]
        notes.append(
            "every Doppler is zero though the delays move, as when no velocity was set; "
            "so the Dopplers come from the delays"
        )
    is_normalised, given = normalised_delays.is_normalised(groups), _total_powers(groups)
    path_count = _path_count(groups)
    assigned, consistency = list[Traces](), list[Consistency]()

    def report(share: float) -> None:
        progress("following the paths", (len(assigned) + share) / count)

    while groups:
        traces, own = _prepared(groups.pop(0), carrier_phase, is_normalised)
        traces = assigned_to_taps(traces, match_paths(traces, own, report), most_taps, most_paths)
        assigned.append(traces)
        consistency.append(own)
    kept_share = float(np.mean(_total_powers(assigned)[given > 0] / given[given > 0]))
    dropped = max(1 - kept_share, 1e-12) if _path_count(assigned) < path_count else 0.0
    model, uncertain_share = _model(assigned, consistency, normalize_gain, remove_delay)

    warning_texts = _warnings(assigned[0], consistency, uncertain_share, is_normalised)
    description = f"{len(times_s)} traces of paths at {carrier_hz / 1e9:g} GHz"
    if dropped:
        kept = max(int((own.powers > 0).sum(axis=1).max()) for own in assigned)
        share = f"{dropped:.2%} of the power ({10 * math.log10(dropped):.1f} dB)"
        warning_texts.append(
            f"only the {kept} strongest paths of each trace are kept, and {share} is dropped"
        )
        description += f", without {share}"
    model = replace(model, description=description, carrier_hz=carrier_hz)
    return Imported(model, notes, warning_texts, dropped)


def _path_count(groups: list[Traces]) -> int:
    return sum(int(np.count_nonzero(group.powers)) for group in groups)


def _total_powers(groups: list[Traces]) -> Array:
    """[trace]: the power of all paths on all links."""
    return np.sum([group.powers.sum(axis=1) for group in groups], axis=0)


def _prepared(traces: Traces, convention: str, is_normalised: bool) -> tuple[Traces, Consistency]:
    """The traces at baseband and with their true delays, and what they can be relied on for."""
    traces = at_baseband(traces, convention)
    consistency = find_consistency(traces)
    if is_normalised and traces.doppler_hz is not None and not consistency.phases_follow_doppler:
        traces = normalised_delays.restored(traces)
        consistency = find_consistency(traces)
    return traces, consistency


def _model(
    assigned: list[Traces], consistency: list[Consistency], normalize_gain: bool, remove_delay: bool
) -> tuple[Model, float]:
    """The model, and the share of the power whose phase between the traces is uncertain."""
    times_s, return_s = assigned[0].times_s, _return_s(assigned, consistency)
    least_s = min(own.delays_s[own.powers > 0].min(initial=np.inf) for own in assigned)
    parts, delays_s, links = list[Traced](), list[Array](), list[Array]()
    uncertain_shares = []
    for own, own_consistency in zip(assigned, consistency, strict=True):
        phases = unwrap_phases(own, own_consistency, return_s)
        first_s, drift_s = _delays(own, least_s, remove_delay)
        taps = sum(map(len, delays_s)) + np.arange(own.gains[0].size)
        looped_s = np.append(times_s, times_s[-1] + return_s)
        parts.append(Traced(taps, looped_s, own.gains, drift_s, phases.doppler_hz, phases.cycles))
        delays_s.append(first_s.repeat(len(own.links)))
        links.append(np.tile(own.links, (len(first_s), 1)))
        uncertain_shares.append(phases.uncertain_share)
    if normalize_gain:
        gain = sum(part.mean_power for part in parts) / sum(len(own.links) for own in assigned)
        parts = [replace(part, gains=part.gains * np.float32(gain**-0.5)) for part in parts]
    rate_hz = max(_SNAPSHOTS_PER_CYCLE * part.max_doppler_hz for part in parts)
    rate_hz = max(rate_hz, _LEAST_SNAPSHOTS / times_s[-1])
    all_delays_s, all_links = np.concatenate(delays_s), np.concatenate(links)
    model = Model(all_delays_s, rate_hz, times_s[-1], all_links, traced=tuple(parts))
    return model, float(np.mean(uncertain_shares))


def _return_s(assigned: list[Traces], consistency: list[Consistency]) -> float:
    """The time in which the model leads back from the last trace to the first.

    It is long enough for the delays to return no faster than they moved, up to the whole duration.
    """
    duration_s, drift = assigned[0].times_s[-1], max(own.drift for own in consistency)
    jump_s = max(
        abs(own.delays_s[-1] - own.delays_s[0])[own.powers[[0, -1]].all(axis=0)].max(initial=0)
        for own in assigned
    )
    return float(np.clip(jump_s / max(drift, 1e-5), _RETURN_SHARE * duration_s, duration_s))


def _delays(assigned: Traces, least_s: float, remove_delay: bool) -> tuple[Array, Array]:
    """Each tap's delay at time zero, and its drift from that in single precision."""
    # An unused tap takes the strongest path's delay, so that it does not lengthen the delay line.
    strongest_s = np.take_along_axis(assigned.delays_s, assigned.powers.argmax(axis=1)[:, None], 1)
    delays_s = np.where(assigned.powers > 0, assigned.delays_s, np.maximum(strongest_s, least_s))
    delays_s -= least_s * remove_delay
    drift_s = (delays_s - delays_s[0]).astype(np.float32)
    is_early = delays_s[0] + drift_s < 0
    drift_s[is_early] = np.nextafter(drift_s[is_early], np.float32(1))
    return delays_s[0], drift_s


def _warnings(
    traces: Traces, consistency: list[Consistency], uncertain_share: float, is_normalised: bool
) -> list[str]:
    notes, has_doppler = [], traces.doppler_hz is not None
    if is_normalised:
        loss = "the absolute delay" if has_doppler else "the first path's Doppler"
        notes.append(
            f"every trace starts at a delay of zero, so the delays seem to be normalised, and "
            f"{loss} is lost. In Sionna, trace with normalize_delays=False"
        )
    step_s = max(own.drift for own in consistency) * np.median(np.diff(traces.times_s))
    follows_doppler = any(own.phases_follow_doppler for own in consistency)
    is_lost = not follows_doppler if has_doppler else step_s * traces.carrier_hz > 0.5
    if is_lost and not any(own.phases_follow_delay for own in consistency):
        finding = (
            "the phases agree with neither the delays nor a Doppler. So the traces are too far "
            "apart to follow, or the carrier is wrong, or the gains lack its phase"
        )
        notes.append(Notice("lost-phase", finding, "for that, give {}", "add_carrier_phase", True))
    elif uncertain_share > _MOST_UNCERTAIN_SHARE:
        notes.append(
            f"the traces are too far apart to follow {uncertain_share:.0%} of the power. The model "
            "passes through them, but guesses in between; trace more often"
        )
    return notes
