"""The reader of network files: YAML in, a validated `Network` out.

Everything is checked here, before any socket opens, and each error names its line. The keys are in
`docs/serve.md`. Events are parsed by `changes.py`, and models by `link_models.py`.
"""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ..design import document
from ..design.document import Entry, Section
from ..model import limits
from ..support import checks, files
from ..synthesis import options
from ..synthesis.gains.playback import check_rates
from ..synthesis.receiver.impairments import Impairments
from . import addresses, changes, link_models
from .network import Change, Ends, LinkPlan, Network, RadioPlan, check_changes
from .stacks import PAIRS, STACKS

VERSION = 1
SAMP_RATES = 1e3, 1e9
MAX_RADIOS = 65
MAX_LINKS = 1024
MAX_CLOCK_BUFFER_SAMPLES = 2**24

_KEYS = (
    "version", "description", "samp_rate", "seed", "pace", "bit_exact", "stall_s", "wait_for",
    "control", "threads", "radios", "links", "events", "noise_follows_level",
)  # fmt: skip
_STACK_KEYS = ("full_scale", "stack", "bandwidth_hz")
_RADIO_KEYS = ("tx", "rx", *_STACK_KEYS, "clock_buffer_s", *changes.RADIO_KEYS)
_LINK_OPTIONS = options.names(options.LINK)
_LINK_KEYS = ("from", "to", *link_models.KEYS, *_LINK_OPTIONS, "cut", "back", "back_gain_db")
_NAME = re.compile(r"\w[\w.-]{0,31}")


def read_network(path: files.PathLike) -> Network:
    """Read a network file. Raises ValueError with the line of the first error."""
    file = files.existing(path, document.MAX_BYTES)
    with files.naming(file):
        return _network(document.from_yaml(files.decode(file.read_bytes()), "network"), file.parent)


def _network(root: Entry, folder: Path) -> Network:
    document.check_version(root, "network", VERSION)
    top, taken = Section(root, "a network", _KEYS), list[str]()
    samp_rate = top.number("samp_rate", *SAMP_RATES)
    radios = _radios(top.require("radios"), samp_rate, taken)
    control, wait_for = top.get("control"), _one_or_many(top.get("wait_for"))
    network = Network(
        samp_rate,
        radios,
        _links(top.require("links"), radios, samp_rate, folder),
        top.integer("seed", -(10**15), 1e15, default=0),
        top.truth("pace", True),
        top.truth("bit_exact", False),
        top.number("stall_s", 0.01, 1e9, default=Network.stall_s),
        tuple(name.choice("radio", radios) for name in wait_for),
        _address(control, "control", taken) if control else None,
        top.integer("threads", 1, 64) if "threads" in top else None,
        noise_follows_level=top.truth("noise_follows_level", False),
    )
    for key, value in top.require("radios").pairs("radios"):
        with files.naming(value.place):
            Impairments.of(network.receiver_settings(key.text("a radio's name")))
    return replace(network, events=_events(top.get("events"), network, folder))


def _one_or_many(entry: Entry | None) -> list[Entry]:
    if entry is None or entry.value == "":
        return []
    return entry.value if isinstance(entry.value, list) else [entry]


def _address(entry: Entry, key: str, taken: list[str]) -> str:
    """Validate an address, refuse it if it is among those `taken`, and add it to them."""
    text = entry.text(key)
    with files.naming(entry.place):
        address = addresses.checked(text, listens=key != "tx")
    if any(addresses.is_same_port(address, other) for other in taken):
        entry.refuse(f"{address} is given twice; each antenna needs its own, for tx and for rx")
    taken.append(address)
    return address


def _radios(entry: Entry, samp_rate: float, taken: list[str]) -> dict[str, RadioPlan]:
    pairs, radios = entry.pairs("radios"), dict[str, RadioPlan]()
    if not 1 <= len(pairs) <= MAX_RADIOS:
        entry.refuse(f"there are {len(pairs)} radios; 1 to {MAX_RADIOS} are allowed")
    for key, value in pairs:
        name, section = key.text("a radio's name"), Section(value, "a radio", _RADIO_KEYS)
        if not _NAME.fullmatch(name):
            key.refuse("a radio's name is 1 to 32 letters, digits, '_', '-' and '.'")
        if checks.folded(name) in map(checks.folded, radios):
            key.refuse(f"the radio {name} is given twice")
        sides = {side: _one_or_many(section.get(side)) for side in ("tx", "rx")}
        if not 1 <= max(map(len, sides.values())) <= limits.MAX_ANTENNAS:
            value.refuse(f"{name} needs tx or rx, with 1 to {limits.MAX_ANTENNAS} addresses")
        tx, rx = (tuple(_address(one, side, taken) for one in sides[side]) for side in sides)
        given = changes.read_radio(section, name, RadioPlan(tx, rx))
        levels = {key: given.pop(key) for key in options.names(options.LEVEL) if key in given}
        radio = RadioPlan(tx, rx, levels, impairments=given)
        if buffer := section.get("clock_buffer_s"):
            range_s = 1 / samp_rate, MAX_CLOCK_BUFFER_SAMPLES / samp_rate
            radio = replace(radio, clock_buffer_s=buffer.number("clock_buffer_s", *range_s))
        radios[name] = _with_stack_keys(radio, section, samp_rate)
    return radios


