"""Files of mean orbital elements, as CelesTrak and Space-Track give them out.

They hold two-line element sets (TLE), or Orbit Mean-Elements Messages (OMM, CCSDS 502.0) in one
of four encodings: JSON, CSV, XML, or KVN with one `KEY = value` on each line. The content tells
which. Values stay text here, so that one odd satellite does not spoil a whole catalogue.
"""

import csv
import json
import re
from collections.abc import Iterable, Iterator
from typing import Any, NoReturn
from xml.parsers import expat

from . import omm

MAX_BYTES = 2**26
MAX_SETS = 2**18
_MAX_LINES = 2**22

# The two lines of a TLE, or the values of an OMM, beside the keys that identify the satellite.
Fields = dict[str, str]
TLE_KEYS = ("line 1", "line 2")

_TLE_LINE = re.compile(r"[12]\s+[0-9A-Z]\d{0,8}[A-Z]?\s.{30}")
_KVN_LINE = re.compile(r"(?im)^[ \t]*(?:CCSDS_OMM_VERS|MEAN_MOTION|EPOCH)[ \t]*=")
_CSV_HEADING = re.compile(r"(?i)\b(?:mean[_ -]?motion|eccentricity)\b")
_HEAD_CHARACTERS = 2**16


def element_sets(text: str) -> list[Fields]:
    """The element sets in the text, one for each satellite and epoch."""
    if text.count("\n") > _MAX_LINES:
        raise ValueError(f"there are more than {_MAX_LINES} lines")
    # No-break spaces come with text that was copied from a web page.
    text, sets = text.replace("\u00a0", " ").replace("\ufeff", ""), list[Fields]()
    # A pasted text may have kept the fences around it, or have been given a comment.
    text = re.sub(r"(?m)^(?:```|//).*", "", text)
    head = text.lstrip()[:_HEAD_CHARACTERS]
    if head.startswith("<"):
        _read_xml(text.lstrip(), sets)
    elif head.startswith(("[", "{")):
        _read_json(text, sets)
    elif _KVN_LINE.search(head):
        _read_kvn(text, sets)
    elif _CSV_HEADING.search(head):
        _read_csv(text, sets)
    else:
        _read_tles(text, sets)
    if not sets:
        raise ValueError(
            "it holds no orbital elements, as a TLE or as an OMM in JSON, CSV, XML or KVN; "
            f"it begins with {head[:40]!r}"
        )
    return sets


def text_of(fields: Fields) -> str:
    """A text from which `element_sets` reads this one set again."""
    if TLE_KEYS[0] not in fields:
        return json.dumps(fields)
    return "\n".join([f"0 {fields.get('OBJECT_NAME', '')}", *(fields[key] for key in TLE_KEYS)])


def _append(sets: list[Fields], pairs: Iterable[tuple[str, str]]) -> None:
    """Add the set with these names and values, if any of them belongs to an OMM."""
    fields = Fields()
    for name, value in pairs:
        key = omm.key_of(name)
        if key and value.strip() and fields.setdefault(key, value.strip()) != value.strip():
            raise ValueError(f"{key} is given twice in element set {len(sets) + 1}")
    if fields:
        _add(sets, fields)


