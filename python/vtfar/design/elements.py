"""The keys `elements` and `elements_text` of a satellite, and the choice of one set among many.

`element_files` splits the text into element sets, and `satellite` makes a pass of the chosen one.
"""

import re
import reprlib
from typing import Any

from ..support import checks, files
from . import document, element_files, omm, orbits
from .document import Section
from .element_files import TLE_KEYS, Fields

SOURCE_KEYS = ("elements", "elements_text")
KEYS = (*SOURCE_KEYS, "name", "number")

_MOST_LISTED = 6


def chosen_set(section: Section, start_unix_s: float | None) -> tuple[Fields, str]:
    """The set that `name` and `number` choose, and its place for messages.

    Of several epochs of that satellite, it is the one nearest to the start.
    """
    name, number = section.get("name"), section.get("number")
    wanted_name = name.text("name") if name else None
    wanted_number = number.integer("number", 0, 999_999_999) if number else None
    text, place = _text(section)
    with files.naming(place):
        sets = _of_one_satellite(element_files.element_sets(text), wanted_name, wanted_number)
        return _nearest(sets, start_unix_s), place


def satellite_of(fields: Fields) -> Any:
    """SGP4's `Satrec` for a set."""
    if TLE_KEYS[0] in fields:
        return orbits.satellite_of_tle([fields[key] for key in TLE_KEYS])
    return omm.satellite_of(fields)


def _text(section: Section) -> tuple[str, str]:
    if inline := section.get("elements_text"):
        text = inline.text("elements_text")
        if len(text) > document.MAX_BYTES:
            inline.refuse(
                f"elements_text has {len(text)} characters; the limit is {document.MAX_BYTES}"
            )
        with files.naming(inline.place):
            return files.decode(text.encode(errors="replace")), inline.place
    entry = section.require("elements")
    name = entry.text("elements")
    if entry.folder is None:
        entry.refuse(
            "a command cannot name a file of elements; send the file's text as elements_text, "
            "as 'vtfar ctl' does"
        )
    if "\n" in name:
        entry.refuse("elements names a file; give the elements themselves as elements_text")
    if re.match(r"(?i)https?://", name):
        entry.refuse("elements names a file, and nothing is downloaded; save the elements first")
    path = name if name.startswith("~") else entry.folder / name
    try:
        file = files.existing(path, element_files.MAX_BYTES)
    except ValueError as error:
        entry.refuse(str(error))
    place = f"{entry.place}: {file}"
    with files.naming(place):
        return files.decode(file.read_bytes()), place


def _number(fields: Fields) -> int | None:
    """The NORAD catalogue number, even if a spreadsheet added decimals or grouped its digits."""
    text = re.sub(r"[.,]0{1,2}$|[,.' \u202f](?=\d{3}\b)", "", fields.get("NORAD_CAT_ID", ""))
    return int(text) if re.fullmatch(r"[0-9]{1,12}", text) else None


def _name(fields: Fields) -> str:
    return checks.folded(fields.get("OBJECT_NAME", ""))


def _named(sets: list[Fields], name: str) -> list[Fields]:
    """The sets with this name. If there are none, "ISS" or "ZARYA" also matches "ISS (ZARYA)"."""
    wanted = checks.folded(name)

    def has_part(fields: Any) -> bool:
        return wanted in (part.strip("-") for part in re.split(r"[][()]", _name(fields)))

    return [fields for fields in sets if _name(fields) == wanted] or list(filter(has_part, sets))


def _of_one_satellite(sets: list[Fields], name: str | None, number: int | None) -> list[Fields]:
    if number is not None:
        if not (found := [fields for fields in sets if _number(fields) == number]):
            raise ValueError(f"no satellite has the number {number}; found {_listing(sets)}")
        sets = found
    if name is not None:
        if not (found := _named(sets, name)):
            similar = [fields for fields in sets if checks.folded(name) in _name(fields)]
            among = "" if number is None else f" with the number {number}"
            raise ValueError(
                f"no satellite{among} is named {reprlib.repr(name)}; "
                f"found {_listing(similar or sets)}"
            )
        sets = found
    # A satellite keeps its number when it is renamed.
    count = len({_number(fields) or _name(fields) for fields in sets})
    if count > 1:
        raise ValueError(
            f"there are {count} satellites; choose one with "
            f"{'name or number' if name is None else 'number'}: {_listing(sets)}"
        )
    return sets


def _listing(sets: list[Fields]) -> str:
    labels = dict.fromkeys((fields.get("OBJECT_NAME"), _number(fields)) for fields in sets)
    shown = []
    for name, number in list(labels)[:_MOST_LISTED]:
        label = repr(name[:40]) if name else ""
        label += "" if number is None else f" (number {number})"
        shown.append(label.strip() or "one without a name")
    return ", ".join(shown + ["..."] * (len(labels) > len(shown)))


def _nearest(sets: list[Fields], start_unix_s: float | None) -> Fields:
    # Lists that were joined have some satellites twice.
    sets = list({tuple(sorted(fields.items())): fields for fields in sets}.values())
    if len(sets) == 1:
        return sets[0]
    if start_unix_s is None:
        raise ValueError(
            f"there are {len(sets)} element sets of {_listing(sets)}; give start, and the one "
            "with the nearest epoch is taken"
        )
    # Of two with one epoch, the later in the file is the correction.
    ages_s = [abs(orbits.epoch_unix_s(satellite_of(own)) - start_unix_s) for own in sets[::-1]]
    return sets[::-1][ages_s.index(min(ages_s))]
