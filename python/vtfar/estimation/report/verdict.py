"""The comparison in plain words: what the errors mean for a modem, their cause and a remedy.

There are three answers: a modem sees the same channel, it can tell the two apart, or the record
cannot tell which.
"""

from collections.abc import Mapping
from typing import NamedTuple

# A sentence about the error in dB, and the word in it for a positive and for a negative error.
_EFFECTS = {
    "snr_for_ber_1e2_db": ("QPSK needs {} {} SNR for an error rate of 1e-2", "more", "less"),
    "snr_for_ber_1e3_db": ("QPSK needs {} {} SNR for an error rate of 1e-3", "more", "less"),
    "outage_db": ("its worst tenth of the time is {} {}", "stronger", "weaker"),
    "ageing_db": ("an old channel estimate has {} {} error", "more", "less"),
    "weakest_layer_db": ("its weakest MIMO layer is {} {}", "stronger", "weaker"),
    "packet_loss_db": ("coded packets need {} {} SNR", "more", "less"),
    "tracked_ageing_db": ("a phase tracker is left with {} {} error", "more", "less"),
    "level_ageing_db": ("the level changes {} {}", "faster", "more slowly"),
    "crossings_db": ("fades come {} {} often", "more", "less"),
    "depth_swing_db": ("the depth of the fading varies {} {} over time", "more", "less"),
}
_SECOND_ORDER = {
    "total_power_db": "the mean power",
    "fading_power_db": "the power of the fading",
    "power_over_time_db": "when it is strong and weak",
    "delay_profile_db": "the delay profile",
    "tap_covariance": "the correlation between taps",
    "doppler": "the Doppler spectrum",
    "scattering": "how delay and Doppler move with time",
}
_DEPTH = ("snr_for_ber_1e2_db", "snr_for_ber_1e3_db", "packet_loss_db")
_SPEED = ("tracked_ageing_db", "level_ageing_db", "crossings_db", "ageing_db")
# Fading with fewer independent values than this has about 20 fades.
_FEW_VALUES = 30
# The method of moments finds the steady share of the power to about this.
_SHARE_ERROR = 0.15
_REPLAY = "To play the record itself, fit it with --method replay"


class Evidence(NamedTuple):
    """What was measured beside the errors, from which a cause may be named.

    Attributes:
        independent_values: How many of them the model's fading has over the record's length.
        record_steady_share: The share of the record's power that does not fade.
        model_steady_share: The share of the model's power that is the same in every realization.
        repeated: In words, all else that is the same in every realization.
        has_rests: Whether the terminal stops.
        has_several_paths: Whether the fading has more than one independent component.
    """

    independent_values: float = float("inf")
    record_steady_share: float = 0.0
    model_steady_share: float = 0.0
    repeated: tuple[str, ...] = ()
    has_rests: bool = False
    has_several_paths: bool = False


def verdict(
    misses: Mapping[str, float],
    undecided: Mapping[str, float],
    over_tolerance: Mapping[str, float],
    evidence: Evidence,
) -> str:
    """The text for the errors that exceed their limits, or are `undecided`; see `Comparison`.

    `over_tolerance` are all those beyond the fixed tolerance.
    """
    if misses:
        text = "Over the whole record, a modem has the same error rate on the model."
        if effects := _effects(misses):
            text = f"A modem can tell the model from the record. On the model, {effects}."
        if others := _second_order(misses):
            text += (
                f" The model differs in {others}, so errors may come at other times or frequencies."
            )
        cause = _cause_of_misses(misses, evidence)
    elif undecided:
        effects, others = _effects(undecided), _second_order(undecided)
        differences = [f"on the model, {effects}"] if effects else []
        differences += [f"the two differ in {others}"] if others else []
        text = (
            f"This record cannot tell whether the model is faithful: {'; '.join(differences)}. But "
            "the model's own realizations differ as much from each other."
        )
        cause = _cause_of_spread(evidence)
    else:
        text = "A modem sees the same channel in the model as in the record"
        if worst_db := max((abs(over_tolerance.get(name, 0)) for name in _EFFECTS), default=0):
            text += (
                f", as far as this record can tell: they differ by up to {worst_db:.1f} dB, but so "
                "do the model's own realizations. A record with more fades would tell more"
            )
        return f"{text}."
    return ". ".join(filter(None, (text[:-1], cause, _repeated(evidence), _REPLAY))) + "."


def _effects(errors: Mapping[str, float]) -> str:
    return "; ".join(
        sentence.format(f"{abs(errors[name]):.1f} dB", above if errors[name] > 0 else below)
        for name, (sentence, above, below) in _EFFECTS.items()
        if name in errors
    )


def _second_order(errors: Mapping[str, float]) -> str:
    return ", and in ".join(words for name, words in _SECOND_ORDER.items() if name in errors)


def _cause_of_misses(misses: Mapping[str, float], evidence: Evidence) -> str:
    """A cause and its remedy, if a measurement points to one; else nothing."""
    # Paths that fade independently even out the level of the whole band.
    if misses.get("level_ageing_db", 0) < 0 and evidence.has_several_paths:
        return (
            "The likely cause is a fade or a change of gain that all paths share, as when both "
            "ends move. Switch off the receiver's automatic gain control. If the fade is the "
            "channel's own, add shadowing_db to the model"
        )
    is_too_rough = any(misses.get(name, 0) > 0 for name in (*_DEPTH, *_SPEED))
    if is_too_rough and evidence.record_steady_share > evidence.model_steady_share + _SHARE_ERROR:
        return (
            f"In the record {evidence.record_steady_share:.0%} of the power does not fade, so the "
            "likely cause is a specular path that was fitted as fading, because its level or its "
            "phase moves. Fit a stretch in which it is steady, with --snapshot-range"
        )
    return _too_few_fades(evidence)


def _cause_of_spread(evidence: Evidence) -> str:
    if evidence.has_rests:
        return (
            "The terminal stops, and each realization rests at another point of the fading. Fit a "
            "stretch in motion, with --snapshot-range"
        )
    return _too_few_fades(evidence)


def _too_few_fades(evidence: Evidence) -> str:
    if evidence.independent_values >= _FEW_VALUES:
        return ""
    return (
        f"The record holds only about {evidence.independent_values:.0f} independent values of the "
        "fading. Record for longer"
    )


def _repeated(evidence: Evidence) -> str:
    share = evidence.model_steady_share
    paths = [f"the specular paths, with {share:.0%} of the power"] * (share > 0)
    if same := [*paths, *evidence.repeated]:
        return f"The same in every realization are: {'; '.join(same)}"
    return "Only the statistics are the same in every realization"
