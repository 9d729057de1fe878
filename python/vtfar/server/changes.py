"""Parsing of changes to a running network: a link's gain or model, a radio's noise, and so on.

The `events` of a network file and the commands of `vtfar ctl` have the same keys, so both are read
here. The result is a validated `Change`, which `Mixer.change` applies.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..design.document import Entry, Section, to_python
from ..support.files import naming
from ..synthesis.options import CHECKS
from ..synthesis.receiver import impairments
from . import link_models
from .network import Change, Ends, Network, RadioPlan

LEVEL_KEYS = ("snr_db", "noise_voltage", "signal_power")
IMPAIRMENT_KEYS = tuple(impairments.CHECKS)

_KEYS = (
    "at_s", "radio", "from", "to", "one_way", "cut", "gain_db", "speed", *LEVEL_KEYS,
    *IMPAIRMENT_KEYS, *link_models.KEYS, "model_text",
)  # fmt: skip


def read_change(entry: Entry, network: Network, folder: Path | None = None) -> Change:
    """Parse one event or command, or raise ValueError.

    `folder` is where a network file's model files lie. It is None for a command, which must never
    make the server open a file.
    """
    section = Section(entry, "a change", _KEYS)
    at = section.get("at_s")
    sample = round(at.number("at_s", 0, 1e9) * network.samp_rate) if at else None
    if radio := section.get("radio"):
        name = radio.choice("radio", network.radios)
        plan = network.radios[name]
        settings = read_levels(section, name, plan) | read_impairments(section, name, plan)
        section.finish("on a radio; a link has from and to")
        change = Change(_summary(name, settings), sample, settings, name)
    else:
        change = _link_change(section, network, folder, sample)
        section.finish(
            "without a model" if "options" in section and not change.models else "on a link"
        )
    if not change.settings and not change.models and change.cut is None:
        entry.refuse("this changes nothing")
    return change


def read_settings(section: Section, *keys: str) -> dict[str, float]:
    """Those of the numeric `keys` that the section has, checked as `Emulator` checks them."""
    settings = {}
    for key in keys:
        if entry := section.get(key):
            value = entry.number(key, -1e30, 1e30)
            with naming(entry.place):
                settings[key] = CHECKS[key](value)
    return settings


def read_levels(section: Section, name: str, radio: RadioPlan) -> dict[str, float]:
    """A radio's noise level and transmit power. Each needs the rx or tx port that it acts on."""
    section.one_of("snr_db", "noise_voltage")
    levels = read_settings(section, *LEVEL_KEYS)
    for key in levels:
        side, addresses = ("tx", radio.tx) if key == "signal_power" else ("rx", radio.rx)
        if not addresses:
            section.require(key).refuse(f"{key} has no effect, as {name} has no {side}")
    return levels


def read_impairments(section: Section, name: str, radio: RadioPlan) -> dict[str, Any]:
    """The receiver impairments that the section has, checked as `Emulator` checks them."""
    settings = {}
    for key in IMPAIRMENT_KEYS:
        if entry := section.get(key):
            if not radio.rx:
                entry.refuse(f"{key} has no effect, as {name} has no rx")
            value: Any
            if key == "carrier_follows_clock":
                value = section.truth(key, False)
            elif key in ("clock_offset_ppm", "carrier_hz"):
                value = entry.number(key)
            elif isinstance(entry.value, tuple):
                # As pairs, since a dict would hide a key that is given twice.
                value = [(own.text("a key"), item.text(key)) for own, item in entry.value]
            else:
                value = to_python(entry)
            with naming(entry.place):
                settings[key] = CHECKS[key](value)
    return settings


def read_ends(section: Section, radios: Mapping[str, RadioPlan]) -> Ends:
    """The names of the transmitting and the receiving radio, from the keys `from` and `to`."""
    return section.require("from").choice("radio", radios), section.require("to").choice(
        "radio", radios
    )


def _link_change(
    section: Section, network: Network, folder: Path | None, sample: int | None
) -> Change:
    """A change to a link: to both of its directions, unless `one_way` is true."""
    ends, one_way = read_ends(section, network.radios), section.truth("one_way", False)
    links = tuple(dict.fromkeys([ends] if one_way else [ends, (ends[1], ends[0])]))
    links = tuple(link for link in links if link in network.links)
    if not links:
        section.entry.refuse(f"there is no link from {ends[0]} to {ends[1]}")
    plan = network.links[links[0]]
    if plan.is_reciprocal and one_way and ("model" in section or "speed" in section):
        section.entry.refuse("the two directions of a reciprocal link share their model and speed")
    settings = read_settings(section, "gain_db", "speed", "snr_db")
    cut = section.truth("cut", False) if "cut" in section else None
    changed: dict[str, object] = (
        {**settings} if cut is None else {"cut": str(cut).lower(), **settings}
    )
    subject = f"{links[0][0]} {'<->' if len(links) > 1 else '->'} {links[0][1]}"
    if "model" not in section:
        return Change(_summary(subject, changed), sample, settings, links=links, cut=cut)
    reader = link_models.LinkModels(section, network.radios, folder)
    return Change(
        _summary(subject, {"model": reader.name, **changed}),
        sample,
        settings,
        links=links,
        models=reader.both(links[0], len(links) > 1, plan.is_reciprocal),
        model_name=reader.name,
        from_options=bool(reader.options),
        cut=cut,
    )


def _summary(subject: str, values: Mapping[str, object]) -> str:
    """The change in one line for the log and the reply, such as "gnb <-> ue1: gain_db -20"."""
    words = (f"{k} {v:g}" if isinstance(v, float) else f"{k} {v}" for k, v in values.items())
    return f"{subject}: {', '.join(words)}"
