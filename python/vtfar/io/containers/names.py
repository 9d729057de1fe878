"""Interpreting the name of a variable or the heading of a column.

A name may give a role (`tau` is a delay axis), a unit (`time_ms`), or one part of a complex value
(`h_re`, `phase_deg`). The readers of records and rays ask here, so a new spelling is added here.
"""

import re
from typing import NamedTuple

SECONDS = {"s": 1.0, "sec": 1.0, "secs": 1.0, "seconds": 1.0, "ms": 1e-3, "msec": 1e-3, "us": 1e-6,
           "usec": 1e-6, "ns": 1e-9, "nsec": 1e-9, "ps": 1e-12, "min": 60.0}  # fmt: skip
HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
TAP_AXIS_ROLES = ("delay", "frequency", "tap", "subcarrier")

_AXIS = r"(?:_?(?:axis|vec|vector|grid|values|list))?"
# "count", "tap" and "subcarrier" are indices: of the snapshots, and of the values within one.
# A "label" is any other quantity that is often logged beside the taps.
_ROLES = {
    "time": r"(?:(?:unix|epoch|utc|elapsed|rel|relative|local|gps|snapshot|rx)_?)?"
    rf"(?:t|ts|times?|time_?stamps?|date_?time|epoch|elapsed|seconds)(?:_low|_utc|_unix)?{_AXIS}",
    "delay": rf"(?:excess_|path_|tap_)?(?:taus?|delays?|lags?){_AXIS}",
    "frequency": rf"(?:subcarrier_)?(?:f|freqs?|frequency|frequencies){_AXIS}",
    "tap": r"(?:taps?|bin|delay|lag|range_bin)(?:_?(?:index|idx|id|no|number|bin))?",
    "subcarrier": r"(?:subcarriers?|sc|tone)(?:_?(?:index|indices|idx|id|no|number))?",
    "count": r"|n|no|nr|id|idx|index|row|unnamed_0|(?:snapshot|sample|frame|packet|pkt|seq|"
    r"sequence|sweep|time)(?:_?(?:index|idx|id|no|num|number|count))?",
    "rx": r"(?:rx|antenna|ant)(?:_?(?:ant|antenna))?(?:_?(?:index|idx|id))?",
    "tx": r"tx(?:_?(?:ant|antenna))?(?:_?(?:index|idx|id))?",
    "label": r"(?:rssi?|snr|sinr|agc|noise|temp|temperature|lat|latitude|lon|longitude|alt|"
    r"altitude|speed|velocity|dist|distance|pos|position|heading|mcs|rate|crc|flags?|valid|len|"
    r"length|cfo|doppler|rsrp|rsrq|battery)(?:_.*)?",
}  # fmt: skip
_PARTS = {
    **dict.fromkeys(("re", "real", "i", "r", "inphase"), "real"),
    **dict.fromkeys(("im", "imag", "imaginary", "q", "quadrature"), "imag"),
    **dict.fromkeys(
        ("mag", "magn", "magnitude", "amp", "ampl", "amplitude", "abs", "db"), "magnitude"
    ),
    **dict.fromkeys(("phase", "ph", "pha", "angle", "ang", "arg", "phi", "deg", "rad"), "phase"),
}
_PART_UNITS = {
    "db": "db",
    "dbm": "db",
    "deg": "deg",
    "degrees": "deg",
    "rad": "rad",
    "radians": "rad",
}


class Part(NamedTuple):
    """One part of the complex variable `stem`.

    `kind` is "real", "imag", "magnitude" or "phase". `unit` is "db", "deg", "rad" or empty.
    """

    stem: str
    kind: str
    unit: str


def words_of(name: str) -> list[str]:
    """The name's words and numbers in lower case: `tapSpacing_ns` gives tap, spacing and ns."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name.replace("°", " deg"))
    spaced = re.sub(
        r"(?i)(?<![a-z])([kmgd]) (hz|bm)\b", r"\1\2", re.sub("[\u00b5\u03bc]", "u", spaced)
    )
    return re.findall(r"[a-z]+|[0-9]+", spaced.lower())


def stem_and_unit(name: str) -> tuple[str, float | None]:
    """Split off a unit: `params.bandwidth_mhz` gives ("bandwidth", 1e6).

    The unit is in seconds or hertz, or None if the name does not end in one.
    """
    words = words_of(re.split(r"\.(?=[A-Za-z])", name)[-1])
    unit = (SECONDS | HERTZ).get(words[-1]) if len(words) > 1 else None
    stem = words[:-1] if unit else words
    return "_".join(stem[:-1] if unit and stem[-1] == "in" else stem), unit


def role_of(name: str) -> str | None:
    """The key in `_ROLES` that the name matches, such as "time" or "delay"; else None."""
    stem = stem_and_unit(name)[0]
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, stem)), None)


def part_of(name: str) -> Part | None:
    """The part of a complex variable that the name stands for, or None."""
    words = words_of(name)
    places = [n for n, word in enumerate(words) if word in _PARTS]
    if not places:
        return None
    # Several words may match. A unit yields to a part ("phase_deg"), and a short word to a longer
    # one ("r_im").
    proper = [n for n in places if words[n] not in _PART_UNITS] or places
    place = max(proper, key=lambda n: len(words[n]))
    unit = next((_PART_UNITS[word] for word in words if word in _PART_UNITS), "")
    rest = [w for n, w in enumerate(words) if n != place and w not in _PART_UNITS and w != "part"]
    return Part("_".join(rest), _PARTS[words[place]], unit)
