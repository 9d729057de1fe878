"""What a model's errors mean for a modem, in plain words."""

from collections.abc import Mapping

# A sentence about the error in dB, and the word in it for a positive and for a negative error.
_LINK = {
    "snr_for_ber_1e2_db": ("QPSK needs {} {} SNR for an error rate of 1e-2", "more", "less"),
    "snr_for_ber_1e3_db": ("QPSK needs {} {} SNR for an error rate of 1e-3", "more", "less"),
    "outage_db": ("its worst tenth of the time is {} {}", "stronger", "weaker"),
    "ageing_db": ("an old channel estimate has {} {} error", "more", "less"),
    "weakest_layer_db": ("its weakest MIMO layer is {} {}", "stronger", "weaker"),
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


def verdict(misses: Mapping[str, float]) -> str:
    """From the errors that are outside their limits."""
    effects = [
        sentence.format(f"{abs(misses[name]):.1f} dB", above if misses[name] > 0 else below)
        for name, (sentence, above, below) in _LINK.items()
        if name in misses
    ]
    text = "A modem sees the same channel in the model as in the record."
    if effects:
        text = f"A modem can tell the model from the record. On the model, {'; '.join(effects)}."
    if others := [words for name, words in _SECOND_ORDER.items() if name in misses]:
        if not effects:
            text = "Over the whole record, a modem has the same error rate on the model."
        text += (
            f" The model differs in {', and in '.join(others)}, so errors may come at other times "
            "or frequencies. On a record with few fades, chance alone can cause that."
        )
    return text
