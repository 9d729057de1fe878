"""A scenario or a network as a tree of entries that know their place, from YAML or from Python.

Scalars from YAML stay text until their key says what they are. That sidesteps YAML 1.1, for which
300e-9 is text, 010 is eight and "off" is false. Nothing in a file can construct an object.

An entry may name a file only if it has a `folder`, which by default it has not. Local files and the
arguments of local calls are given one; commands from the network never are.
"""

import cmath
import json
import reprlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NoReturn, TypeVar

import numpy as np

from ..support import checks, optional
from ..support.files import naming

MAX_BYTES = 2**20
MAX_DEPTH = 12
WORKING_FOLDER = Path()
_MAX_ENTRIES = 100_000

_PLAIN_TAGS = {None, "!"} | {
    f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "map", "seq")
}
_TRUTH = {"true": True, "false": False, "yes": True, "no": False}

Default = TypeVar("Default")


class Received(dict[str, Any]):
    """A mapping from a message. Nothing in it may name a file, whichever call it is passed to."""


@dataclass(frozen=True)
class Entry:
    """A scalar, a list of entries, or a mapping as a tuple of (key, value) entries.

    The name of a file counts from `folder`. Without one, the file must not be opened.
    """

    value: Any
    place: str
    folder: Path | None = None

    def refuse(self, reason: str) -> NoReturn:
        """Raise a ValueError that gives this entry's place."""
        raise ValueError(f"{self.place}: {reason}")

    def items(self, name: str) -> list["Entry"]:
        if not isinstance(self.value, list):
            self.refuse(f"{name} must be a list")
        return self.value

    def pairs(self, name: str) -> tuple[tuple["Entry", "Entry"], ...]:
        if not isinstance(self.value, tuple):
            self.refuse(f"{name} must be a set of 'key: value' entries")
        return self.value

    def text(self, name: str) -> str:
        if isinstance(self.value, list | tuple):
            self.refuse(f"{name} must be a single value")
        return str(self.value).strip()

    def choice(self, name: str, valid: Iterable[str]) -> str:
        text = self.text(name)
        with naming(self.place):
            return checks.choice(name, text, valid)

    def complex_number(self, name: str) -> complex:
        text = self.text(name)
        typed = "".join(text.split()) if text.rstrip(")").endswith(("i", "j")) else text
        try:
            value = complex(typed.replace("\u2212", "-").replace("i", "j"))
        except ValueError:
            hint = ", with a decimal point and no comma" if "," in text else ""
            self.refuse(f"{name} must be a number{hint}, not {reprlib.repr(text)}")
        if not cmath.isfinite(value):
            self.refuse(f"{name} must be finite, not {text}")
        return value

    def number(self, name: str, low: float = -1e15, high: float = 1e15) -> float:
        value = self.complex_number(name)
        with naming(self.place):
            return checks.real(name, value if value.imag else value.real, low, high)

    def integer(self, name: str, low: int, high: float) -> int:
        value = self.number(name)
        with naming(self.place):
            return checks.integer(name, value, low, high)


class Section:
    """A mapping with known keys. It notes which were read, so that none is silently ignored."""

    def __init__(self, entry: Entry, name: str, keys: Iterable[str]) -> None:
        self.entry, self._entries, self._read = entry, dict[str, Entry](), set[str]()
        for key, value in entry.pairs(name):
            known = key.choice("key", keys)
            if known in self._entries:
                key.refuse(f"{known} is given twice")
            self._entries[known] = value

    def __contains__(self, key: str) -> bool:
        return key in self._entries

    def get(self, key: str) -> Entry | None:
        self._read.add(key)
        return self._entries.get(key)

    def peek(self, key: str) -> Entry | None:
        """As `get`, but the key does not count as read."""
        return self._entries.get(key)

    def require(self, key: str) -> Entry:
        return self.get(key) or self.entry.refuse(f"{key} is missing")

    def number(
        self, key: str, low: float = -1e15, high: float = 1e15, *, default: float | None = None
    ) -> float:
        """A key without a `default` is required."""
        return (
            self.require(key).number(key, low, high) if default is None or key in self else default
        )

    def integer(self, key: str, low: int, high: float, *, default: int | None = None) -> int:
        return (
            self.require(key).integer(key, low, high) if default is None or key in self else default
        )

    def choice(self, key: str, valid: Iterable[str], *, default: str) -> str:
        return self.require(key).choice(key, valid) if key in self else default

    def truth(self, key: str, default: Default) -> bool | Default:
        entry = self.get(key)
        return _TRUTH[entry.choice(key, _TRUTH)] if entry else default

    def one_of(self, *keys: str) -> str | None:
        """Which of these alternatives is given."""
        given = [key for key in keys if key in self]
        if len(given) > 1:
            self._entries[given[1]].refuse(f"give either {given[0]} or {given[1]}, not both")
        return given[0] if given else None

    def override(self, other: "Section", dropped: Iterable[str]) -> None:
        """Take the other's entries, in place of our own and of the `dropped` ones."""
        for key in dropped:
            self._entries.pop(key, None)
        self._entries.update(other._entries)

    def finish(self, context: str, but: Iterable[str] = ()) -> None:
        """Refuse any key that was never read, apart from those in `but`."""
        for key, entry in self._entries.items():
            if key not in self._read and key not in but:
                entry.refuse(f"{key} has no effect {context}")


def check_version(root: Entry, kind: str, newest: int) -> None:
    """Refuse a newer format version. Call it before reading the keys, which may be new too."""
    for key, entry in root.pairs(f"a {kind}"):
        if key.text("a key").lower() == "version" and entry.integer("version", 1, 1e9) > newest:
            entry.refuse(
                f"the {kind} has format version {entry.value}, and this gr-vtfar reads up to "
                f"version {newest}; install a newer gr-vtfar"
            )


