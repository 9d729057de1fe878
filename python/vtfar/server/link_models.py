"""The models of a link's two directions, for the antennas of the radios at its ends.

It reads a link's `model` and `options`, from the network file or from a command, before a `Link`
plays them.
"""

import reprlib
from collections.abc import Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from ..design import presets, sources
from ..design.document import Entry, Section, with_folder
from ..design.reverse_direction import reverse_model, reverse_model_for, stated_keys
from ..model.model import Model, geometries
from ..support import files
from .network import Ends, RadioPlan

KEYS = ("model", "options")
_ANTENNA_KEYS = ("tx_antennas", "rx_antennas")


class LinkModels:
    """Reads a section's `model` and `options`. Without a `folder`, no file is ever opened."""

    def __init__(
        self, section: Section, radios: Mapping[str, RadioPlan], folder: Path | None
    ) -> None:
        self._radios, self._entry = radios, with_folder(section.require("model"), folder)
        options = section.get("options")
        pairs = with_folder(options, folder).pairs("options") if options else ()
        self.options: dict[str, Any] = {key.text("an option"): value for key, value in pairs}
        if options and len(self.options) < len(pairs):
            options.refuse("an option is given twice")
        self._source: sources.Source = self._entry
        self.name = "scenario"
        if not isinstance(self._entry.value, tuple):
            self.name = self._entry.text("model")
            content = section.get("model_text")
            with files.naming(self._entry.place):
                self._source = _source(self.name, content, folder)
            self.name = "".join(filter(str.isprintable, Path(self.name).name))[:40]

    def both(self, ends: Ends, has_reverse: bool, is_reciprocal: bool) -> dict[Ends, Model]:
        """The model of each direction, by its (transmitter, receiver).

        The reverse direction's model may have more antennas than its radios, which use the first.
        """
        stated, reverse = stated_keys(self._source, self.options), ends[::-1]
        options, wanted = dict(self.options), self._antennas(reverse)
        is_built = isinstance(self._source, Model)
        for key, count in zip(_ANTENNA_KEYS, self._antennas(ends), strict=True):
            if count > 1 and key not in stated and not is_built:
                options[key] = count
        with self._naming():
            forward = sources.make(self._source, options)
        models = {ends: self._checked(forward, ends)}
        if not has_reverse:
            return models
        has_enough = forward.rx_antennas >= wanted[0] and forward.tx_antennas >= wanted[1]
        is_fixed = is_built or stated.keys() & _ANTENNA_KEYS
        may_reverse = has_enough and (is_reciprocal or is_fixed or geometries(forward))
        if wanted == (forward.rx_antennas, forward.tx_antennas) or may_reverse:
            if is_reciprocal:
                return models | {reverse: forward.reversed()}
            with self._naming():
                return models | {reverse: reverse_model(forward, self._source, options)}
        if is_reciprocal:
            self._entry.refuse(
                f"the reverse direction of a reciprocal link cannot have more antennas than that "
                f"from {ends[0]} to {ends[1]}; name the link from the other end, or make it "
                "independent"
            )
        if is_built:
            return models | {reverse: self._checked(forward, reverse)}
        with self._naming():
            back = reverse_model_for(*wanted, forward, self._source, options)
        return models | {reverse: self._checked(back, reverse)}

    def _antennas(self, ends: Ends) -> tuple[int, int]:
        return len(self._radios[ends[0]].tx), len(self._radios[ends[1]].rx)

    def _naming(self) -> AbstractContextManager[None]:
        """Prefix errors with the link's place in the file, and with the scenario's name."""
        place = self._entry.place
        return files.naming(f"{place}: {self.name}" if isinstance(self._source, Entry) else place)

    def _checked(self, model: Model, ends: Ends) -> Model:
        wanted = self._antennas(ends)
        if (model.tx_antennas, model.rx_antennas) != wanted:
            has = f"{model.tx_antennas} transmit and {model.rx_antennas} receive antennas"
            needs = f"{ends[0]} sends on {wanted[0]} and {ends[1]} receives on {wanted[1]}"
            self._entry.refuse(f"the model has {has}, but {needs}")
        return model


def _source(name: str, content: Entry | None, folder: Path | None) -> sources.Source:
    if content:
        return sources.parse(content.text("model_text").encode(errors="replace"), name)
    if presets.look_up(name) or sources.is_word(name, folder):
        return name
    if folder is None:
        raise ValueError(
            f"{reprlib.repr(name)} is not a preset, and a command cannot name a file; "
            "send the file's text as model_text, as 'vtfar ctl' does"
        )
    try:
        return sources.read(folder / Path(name).expanduser())
    except files.MissingFileError as error:
        raise ValueError(str(error)) from None
