"""The model for the reverse direction of a link whose two directions fade independently.

The server uses it for uplinks, and plays it with another seed, which makes it independent. Each
radio keeps its own antennas, so it is usually `Model.reversed`: the same statistics, with the ends
swapped. The model is built again for the standards' `medium` correlation, which has other values
in the uplink, and where a radio sends and receives on different numbers of antennas.
"""

from collections.abc import Mapping
from typing import Any

from ..model.model import Model, geometries
from ..support import checks
from . import antennas, correlation, sources
from .document import Entry, from_python


def reverse_model(forward: Model, source: sources.Source, options: Mapping[str, Any]) -> Model:
    """The reverse direction on the same antennas. `source` and `options` made `forward`."""
    stated = stated_keys(source, options)
    level, polarization = stated.get("correlation"), stated.get("polarization")
    kind = polarization.choice("polarization", antennas.POLARIZATIONS) if polarization else "single"
    levels = correlation.uplink_differences(level, kind) if level else None
    if levels is None:
        return forward.reversed()
    downlink, uplink = levels
    if _is_uplink(stated):
        tx_value, rx_value = downlink.ue, downlink.base_station
    else:
        tx_value, rx_value = uplink.base_station, uplink.ue
    ends = {"tx": (tx_value, forward.tx_antennas), "rx": (rx_value, forward.rx_antennas)}
    wanted = {f"{side}_correlation": value for side, (value, count) in ends.items() if count > 1}
    changes = {key: value for key, value in wanted.items() if key not in stated}
    return (sources.make(source, replacing(options, changes)) if changes else forward).reversed()


def reverse_model_for(
    tx_antennas: int,
    rx_antennas: int,
    forward: Model,
    source: sources.Source,
    options: Mapping[str, Any],
) -> Model:
    """As `reverse_model`, but with these numbers of antennas in the reverse direction.

    It is for radios that transmit and receive on different numbers of antennas.
    """
    if geometries(forward):
        # Made in the forward direction, where tx_array and rx_array are at the right radios.
        changes: dict[str, Any] = {"tx_antennas": rx_antennas, "rx_antennas": tx_antennas}
        options = replacing(options, changes)
        return reverse_model(sources.make(source, options), source, options)
    direction = "downlink" if _is_uplink(stated_keys(source, options)) else "uplink"
    changes = {"tx_antennas": tx_antennas, "rx_antennas": rx_antennas, "direction": direction}
    return sources.make(source, replacing(options, changes))


def stated_keys(source: sources.Source, options: Mapping[str, Any]) -> dict[str, Entry]:
    """The antenna keys of a scenario and its options, as they are spelled in `antennas.KEYS`."""
    spelled = {checks.folded(key): key for key in antennas.KEYS}
    pairs = source.pairs("a scenario") if isinstance(source, Entry) else ()
    pairs += from_python(options, "options").pairs("options")
    by_folded = {checks.folded(key.text("a key")): entry for key, entry in pairs}
    return {spelled[key]: entry for key, entry in by_folded.items() if key in spelled}


def replacing(options: Mapping[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """The options with these changes, however the options spell their keys."""
    changed = set(map(checks.folded, changes))
    return {k: v for k, v in options.items() if checks.folded(k) not in changed} | changes


def _is_uplink(stated: dict[str, Entry]) -> bool:
    entry = stated.get("direction")
    return entry is not None and entry.choice("direction", antennas.DIRECTIONS) == "uplink"