def to_python(entry: Entry) -> Any:
    """Dicts, lists and the scalars as they are."""
    if isinstance(entry.value, tuple):
        return {key.text("a key"): to_python(value) for key, value in entry.value}
    return list(map(to_python, entry.value)) if isinstance(entry.value, list) else entry.value


def to_yaml(entry: Entry) -> str:
    """One line from which `from_yaml` reads the same tree, even if a key is repeated."""
    if isinstance(entry.value, tuple):
        return "{" + ", ".join(f"{to_yaml(key)}: {to_yaml(own)}" for key, own in entry.value) + "}"
    if isinstance(entry.value, list):
        return f"[{', '.join(map(to_yaml, entry.value))}]"
    return json.dumps(str(entry.value), ensure_ascii=False)


def with_folder(entry: Entry, folder: Path | None) -> Entry:
    """The same tree, in which the names of files count from this folder."""
    value = entry.value
    if isinstance(value, tuple):
        value = tuple((key, with_folder(item, folder)) for key, item in value)
    elif isinstance(value, list):
        value = [with_folder(item, folder) for item in value]
    return Entry(value, entry.place, folder)


def from_python(value: Any, place: str, folder: Path | None = None) -> Entry:
    """The tree of nested mappings, sequences and arrays. A value of None is an absent key.

    Entries within it keep their own folder, or their lack of one.
    """
    budget = iter(range(_MAX_ENTRIES))

    def convert(value: Any, place: str, depth: int, folder: Path | None) -> Entry:
        _check_limits(place, depth, next(budget, _MAX_ENTRIES) + 1)
        if isinstance(value, Entry):
            return replace(value, place=place)
        if isinstance(value, Received):
            folder = None
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()
        if isinstance(value, Mapping):
            pairs = ((k, f"{place}[{k!r}]", item) for k, item in value.items() if item is not None)
            value = tuple(
                (Entry(k, at), convert(item, at, depth + 1, folder)) for k, at, item in pairs
            )
        elif isinstance(value, list | tuple):
            value = [
                convert(item, f"{place}[{n}]", depth + 1, folder) for n, item in enumerate(value)
            ]
        return Entry(value, place, folder)

    return convert(value, place, 0, folder)


def from_yaml(text: str, kind: str = "scenario") -> Entry:
    yaml = optional.require("yaml", f"Reading a {kind}")
    # Tabs and no-break spaces come from editors and from web pages; YAML allows neither.
    text = text.replace("\u00a0", " ").expandtabs(4)
    try:
        return _YamlReader(yaml, yaml.parse(text, yaml.SafeLoader)).document(kind)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or " ".join(str(error).split())
        raise ValueError(f"{_place(mark) if mark else 'the text'}: not YAML: {problem}") from None


def _place(mark: Any) -> str:
    return f"line {mark.line + 1}, column {mark.column + 1}"


def _check_limits(place: str, depth: int, entries: int) -> None:
    if depth > MAX_DEPTH:
        raise ValueError(f"{place}: nested more than {MAX_DEPTH} deep")
    if entries > _MAX_ENTRIES:
        raise ValueError(f"{place}: there are more than {_MAX_ENTRIES} entries")


class _YamlReader:
    """Builds the tree from the parser's events, counting an alias at its full size."""

    def __init__(self, yaml: Any, events: Iterator[Any]) -> None:
        self._yaml, self._events = yaml, events
        self._anchors: dict[str, tuple[Entry, int]] = {}
        self._count = 0

    def document(self, kind: str) -> Entry:
        roots = [self._node(e, 0) for e in self._events if isinstance(e, self._yaml.NodeEvent)]
        roots = [root for root in roots if root.value != ""]
        if len(roots) > 1:
            roots[1].refuse(f"a file holds one {kind}, but a second document starts here")
        if not roots:
            raise ValueError(f"the {kind} is empty")
        return roots[0]

    def _node(self, event: Any, depth: int) -> Entry:
        place, before = _place(event.start_mark), self._count
        if isinstance(event, self._yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise ValueError(f"{place}: the alias *{event.anchor} is not defined before it")
            entry, size = self._anchors[event.anchor]
            self._count += size
            _check_limits(place, depth, self._count)
            return entry
        self._count += 1
        _check_limits(place, depth, self._count)
        if event.tag not in _PLAIN_TAGS:
            raise ValueError(f"{place}: the tag {event.tag} is not allowed")
        if isinstance(event, self._yaml.ScalarEvent):
            entry = Entry(event.value, place)
        else:
            children = []
            while not isinstance(child := next(self._events), self._yaml.CollectionEndEvent):
                children.append(self._node(child, depth + 1))
            is_list = isinstance(event, self._yaml.SequenceStartEvent)
            entry = Entry(children if is_list else _merged(children), place)
        if event.anchor:
            self._anchors[event.anchor] = entry, self._count - before
        return entry


def _merged(children: list[Entry]) -> tuple[tuple[Entry, Entry], ...]:
    """A mapping's pairs, with those that a '<<' key brings in."""
    pairs = list(zip(children[::2], children[1::2], strict=True))
    own = [pair for pair in pairs if pair[0].value != "<<"]
    for key, value in pairs:
        if key.value == "<<":
            for source in value.value if isinstance(value.value, list) else [value]:
                taken = {name.text("a key") for name, _ in own}
                own += [pair for pair in source.pairs("<<") if pair[0].text("a key") not in taken]
    return tuple(own)
