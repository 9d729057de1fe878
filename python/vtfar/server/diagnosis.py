"""Warnings about a radio's set-up, inferred from the samples that it sends and receives.

The server checks a few times a second for NaN, clipping, a clock offset that has used up its
buffer, and a wrong sample rate.
"""

from collections.abc import Iterator

from .. import _server
from .network import Network

# The sample rates of LTE and NR are multiples of this many samples in a subframe of 1 ms.
_SUBFRAME_UNIT_SAMPLES = 1920
# NR sends slots of 1, 1/2, 1/4 or 1/8 ms.
_SLOTS_PER_SUBFRAME = (1, 2, 4, 8)


def warnings(
    network: Network, name: str, radio: _server.RadioStatus, levels: _server.RadioLevels
) -> Iterator[str]:
    """The warnings that apply to one radio now. The caller logs each once, after the name."""
    plan = network.radios[name]
    if levels.nan_samples:
        yield "it sent NaN, which is counted and replaced by zeros"
    if levels.samples_beyond_full_scale:
        remedy = "lower gain_db" if plan.stack else "name its stack (--stack), or lower gain_db"
        yield (
            f"what it receives goes beyond full scale ({plan.full_scale:g}). A radio that converts "
            f"to integers will clip, and srsRAN 4G's MIMO equalizer overflows; {remedy}"
        )
    if levels.drift_ran_out_sample is not None:
        buffer_s = network.clock_buffer_samples(name) / network.samp_rate
        time_s = levels.drift_ran_out_sample / network.samp_rate
        yield (
            f"its clock offset has run out at {time_s:.3f} s, at the end of its buffer of "
            f"{buffer_s:g} s, so its timing drifts no more. Raise clock_buffer_s; or give it an "
            "offset again, of the other sign to avoid a jump"
        )
    yield from _rate_warning(network, name, radio.usual_reply_samples)


def _rate_warning(network: Network, name: str, reply_samples: int) -> Iterator[str]:
    """A warning if the radio seems to run at another sample rate; otherwise nothing.

    The stream does not state its rate. But a stack sends one subframe or slot in each message, so
    the usual length of its messages, `reply_samples`, reveals it.
    """
    stack, subframe_samples = network.radios[name].stack, round(network.samp_rate / 1000)
    if not reply_samples or reply_samples % _SUBFRAME_UNIT_SAMPLES:
        return
    is_slot = any(slots * reply_samples == subframe_samples for slots in _SLOTS_PER_SUBFRAME)
    if reply_samples == subframe_samples or (is_slot and stack and stack.is_nr):
        return
    caveat = ", unless these are NR slots" if is_slot and not stack else ""
    yield (
        f"it sends {reply_samples} samples at a time, which is 1 ms at a base_srate of "
        f"{reply_samples / 1000:g}e6, but the server runs at {network.samp_rate / 1e6:g}e6. "
        f"Every delay and Doppler is then wrong by their ratio{caveat}"
    )