def _add(sets: list[Fields], fields: Fields) -> None:
    sets.append(fields)
    if len(sets) > MAX_SETS:
        raise ValueError(f"there are more than {MAX_SETS} element sets; download fewer")


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Numbered, and without those that are blank or a comment."""
    for number, line in enumerate(text.split("\n"), 1):
        if (words := line.strip()) and not words.startswith("#"):
            yield number, words


def _read_tles(text: str, sets: list[Fields]) -> None:
    name, lines = "", _lines(text)
    for number, line in lines:
        if not _TLE_LINE.match(line):
            # Space-Track numbers the name's line as line 0.
            name = re.sub(r"^0(\s+|$)", "", line)
            continue
        second = next(lines, (0, ""))[1]
        if line[0] != "1" or not second.startswith("2"):
            raise ValueError(f"line {number} is half of a TLE; its other line is missing")
        fields = dict(zip(TLE_KEYS, (line, second), strict=True))
        _add(sets, fields | {"OBJECT_NAME": name, "NORAD_CAT_ID": _catalogue_number(line[2:7])})
        name = ""


def _catalogue_number(text: str) -> str:
    """In the Alpha-5 scheme a first letter, never I or O, stands for 10 to 33."""
    place = "ABCDEFGHJKLMNPQRSTUVWXYZ".find(text[0])
    return text.strip() if place < 0 else f"{10 + place}{text[1:]}"


def _read_json(text: str, sets: list[Fields]) -> None:
    """Objects count wherever they lie: alone, in a list, in a wrapper, or one on each line."""

    def take(pairs: list[tuple[str, Any]]) -> None:
        _append(sets, ((name, value) for name, value in pairs if isinstance(value, str)))

    decoder = json.JSONDecoder(
        object_pairs_hook=take, parse_float=str, parse_int=str, parse_constant=str
    )
    filled, end = re.compile(r"\S"), 0
    try:
        while start := filled.search(text, end):
            end = decoder.raw_decode(text, start.start())[1]
    except json.JSONDecodeError as error:
        raise ValueError(f"not JSON: {error}") from None
    except RecursionError:
        raise ValueError("the JSON is nested too deeply") from None


def _read_kvn(text: str, sets: list[Fields]) -> None:
    pairs: list[tuple[str, str]] = []
    seen: set[str] = set()
    for _, line in _lines(text):
        name, _, value = line.partition("=")
        key = "version" if name.strip().upper() == "CCSDS_OMM_VERS" else omm.key_of(name)
        # A message begins with its version, or with its name where the headers were cut off.
        if key == "version" or (key == "OBJECT_NAME" and key in seen):
            _append(sets, pairs)
            pairs, seen = [], set()
        if key:
            pairs.append((name, value))
            seen.add(key)
    _append(sets, pairs)


def _read_csv(text: str, sets: list[Fields]) -> None:
    lines = text.split("\n")
    first = max(
        (n for n, line in enumerate(lines[:100]) if _CSV_HEADING.search(line)),
        key=lambda n: len(_CSV_HEADING.findall(lines[n])),
        default=0,
    )
    delimiter = max(",;\t|", key=lines[first].count)
    rows = csv.reader(lines[first:], delimiter=delimiter, skipinitialspace=True)
    try:
        header = next(rows)
        width = max((n for n, name in enumerate(header, 1) if name.strip()), default=0)
        for cells in rows:
            if cells == header or not "".join(cells).strip() or cells[0].startswith("#"):
                continue
            if len(cells) < width or "".join(cells[width:]).strip():
                raise ValueError(
                    f"line {first + rows.line_num} has {len(cells)} cells, "
                    f"but the header has {width}"
                )
            _append(sets, zip(header, cells, strict=False))
    except csv.Error as error:
        raise ValueError(f"line {first + rows.line_num} is not CSV: {error}") from None


def _read_xml(text: str, sets: list[Fields]) -> None:
    """Each `segment` is a set. Without a DTD there are no entities to expand or to fetch."""
    pairs: list[tuple[str, str]] = []
    content: list[str] = []
    unit = ""

    def start(_: str, attributes: dict[str, str]) -> None:
        nonlocal unit
        unit = f" [{attributes['units']}]" if "units" in attributes else ""
        content.clear()

    def end(tag: str) -> None:
        name = tag.rpartition(":")[2]
        if name.lower() in ("segment", "omm"):
            _append(sets, pairs)
            pairs.clear()
        elif omm.key_of(name):
            pairs.append((name, "".join(content) + unit))
        content.clear()

    def refuse_dtd(name: str, *_: object) -> NoReturn:
        if name.lower() == "html":
            raise ValueError("this is a web page; download the elements themselves")
        raise ValueError("XML with a DOCTYPE or entities is not read; an OMM needs neither")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = content.append, refuse_dtd
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise ValueError(f"not XML: {error}") from None
