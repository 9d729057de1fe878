"""The known radio stacks, srsRAN, OCUDU and OAI: their levels, bandwidths and arguments.

Baseband samples have no unit, and each stack picks its own scale. Knowing it, the server can set
the noise for an SNR before the first burst, and scale each link into the range that its receiver
can take. To add a stack, give it a row in `STACKS` and `PAIRS`, and its flags in
`radio_arguments`.
"""

import re
import shlex
from dataclasses import dataclass
from typing import TYPE_CHECKING

from . import addresses

if TYPE_CHECKING:
    from .network import RadioPlan

# Channel bandwidths and their resource blocks, from TS 36.101, table 5.6-1.
LTE_RESOURCE_BLOCKS = {1.4e6: 6, 3e6: 15, 5e6: 25, 10e6: 50, 15e6: 75, 20e6: 100}
_LTE_RESOURCE_BLOCK_HZ = 180e3
# From TS 38.101-1, table 5.3.2-1. From 10 MHz up, the occupied fraction below is right to 0.35 dB.
_NR_BANDWIDTHS_HZ = tuple(1e6 * mhz for mhz in (5, 10, 15, 20, 25, 30, *range(40, 101, 10)))
_NR_OCCUPIED_FRACTION = 0.93


@dataclass(frozen=True)
class Stack:
    """One program of a stack, such as `srsenb`, when run with the gains of `radio_arguments`.

    Attributes:
        is_nr: True for 5G NR, and False for LTE.
        power: The mean of |x|**2 on one antenna at full load.
        full_scale: The largest I or Q that its receiver can take.
        headroom_db: The back-off from full scale at which a full load should arrive. The default
            allows 11 dB for the peaks of OFDM, and 9 dB for those of fading.
        is_per_subcarrier: The stack fixes the power of each subcarrier, so `power` is that of a
            signal which fills the whole sample rate.
        sends_on_one_antenna: It transmits on its first antenna only.
    """

    name: str
    is_nr: bool
    power: float
    full_scale: float
    headroom_db: float = 20.0
    is_per_subcarrier: bool = False
    sends_on_one_antenna: bool = False

    def checked_bandwidth_hz(self, bandwidth_hz: float | None, samp_rate: float) -> float:
        """Validate a channel bandwidth. None gives the widest that fits in the sample rate."""
        bandwidths_hz = _NR_BANDWIDTHS_HZ if self.is_nr else tuple(LTE_RESOURCE_BLOCKS)
        fitting = [own for own in bandwidths_hz if own <= samp_rate]
        if not fitting:
            raise ValueError(
                f"{self.name} needs a samp_rate of at least {bandwidths_hz[0] / 1e6:g}e6, "
                f"not {samp_rate:g}"
            )
        if bandwidth_hz is not None and bandwidth_hz not in fitting:
            choices = ", ".join(f"{own / 1e6:g}e6" for own in fitting)
            raise ValueError(
                f"at a samp_rate of {samp_rate / 1e6:g}e6 the bandwidth of {self.name} is one of "
                f"{choices} Hz, not {bandwidth_hz:g}"
            )
        return bandwidth_hz or fitting[-1]

    def occupied_hz(self, bandwidth_hz: float) -> float:
        """The band that the subcarriers fill, in which the stack measures its SNR."""
        if self.is_nr:
            return _NR_OCCUPIED_FRACTION * bandwidth_hz
        return _LTE_RESOURCE_BLOCK_HZ * LTE_RESOURCE_BLOCKS[bandwidth_hz]

    def full_load_power(self, antennas: int, bandwidth_hz: float, samp_rate: float) -> float:
        """The transmit power with all resource blocks in use, summed over the antennas."""
        share = self.occupied_hz(bandwidth_hz) / samp_rate if self.is_per_subcarrier else 1
        return self.power * share * (1 if self.sends_on_one_antenna else antennas)


