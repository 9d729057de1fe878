"""Taps that were typed into a dialog, as a scenario."""

import reprlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..support import checks
from ..support.cached import cached_property


class TapList(Mapping[str, Any]):
    """The scenario of a list of delays and a list of powers, with a Jakes spectrum on each tap.

    Give it to `scenario`, or as the model to a channel. The lists are read only then, so a running
    channel's `command` can log a bad one instead of raising. The powers are scaled to a sum of 1.

    Args:
        delays_s: [tap], in seconds. It may be text: numbers with commas or spaces between them.
        powers_db: [tap], each tap's mean power in dB, likewise.
        max_doppler_hz: The maximum Doppler of all taps.
        k_factor_db: Gives the first tap a line of sight, so much above that tap's fading.

    Example:
        >>> from gnuradio import vtfar
        >>> model = vtfar.scenario(vtfar.TapList("0, 2e-6", [0, 0], max_doppler_hz=50))
        >>> round(float(vtfar.statistics(model, 0).delay_spread_s[0]) * 1e6, 3)
        1.0
    """

    def __init__(
        self,
        delays_s: Any,
        powers_db: Any,
        max_doppler_hz: float = 10.0,
        k_factor_db: float | None = None,
    ) -> None:
        self._lists = delays_s, powers_db
        self._max_doppler_hz, self._k_factor_db = max_doppler_hz, k_factor_db

    def __getitem__(self, key: str) -> Any:
        return self._scenario[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._scenario)

    def __len__(self) -> int:
        return len(self._scenario)

    @cached_property
    def _scenario(self) -> dict[str, Any]:
        delays_s, powers_db = map(_numbers, ("delays", "powers"), self._lists)
        if len(delays_s) != len(powers_db) or not delays_s:
            raise ValueError(
                "each tap needs a delay and a power, but the lists have "
                f"{len(delays_s)} and {len(powers_db)} numbers"
            )
        paths: list[dict[str, Any]] = [
            {"delay_s": d, "power_db": p} for d, p in zip(delays_s, powers_db, strict=True)
        ]
        paths[0]["k_factor_db"] = self._k_factor_db
        # With a description, the realization goes on when a slider changes a value.
        return {"description": "Typed taps", "max_doppler_hz": self._max_doppler_hz, "paths": paths}


def _numbers(name: str, values: Any) -> list[float]:
    if not isinstance(values, str):
        items = np.atleast_1d(np.array(values, object))
        return [checks.real(f"each of the taps' {name}", item) for item in items]
    numbers = []
    # Text that is copied from a standard has a typographic minus.
    for word in values.strip("[]() \t\n").replace(",", " ").replace("\u2212", "-").split():
        try:
            numbers.append(float(word))
        except ValueError:
            raise ValueError(
                f"the taps' {name} have {reprlib.repr(word)}, which is no number"
            ) from None
    return numbers
