"""The models of a link's two directions, for the antennas of the radios at its ends."""

import reprlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..design import presets, sources
from ..design.document import Entry, Section
from ..design.scenario import build
from ..model.model import Model
from ..support import checks, files
from .network import Ends, RadioPlan

KEYS = ("model", "options")


class LinkModels:
    """Reads a section's `model` and `options`. Without a `folder`, no file is ever opened."""

    def __init__(
        self, section: Section, radios: Mapping[str, RadioPlan], folder: Path | None
    ) -> None:
        self._radios, self._entry = radios, section.require("model")
        options = section.get("options")
        pairs = options.pairs("options") if options else ()
        self.options: dict[str, Any] = {key.text("an option"): value for key, value in pairs}
        if options and len(self.options) < len(pairs):
            options.refuse("an option is given twice")
        self._source: Model | Entry | str = self._entry
        self.name = "scenario"
        if not isinstance(self._entry.value, tuple):
            self.name = self._entry.text("model")
            content = section.get("model_text")
            with files.naming(self._entry.place):
                self._source = _source(self.name, content, folder)
            self.name = "".join(filter(str.isprintable, Path(self.name).name))[:40]

    def both(self, ends: Ends, has_back: bool, is_reciprocal: bool) -> dict[Ends, Model]:
        models = {ends: self._fitted_to(ends)}
        if has_back:
            back, turned = (ends[1], ends[0]), models[ends].reversed()
            can_turn = (turned.tx_antennas, turned.rx_antennas) == self._antennas(back)
            if is_reciprocal and not can_turn:
                self._entry.refuse(
                    "a reciprocal link needs as many tx as rx addresses on each of its radios"
                )
            models[back] = turned if can_turn else self._fitted_to(back)
        return models

    def _antennas(self, ends: Ends) -> tuple[int, int]:
        return len(self._radios[ends[0]].tx), len(self._radios[ends[1]].rx)

    def _fitted_to(self, ends: Ends) -> Model:
        source, wanted = self._source, self._antennas(ends)
        own = (
            [key.text("a key") for key, _ in source.pairs("a scenario")]
            if isinstance(source, Entry)
            else []
        )
        stated = set(map(checks.folded, [*self.options, *own]))
        options = dict(self.options)
        for key, count in zip(("tx_antennas", "rx_antennas"), wanted, strict=True):
            if count > 1 and checks.folded(key) not in stated and not isinstance(source, Model):
                options[key] = count
        with files.naming(self._entry.place):
            if isinstance(source, str):
                model = presets.preset(source, **options)
            elif isinstance(source, Model):
                model = sources.with_options(source, options)
            else:
                with files.naming(self.name):
                    model = build(source, options)
        if (model.tx_antennas, model.rx_antennas) != wanted:
            self._entry.refuse(
                f"the model has {model.tx_antennas} transmit and {model.rx_antennas} receive "
                f"antennas, but {ends[0]} sends on {wanted[0]} and {ends[1]} hears on {wanted[1]}"
            )
        return model


def _source(name: str, content: Entry | None, folder: Path | None) -> Model | Entry | str:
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
