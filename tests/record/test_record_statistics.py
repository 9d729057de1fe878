"""A record's statistics against theory, in Python and from the command."""

import json
from dataclasses import replace

import known
import numpy as np
import pytest
import scipy.special
from click.testing import CliRunner
from gnuradio import vtfar
from gnuradio.vtfar.cli import main
from gnuradio.vtfar.io.records.tap_files import write_record

COUNT, RATE_HZ = 8000, 1000


def jakes(taps, doppler_hz=50, seed=0):
    model = vtfar.preset("rayleigh", max_doppler_hz=doppler_hz)
    return np.hstack([model.realize(COUNT, RATE_HZ, seed * 100 + tap) for tap in range(taps)])


@pytest.mark.parametrize("noise_power", [0, 0.02])
def test_two_rayleigh_paths(noise_power):
    taps = np.zeros((COUNT, 8), complex)
    taps[:, [1, 5]] = jakes(2)
    taps += np.sqrt(noise_power) * known.gaussian(0, COUNT, 8)
    found = vtfar.Record(taps, RATE_HZ, 1e-6, noise_power).statistics()
    # Some 600 independent values leave each power 4 % uncertain.
    assert found.delay_profile == pytest.approx([0, 1, 0, 0, 0, 1, 0, 0], rel=0.12, abs=0.002)
    assert found.delay_spread_s == pytest.approx(2e-6, rel=0.02)
    assert found.doppler_spread_hz == pytest.approx(50 / np.sqrt(2), rel=0.05)
    assert scipy.special.j0(2 * np.pi * 50 * found.coherence_time_s) == pytest.approx(0.5, abs=0.05)
    # The correlation over frequency is |cos(pi f 4 us)|.
    assert found.coherence_bandwidth_hz == pytest.approx(1 / 12e-6, rel=0.05)
    assert found.k_factor_db < -5 and found.stationarity_time_s is None


@pytest.mark.parametrize("k_factor_db", [3, 10, 25])
def test_the_k_factor_needs_no_steady_phase(k_factor_db):
    taps = jakes(3) * 10 ** (-k_factor_db / 20) / np.sqrt(3) + [1, 0, 0]
    taps = taps * np.exp(1j * np.random.default_rng(0).normal(0, 0.3, (COUNT, 1)).cumsum(axis=0))
    taps += 0.03 * known.gaussian(1, COUNT, 3)
    found = vtfar.Record(taps, RATE_HZ, 1e-6, 0.03**2).statistics()
    assert found.k_factor_db == pytest.approx(k_factor_db, abs=0.6)


@pytest.mark.parametrize("count", [16, 60, 1000])
def test_one_static_path_between_oversampled_taps_has_no_spread(count):
    path = 0.5 * np.sinc(0.5 * (np.arange(32) - 14.3))
    taps = path + 0.003 * known.gaussian(0, count, 32)
    found = vtfar.Record(taps, RATE_HZ, 1e-6, 0.003**2, None, (-2e5, 2e5)).statistics()
    assert found.path_gain_db == pytest.approx(0, abs=0.1) and found.k_factor_db > 35
    assert found.delay_spread_s < 0.3e-6 and found.doppler_spread_hz < 0.02 * RATE_HZ / count
    assert found.coherence_time_s is found.coherence_bandwidth_hz is None
    assert found.stationarity_time_s is None


def test_the_stationarity_time_follows_a_doppler_sweep():
    """Gaussian spectra of width sigma, d apart, have the collinearity exp(-d^2 / 4 sigma^2)."""
    sigma, slope = 0.03, 0.25 / COUNT
    chirp = np.exp(1j * np.pi * slope * np.arange(COUNT)[:, None] ** 2)
    taps = known.shaped(0, COUNT, 6, known.bell(0, sigma)) * chirp
    expected_s = 2 * sigma * np.sqrt(-np.log(0.8)) / slope / RATE_HZ
    found = vtfar.Record(taps, RATE_HZ, 1e-6).statistics()
    assert found.stationarity_time_s == pytest.approx(expected_s, rel=0.2)


@pytest.mark.parametrize(("taps", "doppler_hz"), [(1, 2), (1, 10), (1, 100), (6, 5), (6, 300)])
def test_stationary_fading_stays_stationary(taps, doppler_hz):
    record = vtfar.Record(jakes(taps, doppler_hz, 1), RATE_HZ, 1e-6)
    assert record.statistics().stationarity_time_s is None


def test_a_record_without_a_channel_is_refused():
    with pytest.raises(ValueError, match="nothing above its noise"):
        vtfar.Record(np.zeros((99, 2)), 1, 1e-6).statistics()


def run(*arguments):
    return CliRunner().invoke(main, [str(argument) for argument in arguments])


def printed_json(result):
    return json.JSONDecoder().raw_decode(result.output[result.output.index("{\n") :])[0]


@pytest.mark.parametrize("band_hz", [None, (-2e5, 3e5)])
@pytest.mark.parametrize("method", ["faithful", "replay"])
def test_info_gives_a_record_the_figures_of_its_model(band_hz, method, tmp_path):
    record = vtfar.Record(jakes(8) * 0.7 ** np.arange(8), RATE_HZ, 1e-6, sounded_band_hz=band_hz)
    write_record(tmp_path / "a.npz", replace(record, taps=record.taps.reshape(-1, 2, 1, 4)))
    assert not run(
        "fit", tmp_path / "a.npz", "--method", method, "-o", tmp_path / "a.json"
    ).exit_code
    measured, modelled = (
        printed_json(run("info", tmp_path / n, "--json")) for n in ("a.npz", "a.json")
    )
    for name in ("delay_spread_s", "doppler_spread_hz", "rate_hz", "duration_s", "rx_antennas"):
        assert measured[name] == pytest.approx(modelled[name], rel=0.05)
    assert measured["path_gain_db"] == pytest.approx(modelled["path_gain_db"], abs=0.2)
    for name in ("a.npz", "a.json"):
        assert not run("plot", tmp_path / name, "-o", tmp_path / "a.png").exit_code


def test_info_and_plot_take_the_reading_options(tmp_path):
    np.savetxt(tmp_path / "a.csv", jakes(1)[:200])
    assert "--snapshot-rate" in run("info", tmp_path / "a.csv").output
    rates = "--snapshot-rate", 10, "--tap-spacing", 1e-6
    rows = run("info", tmp_path / "a.csv", *rates, "--snapshot-range", 0, 50).output.splitlines()
    assert ["duration_s", "5"] in map(str.split, rows)
    assert not run("plot", tmp_path / "a.csv", *rates, "-o", tmp_path / "a.png").exit_code
    assert "goes with a model" in run("info", tmp_path / "a.csv", "--max-doppler", 5).output
