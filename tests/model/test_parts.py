"""Every kind of part keeps the promises of `Part`, judged by its own realizations."""

from pathlib import Path

import known
import numpy as np
import pytest
from gnuradio import vtfar
from gnuradio.vtfar.model import seeds
from gnuradio.vtfar.model.model import KINDS, with_parts

TONES = np.exp(2j * np.pi * np.outer(np.arange(2000), [0.02, -0.11])) * [1, 0.5]
MODELS = {
    "fading": lambda: vtfar.preset("EPA", max_doppler_hz=50),
    "clusters": lambda: vtfar.preset("CDL-A", max_doppler_hz=50),
    "specular": lambda: vtfar.preset("high-speed-train"),
    "traced": lambda: vtfar.load(Path(__file__).parents[1] / "samples/released/1.1.0/traced.json"),
    "replays": lambda: vtfar.fit(TONES, 100, 1e-6, method="replay"),
}


@pytest.mark.parametrize("name", KINDS)
def test_a_kinds_statistics_are_those_of_its_realizations(name):
    model = MODELS[name]()
    (part,) = getattr(model, name)
    assert with_parts(model, [part]) == model
    rate_hz, count = max(16 * model.doppler_limit_hz, 4000 / model.duration_s), 100_000
    count = count if part.is_random else round(rate_hz * model.duration_s)
    taps, other = (model.realize(count, rate_hz, seed) for seed in (1, 2))
    assert np.array_equal(taps, other) != part.is_random

    found = vtfar.statistics(model, (np.arange(200) + 0.5) / 200 * model.duration_s, 1)
    links, powers = model.rx_antennas * model.tx_antennas, abs(taps) ** 2
    assert links * found.path_gain.mean() == pytest.approx(powers.sum(axis=1).mean(), rel=0.05)
    # By Parseval, the derivative's power is that of the spectrum times (2 pi f)^2.
    rms_hz = np.sqrt((abs(np.diff(taps, axis=0)) ** 2).sum() / powers.sum()) * rate_hz / 2 / np.pi
    squares = found.doppler_centre_hz**2 + found.doppler_spread_hz**2
    assert np.sqrt(np.average(squares, weights=found.path_gain)) == pytest.approx(rms_hz, rel=0.1)
    assert rms_hz <= part.max_doppler_hz * 1.01
    if not part.is_random:
        assert known.error_db(taps, model.mean(np.arange(count) / rate_hz)) < -100


def test_no_two_things_share_a_random_stream():
    model = vtfar.preset("identity")
    streams = [own.random_stream for own in (*KINDS.values(), model.overlay, model.common_mode)]
    streams = [own for own in streams if own is not None]
    streams += [seeds.NOISE, seeds.PHASE_NOISE, seeds.IMPULSES]
    assert len(set(streams)) == len(streams)
