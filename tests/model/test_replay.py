"""`method="replay"`: a model that plays its record."""

import json

import known
import numpy as np
import pytest
from gnuradio import vtfar

CYCLES, AMPLITUDES = np.array([0.02, -0.11, 0.3]), np.array([1, 0.5j, 0.25])


def tones(snapshots):
    return AMPLITUDES * np.exp(2j * np.pi * np.outer(snapshots, CYCLES))


def replay(taps, **fields):
    return vtfar.fit(vtfar.Record(taps, 100, 1e-3, **fields), method="replay")


def test_every_seed_plays_the_record_and_what_lies_between_its_snapshots():
    model = replay(tones(np.arange(600)))
    for seed in (0, 7):
        assert known.error_db(model.realize(600, seed=seed), tones(np.arange(600))) < -100
    between = np.random.default_rng(0).uniform(12, 588, 500)
    assert known.error_db(model.mean(between / 100), tones(between)) < -65
    sent = known.gaussian(0, 5500)
    past = np.lib.stride_tricks.sliding_window_view(np.pad(sent, (2, 0)), 3)[:, ::-1]
    expected = (past * tones(np.arange(5500) / 10)).sum(axis=1)
    received = known.stream(vtfar.Emulator(model, 1000), sent)
    assert known.error_db(received[200:], expected[200:]) < -55


def test_its_statistics_are_the_records():
    model, powers = replay(tones(np.arange(600))), abs(AMPLITUDES) ** 2
    found = vtfar.statistics(model, 3.0)
    assert model.mean_gain == pytest.approx(powers.sum())
    assert found.delay_profile[0] == pytest.approx(powers)
    spread_hz = 100 * np.sqrt(np.cov(CYCLES, aweights=powers, ddof=0))
    assert found.doppler_spread_hz[0] == pytest.approx(spread_hz, rel=0.01)
    within = vtfar.statistics(replay(tones(np.arange(600)), sounded_band_hz=(-100, 50)), 3.0)
    # Over 256 snapshots the tones are uncorrelated to 1 / (pi * 256 * 0.13).
    assert within.path_gain[0] == pytest.approx(powers.sum(), rel=0.02)
    assert within.delay_spread_s[0] == pytest.approx(found.delay_spread_s[0], rel=0.02)


def test_a_short_record_loops_without_a_jump_or_a_fade_and_can_be_held():
    model = replay(np.exp(0.2j * np.arange(16))[:, None] * [1, 0.5])
    taps = model.realize(1200, 1000)
    assert taps[400:800] == pytest.approx(taps[:400], abs=1e-4)
    assert abs(taps[:, 0]) == pytest.approx(1, abs=0.01) and abs(np.diff(taps[:, 0])).max() < 0.05
    held = model.realize(50, hold=True)
    assert (held[16:] == held[16]).all()


def test_gaps_are_bridged_and_the_file_keeps_it(tmp_path):
    taps = tones(np.arange(200))
    taps[50:52] = np.nan
    report = vtfar.fit_report(vtfar.Record(taps, 100, 1e-3, 0.01), method="replay")
    assert "bridged 2" in report.warnings[0] and report.comparison.worst < 0.01
    assert known.error_db(report.model.realize(200), tones(np.arange(200))) < -100
    report.model.save(tmp_path / "a.json")
    assert json.loads((tmp_path / "a.json").read_text())["version"] == 5
    assert vtfar.load(tmp_path / "a.json") == report.model


@pytest.mark.parametrize("option", [{"ar_order": 2}, {"noise_power": 1}, {"remove_common": "gain"}])
def test_what_it_cannot_do_is_refused(option):
    with pytest.raises(ValueError, match=f"takes no {next(iter(option))}"):
        vtfar.fit(np.ones(99), 1, 1, method="replay", **option)
