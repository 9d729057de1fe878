"""A record whose taps span more than was sounded: all figures count within the band."""

from dataclasses import replace

import known
import numpy as np
import pytest
from gnuradio import vtfar

SPACING_S, RATE_HZ = 1e-6, 500


def sounded(band, count=2000, taps=32, seed=0, snr_db=30):
    """A line of sight and two Rayleigh paths through regularised least squares, and the paths."""
    delays = np.array([0.3, 0.45, 0.7]) * taps
    gains = known.shaped(seed, count, 3, known.bell(0, 0.04)) * np.sqrt([0, 0.15, 0.1])
    gains[:, 0] = np.exp(2j * np.pi * 0.03 * np.arange(count))
    cycles = np.linspace(*band, 200)
    response = gains @ np.exp(-2j * np.pi * np.outer(delays, cycles))
    noise_power = 200 / taps * 10 ** (-snr_db / 10)
    response += np.sqrt(noise_power) * known.gaussian(seed + 1, count, 200)
    steering = np.exp(-2j * np.pi * np.outer(cycles, np.arange(taps)))
    solver = np.linalg.solve(steering.conj().T @ steering + 1e-5 * np.eye(taps), steering.conj().T)
    noise, band_hz = noise_power * solver @ solver.conj().T, np.array(band) / SPACING_S
    record = vtfar.Record(response @ solver.T, RATE_HZ, SPACING_S, noise, None, band_hz)
    return record, np.mean(abs(gains) ** 2, axis=0), delays * SPACING_S


@pytest.mark.parametrize("band", [(-0.45, 0.45), (-0.1, 0.3), (-0.05, 0.05)])
def test_the_figures_are_those_of_the_paths(band):
    record, powers, delays_s = sounded(band)
    report = vtfar.fit_report(record)
    model, (path,) = report.model, report.steady_paths
    # Some 300 independent fades leave each diffuse path's power 6 % uncertain.
    assert model.mean_gain == pytest.approx(powers.sum(), rel=0.03)
    assert path.power_share == pytest.approx(powers[0] / powers.sum(), abs=0.03)
    assert path.k_factor_db == pytest.approx(10 * np.log10(powers[0] / powers[1:].sum()), abs=0.5)
    assert path.delay_s[0] == pytest.approx(delays_s[0], abs=0.25 * SPACING_S / np.ptp(band))
    found = vtfar.statistics(model)
    assert found.path_gain.mean() == pytest.approx(powers.sum(), rel=0.03)
    spread_s = np.sqrt(np.cov(delays_s, aweights=powers, ddof=0))
    assert found.delay_spread_s.mean() == pytest.approx(spread_s, rel=0.06)
    assert not report.comparison.misses and not report.warnings
    response = model.response(np.arange(2000) / RATE_HZ, np.linspace(*model.sounded_band_hz, 50))
    assert np.mean(abs(response) ** 2) == pytest.approx(powers.sum(), rel=0.06)


def test_a_short_record_keeps_its_gain_though_few_taps_are_mixed():
    record, _, _ = sounded((-0.06, 0.06), count=40, taps=64)
    steering = np.exp(-2j * np.pi * np.outer(np.arange(64), np.linspace(-0.06, 0.06, 200)))
    gain = np.mean(abs(record.taps @ steering) ** 2)
    assert vtfar.fit(record).mean_gain == pytest.approx(gain, rel=0.1)


def test_the_snr_refers_to_the_band():
    """Two equal paths 1 us apart have the gain 2 + 2 cos(2 pi f 1 us)."""
    paths = [{"delay_us": 0}, {"delay_us": 1}]
    model = vtfar.scenario({"spectrum": "line", "paths": paths}, normalize=False)
    model = replace(model, sounded_band_hz=(0, 250e3))
    assert model.mean_gain == pytest.approx(2 + 4 / np.pi)
    noise_power = vtfar.Emulator(model, 1e6, snr_db=0).noise_voltage ** 2
    assert noise_power == pytest.approx(2 + 4 / np.pi)