STACKS = {
    stack.name: stack
    for stack in (
        # Measured. Both work in floats, which overflow in the MIMO equalizer at large levels but
        # lose nothing at small ones, so they get more headroom.
        Stack("srsenb", False, 2.75e6, 10.0, 40.0),
        Stack("srsue", False, 7.6e5, 10.0, 40.0, sends_on_one_antenna=True),
        # From their source code: a back-off of 12 dB, and one of 36 dB for each subcarrier.
        Stack("ocudu", True, 10**-1.2, 1.0),
        Stack("oai-gnb", True, 10**-3.6, 1.0, is_per_subcarrier=True),
        Stack("oai-ue", True, 10**-3.6, 1.0, is_per_subcarrier=True),
    )
}
# For `--stack`: the program of the base station, and that of its UEs.
PAIRS = {
    "srsran-4g": ("srsenb", "srsue"),
    "ocudu": ("ocudu", "srsue"),
    "srsran-project": ("ocudu", "srsue"),
    "oai": ("oai-gnb", "oai-ue"),
}

# The gains of srsRAN 4G's example files. Its driver multiplies the samples by them.
_SRSRAN_GAINS = ("--rf.tx_gain=80", "--rf.rx_gain=40")
# By default srsue assumes a constant channel during a subframe, and counts fading as noise.
_SRSUE_ON_FADING = ("--phy.snr_estim_alg=empty", "--phy.interpolate_subframe_enabled=true")


def radio_arguments(radio: "RadioPlan", samp_rate: float) -> str:
    """One radio's arguments, quoted for a shell, which the server prints when it starts.

    They point its ZeroMQ driver at the server's ports, and set the gains for which `STACKS` holds.
    For a radio with no named stack, only the device arguments (ports and rate), in srsRAN's form.
    """
    # A radio on another host binds all of its interfaces. If the server binds all of its own, we
    # cannot know its address, so the user replaces the word SERVER.
    tx = [a if addresses.is_local(a) else f"tcp://*:{a.rsplit(':', 1)[1]}" for a in radio.tx]
    rx = [re.sub(r"//(\*|0\.0\.0\.0|\[::\]):", "//SERVER:", address) for address in radio.rx]
    antennas = max(len(tx), len(rx))
    ports = [
        f"{side}_port{antenna if antennas > 1 else ''}={address}"
        for side, own in (("tx", tx), ("rx", rx))
        for antenna, address in enumerate(own)
    ]
    device = ",".join([*ports, f"base_srate={samp_rate / 1e6:.10g}e6"])
    if radio.stack is None or radio.bandwidth_hz is None:
        return device
    srsran = ["--rf.device_name=zmq", f"--rf.device_args={device}", *_SRSRAN_GAINS]
    if radio.stack.name == "srsenb":
        # Transmission mode 3 is spatial multiplexing that needs no feedback of a precoder.
        mimo = [f"--enb.nof_ports={antennas}", "--enb.tm=3"] * (antennas > 1)
        words = [*srsran, f"--enb.n_prb={LTE_RESOURCE_BLOCKS[radio.bandwidth_hz]}", *mimo]
    elif radio.stack.name == "srsue":
        words = [*srsran, *[f"--rf.nof_antennas={antennas}"] * (antennas > 1), *_SRSUE_ON_FADING]
    elif radio.stack.name == "ocudu":
        words = [
            *("ru_sdr", "--device_driver=zmq", f"--device_args={device}"),
            *(f"--srate={samp_rate / 1e6:.10g}", "--tx_gain=0", "--rx_gain=0"),
            *("cell_cfg", f"--channel_bandwidth_MHz={radio.bandwidth_hz / 1e6:g}"),
            *(f"--nof_antennas_dl={len(tx)}", f"--nof_antennas_ul={len(rx)}"),
        ]
    else:
        channels = "--zmq.[0].tx_channels", ",".join(tx), "--zmq.[0].rx_channels", ",".join(rx)
        words = ["--device.name", "oai_zmqdevif", *channels]
    return shlex.join(words)
