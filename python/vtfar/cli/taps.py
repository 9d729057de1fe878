"""`vtfar taps`: writes realizations of a model's tap gains to a file, for use in other programs.

The taps are either the model's own paths, or with `--bandwidth` a sampled impulse response. They
are generated and written piece by piece, so memory does not grow with the length.
"""

import math
from collections.abc import Iterator
from typing import Any

import click
import numpy as np

from ..io.records import tap_files
from ..model import seeds
from ..model.model import Model
from ..model.realization import Realization, check_span, snapshots_in_pieces
from ..model.statistics import aliasing_warning
from ..support import checks
from ..support.arrays import Array
from ..synthesis.gains.sampled_response import SampledResponse
from ..synthesis.options import StreamSettings, checked_settings
from . import common

_MAX_VALUES = 2**29
_NOTED_BYTES = 10**7


@click.command()
@common.takes_model
@click.option("-o", "--output", required=True, metavar="FILE", help="A .npy, .npz or .mat.")
@click.option("--count", type=int, help="Snapshots; by default the model's duration.")
@common.quantity("--rate HZ", "Snapshots per second; by default the model's.")
@click.option("--runs", type=int, help="Write [run, snapshot, tap], with seeds counting up.")
@common.quantity("--bandwidth HZ", "Put the taps on an even grid, 1 / HZ apart.")
@click.option("--link", type=(int, int), metavar="RX TX", help="Only this pair of antennas.")
@common.stream_options("seed", "speed", "hold")
def taps(
    model: Model,
    source: str,
    output: str,
    count: int | None,
    rate_hz: float | None,
    runs: int | None,
    bandwidth_hz: float | None,
    link: tuple[int, int] | None,
    given: dict[str, Any],
) -> None:
    """Write realizations of a model's taps, as [snapshot, tap].

    In .npz and .mat files the taps are h, beside fs_t (the rate), delays_s, links and any fc.
    With --bandwidth they are a record as a sounder would make it, which 'vtfar fit' reads; several
    antennas then give [snapshot, rx, tx, tap].
    """
    settings = StreamSettings(**checked_settings(**given))
    seed, speed, hold = settings.seed, settings.speed, settings.hold
    tap_files.check_name(output)
    common.check_output(output, source)
    rate_hz = checks.positive("--rate", model.rate_hz if rate_hz is None else rate_hz)
    if count is None:
        count = max(round(model.duration_s * rate_hz / (speed or 1)), 1)
    if warning := aliasing_warning(model, rate_hz, speed):
        common.note(warning, "Warning")
    total = 1 if runs is None else checks.integer("--runs", runs, 1)
    count, step_s = checks.integer("--count", count, 1), speed / rate_hz
    if link:
        checks.integer("the receive antenna", link[0], 0, model.rx_antennas - 1)
        checks.integer("the transmit antenna", link[1], 0, model.tx_antennas - 1)

    columns = np.flatnonzero((model.links == link).all(axis=1)) if link else slice(None)
    delays_s, response = model.delays_s[columns], None
    # With --bandwidth, counting the taps takes a pass over all snapshots, so limit those first.
    _check_values(total * count * (len(delays_s) if bandwidth_hz is None else 1), bandwidth_hz)
    check_span(model, count, step_s)
    variables: dict[str, Any] = {"fs_t": rate_hz}
    if bandwidth_hz is not None:
        bandwidth_hz = checks.positive("--bandwidth", bandwidth_hz)
        with common.progress_bar() as progress:
            response = SampledResponse(model, count, step_s, bandwidth_hz, hold, progress)
        variables |= {"delays_s": response.delays_s, "fs_tau": bandwidth_hz}
        snapshot = response.shape[-1:] if link else response.shape
    else:
        variables |= {"delays_s": delays_s, "links": model.links[columns]}
        if spacing_s := tap_files.even_spacing_s(delays_s):
            variables["fs_tau"] = 1 / spacing_s
        snapshot = delays_s.shape
    if model.carrier_hz:
        variables["fc"] = model.carrier_hz
    has_links = not link and not response and len(np.unique(model.links, axis=0)) > 1
    if has_links and tap_files.suffix_of(output) == ".npy":
        common.note(
            "a .npy file cannot say which antennas each tap links, so 'vtfar fit' would take them "
            "for echoes. Give --bandwidth or --link, or write .npz",
            "Warning",
        )
    shape = (*([total] if runs else []), count, *snapshot)
    _check_values(math.prod(shape), None)
    tap_files.check_room(output, shape)
    if (size_bytes := 8 * math.prod(shape)) >= _NOTED_BYTES:
        common.note(
            f"writing {tap_files.size_text(size_bytes)}: {list(shape)} taps, with {rate_hz:.6g} "
            "snapshots a second. --count sets their number"
        )

    def pieces() -> Iterator[Array]:
        for run in range(total):
            realization = Realization(model, seeds.checked_seed(seed + run), hold)
            if response is None:
                for own in snapshots_in_pieces(realization, count, step_s):
                    yield own[:, columns]
            else:
                for own in response.pieces(realization):
                    yield own[:, link[0], link[1]] if link and own.ndim > 2 else own

    with common.progress_bar() as progress:
        tap_files.write_pieces(output, shape, 1 if runs else 0, pieces(), variables, progress)


def _check_values(values: int, bandwidth_hz: float | None) -> None:
    if values > _MAX_VALUES:
        raise ValueError(
            f"the taps would take {'' if bandwidth_hz is None else 'over '}"
            f"{tap_files.size_text(8 * values)}, and may take at most "
            f"{tap_files.size_text(8 * _MAX_VALUES)}; ask for less with --count, --rate or --runs"
        )
