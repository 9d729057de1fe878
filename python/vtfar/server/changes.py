"""Parsing of changes to a running network: a link's gain or model, a radio's noise, and so on.

The `events` of a network file and the commands of `vtfar ctl` have the same keys, so both are read
here. The result is a validated `Change`, which `Mixer.change` applies.
"""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ..design.document import Entry, Section, to_python
from ..support.files import naming
from ..synthesis import options
from . import link_models
from .network import Change, Ends, Network, RadioPlan

RADIO_KEYS = options.names(options.LEVEL, options.RECEIVER)
_LINK_KEYS = (*options.names(options.LINK, live=True), "snr_db")
_KEYS = (
    "at_s", "radio", "from", "to", "one_way", "cut", *_LINK_KEYS, *RADIO_KEYS, *link_models.KEYS,
    "model_text", "keep_realization",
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
        settings = read_radio(section, name, network.radios[name])
        section.finish("on a radio; a link has from and to")
        change = Change(_summary(name, settings), sample, settings, name)
    else:
        change = _link_change(section, network, folder, sample)
        needs_model = "options" in section or "keep_realization" in section
        section.finish("without a model" if needs_model and not change.models else "on a link")
    if not change.settings and not change.models and change.cut is None:
        entry.refuse("this changes nothing")
    return change


def read_options(section: Section, names: Iterable[str]) -> dict[str, Any]:
    """Those of these stream options that the section has, checked as `Emulator` checks them."""
    settings = {}
    for name in names:
        if entry := section.get(name):
            value: Any
            if (kind := options.OPTIONS[name].kind) is bool:
                value = section.truth(name, False)
            elif kind is not str:
                value = entry.number(name, -1e30, 1e30)
            elif isinstance(entry.value, tuple):
                # As pairs, since a dict would hide a key that is given twice.
                value = [(key.text("a key"), item.text(name)) for key, item in entry.value]
            else:
                value = to_python(entry)
            with naming(entry.place):
                settings[name] = options.checked(name, value)
    return settings


def read_radio(section: Section, name: str, radio: RadioPlan) -> dict[str, Any]:
    """A radio's levels and impairments. Each needs the tx or rx port that it acts on."""
    section.one_of("snr_db", "noise_voltage")
    settings = read_options(section, RADIO_KEYS)
    for key in settings:
        side, addresses = ("tx", radio.tx) if key == "signal_power" else ("rx", radio.rx)
        if not addresses:
            section.require(key).refuse(f"{key} has no effect, as {name} has no {side}")
    return settings


def read_ends(section: Section, radios: Mapping[str, RadioPlan]) -> Ends:
    """The names of the transmitting and the receiving radio, from the keys `from` and `to`."""
    source, target = (section.require(key).choice("radio", radios) for key in ("from", "to"))
    return source, target


def _link_change(
    section: Section, network: Network, folder: Path | None, sample: int | None
) -> Change:
    """A change to a link: to both of its directions, unless `one_way` is true."""
    ends, one_way = read_ends(section, network.radios), section.truth("one_way", False)
    directions = [ends] if one_way else dict.fromkeys([ends, ends[::-1]])
    links = tuple(link for link in directions if link in network.links)
    if not links:
        section.entry.refuse(f"there is no link from {ends[0]} to {ends[1]}")
    plan = network.links[links[0]]
    if plan.is_reciprocal and one_way and ("model" in section or "speed" in section):
        section.entry.refuse("the two directions of a reciprocal link share their model and speed")
    settings = read_options(section, _LINK_KEYS)
    cut = section.truth("cut", None)
    changed = settings if cut is None else {"cut": str(cut).lower(), **settings}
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
        keep_realization=section.truth("keep_realization", None),
        cut=cut,
    )


def _summary(subject: str, values: Mapping[str, object]) -> str:
    """The change in one line for the log and the reply, such as "gnb <-> ue1: gain_db -20"."""
    words = (f"{k} {v:g}" if isinstance(v, float) else f"{k} {v}" for k, v in values.items())
    return f"{subject}: {', '.join(words)}"