def _with_stack_keys(radio: RadioPlan, section: Section, samp_rate: float) -> RadioPlan:
    """The radio with its `stack`, `bandwidth_hz` and `full_scale` keys applied."""
    stack, bandwidth = section.get("stack"), section.get("bandwidth_hz")
    if stack and (word := stack.text("stack").lower()) in PAIRS and word not in STACKS:
        stack.refuse(f"name this radio's program: {' or '.join(PAIRS[word])}")
    own_stack = STACKS[stack.choice("stack", STACKS)] if stack else None
    bandwidth_hz = bandwidth.number("bandwidth_hz") if bandwidth else None
    with files.naming((bandwidth or stack or section.entry).place):
        radio = radio.with_stack(own_stack, bandwidth_hz, samp_rate)
    return replace(radio, full_scale=section.number("full_scale", 1e-15, default=radio.full_scale))


def _links(
    entry: Entry, radios: Mapping[str, RadioPlan], samp_rate: float, folder: Path
) -> dict[Ends, LinkPlan]:
    """Each direction's plan. An entry gives two directions, unless its `back` is none."""
    sections = [Section(item, "a link", _LINK_KEYS) for item in entry.items("links")]
    written = [changes.read_ends(section, radios) for section in sections]
    links: dict[Ends, LinkPlan] = {}
    for section, ends in zip(sections, written, strict=True):
        if reason := _missing_port(ends, radios):
            section.entry.refuse(reason)
        if ends in links:
            section.entry.refuse(f"the link from {ends[0]} to {ends[1]} is given twice")
        back = _reverse_mode(section, ends[::-1], radios, written)
        reader, reciprocal = link_models.LinkModels(section, radios, folder), back == "reciprocal"
        given, is_cut = changes.read_options(section, _LINK_OPTIONS), section.truth("cut", False)
        if (back_gain := section.get("back_gain_db")) and back == "none":
            back_gain.refuse("back_gain_db has no effect, as this link has no reverse direction")
        for own, model in reader.both(ends, back != "none", reciprocal).items():
            with files.naming(section.entry.place):
                check_rates(model, options.StreamSettings(samp_rate=samp_rate, **given))
            if back_gain and own != ends:
                given = given | {"gain_db": back_gain.number("back_gain_db", -400, 400)}
            seed_names = ends if reciprocal else own
            links[own] = LinkPlan(model, reader.name, seed_names, reciprocal, given, is_cut)
        if len(links) > MAX_LINKS:
            section.entry.refuse(f"there are more than {MAX_LINKS} links, counting both ways")
    return links


def _missing_port(ends: Ends, radios: Mapping[str, RadioPlan]) -> str:
    """Why this link is impossible, if a radio lacks its port; otherwise an empty string."""
    if not radios[ends[0]].tx:
        return f"{ends[0]} has no tx, so no link can start there"
    return "" if radios[ends[1]].rx else f"{ends[1]} has no rx, so no link can end there"


def _reverse_mode(
    section: Section, ends: Ends, radios: Mapping[str, RadioPlan], written: list[Ends]
) -> str:
    """The value of `back` for the reverse direction `ends`: independent, reciprocal or none.

    The default is independent; or none if a port is missing, or if that direction is among the
    entries `written` in the file.
    """
    reason, entry = _missing_port(ends, radios), section.get("back")
    if ends in written:
        reason = f"the link from {ends[0]} to {ends[1]} has its own entry"
    if entry is None:
        return "none" if reason else "independent"
    back = entry.choice("back", ("independent", "reciprocal", "none"))
    if reason and back != "none":
        entry.refuse(f"back must be none: {reason}")
    return back


def _events(entry: Entry | None, network: Network, folder: Path) -> tuple[Change, ...]:
    """The events in time order, each checked against the state that the earlier ones leave."""
    events = []
    for item in entry.items("events") if entry and entry.value != "" else ():
        event = changes.read_change(item, network, folder)
        if event.sample is None:
            item.refuse("at_s is missing")
        events.append((event, item.place))
    events.sort(key=lambda pair: pair[0].sample or 0)
    links = {e: (link.model, network.link_settings(e)) for e, link in network.links.items()}
    receivers = {name: network.receiver_settings(name) for name in network.radios}
    # An error begins with the change's text, so make that its place in the file.
    check_changes(links, receivers, [replace(event, text=place) for event, place in events])
    return tuple(event for event, _ in events)
