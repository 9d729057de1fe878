"""The network of `vtfar serve MODEL`: one base station and its UEs, as the flags describe them."""

from pathlib import Path
from typing import Any

from ..design import sources
from ..design.reverse_direction import reverse_model, reverse_model_for
from ..model import limits
from ..support import checks
from ..synthesis.gains.playback import check_rates
from ..synthesis.options import LINK, RECEIVER, StreamSettings, checked_settings, names
from .addresses import on_loopback
from .network import LinkPlan, Network, RadioPlan
from .network_file import MAX_CLOCK_BUFFER_SAMPLES, MAX_RADIOS, SAMP_RATES
from .stacks import PAIRS, STACKS

_BASE_STATION = "gnb"


def cell(
    source: str,
    options: dict[str, Any],
    given: dict[str, Any],
    *,
    ues: int,
    samp_rate: float,
    uplink_snr_db: float | None,
    uplink_gain_db: float | None,
    ue_tx_antennas: int | None,
    gnb_rx_antennas: int | None,
    reciprocal: bool,
    stack: str | None,
    bandwidth_hz: float | None,
    clock_buffer_s: float | None,
) -> Network:
    """A network with a downlink and an uplink for each of `ues` UEs, on the loopback interface.

    `source` and `options` give the downlink's model, and `given` has stream options. The ports are
    those of srsRAN's tutorial, and each further antenna takes the next two. The links fade
    independently, but with `reciprocal` a UE's two directions share a realization.
    """
    model, down = sources.load(source, **options), checked_settings(**given)
    uplink = {"snr_db": uplink_snr_db, "gain_db": uplink_gain_db}
    up = down | checked_settings(**{key: own for key, own in uplink.items() if own is not None})
    samp_rate = checks.real("--samp-rate", samp_rate, *SAMP_RATES)
    check_rates(model, StreamSettings(samp_rate=samp_rate, **down))
    programs = None if stack is None else PAIRS[checks.choice("stack", stack, PAIRS)]
    if clock_buffer_s is not None:
        longest_s = MAX_CLOCK_BUFFER_SAMPLES / samp_rate
        checks.real("--clock-buffer", clock_buffer_s, 1 / samp_rate, longest_s)

    # If the uplink's model has more antennas than these, the first ones are used.
    ue_tx = _antennas("--ue-tx-antennas", ue_tx_antennas, model.rx_antennas)
    gnb_rx = _antennas("--gnb-rx-antennas", gnb_rx_antennas, model.tx_antennas)
    made_from = model, sources.find(source), sources.local(options)
    if ue_tx <= model.rx_antennas and gnb_rx <= model.tx_antennas:
        up_model = model.reversed() if reciprocal else reverse_model(*made_from)
    elif reciprocal:
        raise ValueError(
            "with --reciprocal, the uplink cannot have more antennas than the downlink"
        )
    else:
        up_model = reverse_model_for(ue_tx, gnb_rx, *made_from)

    # A UE also sends by its crystal, and its stack corrects the uplink for that. All UEs have the
    # same offset here, so the base station's receiver can stand in for their transmitters.
    at_ue = _only(down, *names(RECEIVER))
    at_gnb = _only(down, "carrier_hz", "carrier_follows_clock")
    if offset_ppm := down.get("clock_offset_ppm"):
        at_gnb["clock_offset_ppm"] = -offset_ppm

    def radio(tx_port: int, rx_port: int, is_ue: bool) -> RadioPlan:
        tx = _ports(tx_port, ue_tx if is_ue else model.tx_antennas)
        rx = _ports(rx_port, model.rx_antennas if is_ue else gnb_rx)
        levels, impairments = _only(down if is_ue else up, "snr_db"), at_ue if is_ue else at_gnb
        plan = RadioPlan(tx, rx, levels, impairments=impairments, clock_buffer_s=clock_buffer_s)
        program = STACKS[programs[is_ue]] if programs else None
        return plan.with_stack(program, bandwidth_hz, samp_rate)

    radios, links = {_BASE_STATION: radio(2000, 2001, False)}, {}
    for number in range(1, checks.integer("--ues", ues, 1, MAX_RADIOS - 1) + 1):
        name, port = f"ue{number}", 2000 + 100 * number
        radios[name], downlink = radio(port + 1, port, True), (_BASE_STATION, name)
        for ends, own, settings in ((downlink, model, down), (downlink[::-1], up_model, up)):
            seed_names, chosen = downlink if reciprocal else ends, _only(settings, *names(LINK))
            links[ends] = LinkPlan(own, Path(source).name, seed_names, reciprocal, chosen)
    return Network(samp_rate, radios, links, down.get("seed", 0))


def _ports(first: int, antennas: int) -> tuple[str, ...]:
    return tuple(on_loopback(first + 2 * antenna) for antenna in range(antennas))


def _only(settings: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: settings[key] for key in keys if key in settings}


def _antennas(flag: str, given: int | None, default: int) -> int:
    return default if given is None else checks.integer(flag, given, 1, limits.MAX_ANTENNAS)
