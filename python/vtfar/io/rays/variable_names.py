"""Finding the variables of the gains, phases, delays, Dopplers and times, for `arrays.py`."""

import re

from ..containers.names import part_of, words_of
from ..containers.variables import Variables, leaf_of, listing, named
from .contents import Choices
from .gains import is_gain_name

_USUAL = {
    "gains": ("a", "coeff", "gains", "gain", "path_gains"),
    "delays": ("tau", "delay", "delays", "path_delays"),
    "dopplers": ("doppler", "dopplers"),
    "times": ("times", "time", "t", "timestamps", "timestamp"),
}
# These count only where no variable has a usual name. Underscores are dropped before matching.
_OTHER = {
    "delays": r"(?:path)?(?:tau|delay|toa)s?(?:[munp]?s)?",
    "dopplers": r"doppler(?:shift)?s?k?hz",
    "times": r"time(?:stamp)?s?[mun]s",
    "phases": r"(?:path|gain|a|h|coeff)?phases?(?:in)?(?:deg|rad|degrees|radians)?",
}


def own_name(name: str) -> str:
    """The variable's name without the structs or groups that hold it."""
    return name.rsplit(".", 1)[-1]


def unit_of(name: str, units: dict[str, float]) -> float:
    """The size of the unit that the name ends in, as `delay_ns` does; else 1."""
    words = words_of(own_name(name))
    return units.get(words[-1], 1.0) if len(words) > 1 else 1.0


def find_names(variables: Variables, choices: Choices) -> dict[str, str]:
    """The variable's name for each role that the file has.

    The roles are the keys of `_USUAL`, and "imag" or "phases" if the gains are stored in two parts.
    """
    names = {}
    for role, usual in _USUAL.items():
        if (wanted := getattr(choices, role)) is not None:
            found = [named(variables, wanted)]
        else:
            found = [name for name in variables if leaf_of(name) in usual]
            found = found or _others(variables, role)
        if len(found) > 1:
            raise ValueError(f"found {listing(variables, found)}; choose the {role} with --{role}")
        if found:
            names[role] = found[0]
        elif role in ("gains", "delays"):
            there = listing(variables, list(variables))
            raise ValueError(f"found {there}; name the {role} with --{role}")
    return names | _second_part(variables, names["gains"])


def gains_stem(name: str) -> str:
    """`coeff` for `Coeff` and for `coeff_re`."""
    half = _complex_part(name)
    return half[0] if half else leaf_of(name)


def _others(variables: Variables, role: str) -> list[str]:
    if role == "gains":
        halves = {name: half for name in variables if (half := _complex_part(name))}
        stems = ("", "h", "cir", *_USUAL[role])
        reals = [name for name, half in halves.items() if half[0] in stems and half[1] == "real"]
        return reals or [name for name in variables if is_gain_name(own_name(name))]
    return [
        name
        for name, variable in variables.items()
        if re.fullmatch(_OTHER[role], "".join(words_of(own_name(name))))
        and (variable.size > 1 or role in ("delays", "phases"))
    ]


def _complex_part(name: str) -> tuple[str, str] | None:
    """The stem, and "real" or "imag", if this is a part of a complex array."""
    part = part_of(own_name(name))
    if part is None or part.kind not in ("real", "imag"):
        return None
    # In a struct such as coeff.re, the stem is the struct's name.
    return part.stem or leaf_of(name.rpartition(".")[0]), part.kind


def _second_part(variables: Variables, gains: str) -> dict[str, str]:
    """The roles and names of the gains' other part: the imaginary or real part, or the phases."""

    def beside(names: list[str]) -> list[str]:
        return [n for n in names if n.rpartition(".")[0] == gains.rpartition(".")[0]]

    if half := _complex_part(gains):
        other = "imag" if half[1] == "real" else "real"
        found = beside([name for name in variables if _complex_part(name) == (half[0], other)])
        if len(found) == 1:
            parts = {half[1]: gains, other: found[0]}
            return {"gains": parts["real"], "imag": parts["imag"]}
        # A lone letter, as in `h_i`, need not mean a part.
        if {"re", "real", "im", "imag"} & {*words_of(own_name(gains))}:
            raise ValueError(f"{gains} is one part of the gains, and has no single {other} part")
    phases = _others(variables, "phases")
    return {"phases": (beside(phases) or phases)[0]} if phases else {}
