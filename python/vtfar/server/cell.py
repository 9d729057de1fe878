"""The network of `vtfar serve` without a network file: one base station and its UEs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..model.model import Model
from ..synthesis.gains.playback import check_rates
from ..synthesis.options import StreamSettings
from .addresses import on_loopback
from .network import LinkPlan, Network, RadioPlan
from .stacks import PAIRS, STACKS

_BASE_STATION = "gnb"


@dataclass(frozen=True)
class Direction:
    """The settings of all downlinks, or of all uplinks.

    If the model has more antennas than `tx_antennas` and `rx_antennas`, the first ones are used.
    """

    model: Model
    tx_antennas: int
    rx_antennas: int
    gain_db: float = 0.0
    snr_db: float | None = None


def cell(
    downlink: Direction,
    uplink: Direction,
    model_name: str,
    ues: int,
    samp_rate: float,
    seed: int,
    link_options: Mapping[str, Any],
    *,
    reciprocal: bool = False,
    stack: str | None = None,
    bandwidth_hz: float | None = None,
) -> Network:
    """A network with a downlink and an uplink for each of `ues` UEs, on the loopback interface.

    The ports are those of srsRAN's tutorial, and each further antenna takes the next two. The links
    fade independently, but with `reciprocal` a UE's two directions share a realization.
    """
    check_rates(downlink.model, StreamSettings(samp_rate=samp_rate, **link_options))

    def radio(tx_port: int, rx_port: int, is_ue: bool) -> RadioPlan:
        sent, received = (uplink, downlink) if is_ue else (downlink, uplink)
        tx, rx = (
            tuple(on_loopback(port + 2 * antenna) for antenna in range(antennas))
            for port, antennas in ((tx_port, sent.tx_antennas), (rx_port, received.rx_antennas))
        )
        plan = RadioPlan(tx, rx, {} if received.snr_db is None else {"snr_db": received.snr_db})
        own_stack = STACKS[PAIRS[stack][is_ue]] if stack else None
        return plan.with_stack(own_stack, bandwidth_hz, samp_rate)

    radios, links = {_BASE_STATION: radio(2000, 2001, False)}, {}
    for number in range(1, ues + 1):
        name, port = f"ue{number}", 2000 + 100 * number
        radios[name] = radio(port + 1, port, True)
        down, up = (_BASE_STATION, name), (name, _BASE_STATION)
        for ends, own in ((down, downlink), (up, uplink)):
            seed_names = down if reciprocal else ends
            options = {**link_options, "gain_db": own.gain_db}
            links[ends] = LinkPlan(own.model, model_name, seed_names, reciprocal, options)
    return Network(samp_rate, radios, links, seed)
