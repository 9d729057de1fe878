"""The profiles of broadcasting and land-mobile radio, and the single echo, on output samples."""

import known
import numpy as np
import pytest
from gnuradio import vtfar
from reference.tables import standard

TABLES = standard("broadcast")
STATIC = [name for name, row in TABLES.items() if row["spectrum"] == "line"]
FADING = [name for name in TABLES if name not in STATIC]
# The speed and the carrier that the manual gives.
KMH_AND_HZ = {"GSM-HT": (100, 900e6), "GSM": (50, 900e6), "ITU": (3, 2e9), "TETRA": (50, 400e6)}


def paths_of(row):
    """The table's delays in seconds, and its gains scaled to a total power of 1."""
    gains = np.array(row.get("amplitude") or 10 ** (np.array(row["power_db"]) / 20))
    gains = gains * np.exp(-1j * np.array(row.get("theta_rad", 0)))
    return np.array(row["delay_us"]) / 1e6, gains / np.linalg.norm(gains)


def delay_spread_us(profile, samp_rate):
    delays_us = np.arange(len(profile)) / samp_rate * 1e6
    return np.sqrt(np.cov(delays_us, aweights=profile, ddof=0))


def doppler_of(name):
    """Each path's mean Doppler and its standard deviation, in Hz."""
    row = TABLES[name]
    if row["spectrum"] == "gaussian":
        return np.array([row["shift_hz"], np.array(row["spread_hz"]) / 2]).T
    kmh, carrier_hz = next(own for start, own in KMH_AND_HZ.items() if name.startswith(start))
    max_doppler_hz = kmh / 3.6 * carrier_hz / 299_792_458
    sigma_hz = max_doppler_hz / np.sqrt({"jakes": 2, "flat": 3}[row["spectrum"]])
    return np.tile([0, sigma_hz], (len(row["delay_us"]), 1))


@pytest.mark.parametrize("name", STATIC)
def test_a_static_preset_has_its_tables_delay_spread(name):
    # The nearest two paths are 10 ns apart, so a pulse of 1 ns tells all of them apart.
    samp_rate = 2e9
    pulse = np.exp(-0.5 * ((np.arange(2**15) - 20) / 2) ** 2)
    output = known.stream(vtfar.Emulator(name, samp_rate), pulse)
    assert known.power_db(output) == pytest.approx(known.power_db(pulse), abs=0.01)
    assert delay_spread_us(abs(output) ** 2, samp_rate) == pytest.approx(
        TABLES[name]["delay_spread_us"], rel=0.001
    )


@pytest.mark.parametrize("name", STATIC)
def test_a_static_preset_has_its_tables_response_for_every_seed(name):
    samp_rate, (delays_s, gains) = 64e6 / 7, paths_of(TABLES[name])
    impulse = np.eye(1, 512, 32)[0]
    first, second = (known.stream(vtfar.Emulator(name, samp_rate, s), impulse) for s in (1, 2))
    frequencies_hz = np.fft.fftfreq(512, 1 / samp_rate)
    expected = np.exp(-2j * np.pi * np.outer(frequencies_hz, delays_s)) @ gains
    error = np.fft.fft(first) / np.fft.fft(impulse) - expected
    assert abs(error[abs(frequencies_hz) < 0.4 * samp_rate]).max() < 0.005
    assert np.array_equal(first, second)


@pytest.mark.parametrize("name", FADING)
def test_a_fading_preset_has_its_tables_paths_and_delay_spread(name):
    (delays_s, gains), doppler_hz = paths_of(TABLES[name]), doppler_of(name)
    # Every path falls on a sample, so the response to an impulse is the paths' gains.
    delays_ns = np.rint(delays_s * 1e9).astype(int)
    step_ns = np.gcd.reduce(delays_ns)
    samp_rate, taps = 1e9 / step_ns, delays_ns // step_ns
    frame, model = max(taps[-1] + 1, 16), vtfar.preset(name)
    rate_hz = 2.5 * model.doppler_limit_hz
    # Long enough to give the delay spread to 1 %, even where one path takes 20 s to fade.
    duration_s = min(3000 / doppler_hz[doppler_hz[:, 1] > 0, 1].min(), 6000)
    count = int(duration_s * rate_hz)
    emulator = vtfar.Emulator(model, samp_rate, speed=samp_rate / frame / rate_hz)
    responses = known.stream(emulator, np.tile(np.eye(1, frame, dtype="c8")[0], count))
    responses = responses.reshape(count, frame)

    profile = np.mean(abs(responses) ** 2, axis=0, dtype=float)
    assert delay_spread_us(profile, samp_rate) == pytest.approx(
        TABLES[name]["delay_spread_us"], rel=0.03
    )
    for tap, gain, (shift_hz, sigma_hz) in zip(taps, gains, doppler_hz, strict=True):
        # Standard errors are up to 0.8 of this for the power, and 1.5 for the centre of a Jakes
        # spectrum, most of whose power lies at its edges.
        error = (duration_s * sigma_hz) ** -0.5 if sigma_hz else 1e-5
        centre_hz, width_hz = known.doppler_moments(responses[:, tap], rate_hz)
        assert profile[tap] == pytest.approx(abs(gain) ** 2, rel=3 * error)
        assert centre_hz == pytest.approx(shift_hz, abs=6 * error * sigma_hz + 1e-4)
        assert width_hz == pytest.approx(sigma_hz, abs=2 * error * sigma_hz + 1e-3)


def test_tu6_is_gsms():
    assert vtfar.load("TU6") == vtfar.preset("tu-6") == vtfar.preset("GSM-TU6")


@pytest.mark.parametrize(
    ("options", "delay", "power_db", "offset_hz"),
    [
        ({}, 10, -6, 0),
        ({"echo_delay_s": 37e-6, "echo_power_db": 0, "echo_doppler_hz": 130}, 37, 0, 130),
        ({"echo_delay_s": 2.5e-6, "echo_power_db": 4, "echo_doppler_hz": -20}, 2.5, 4, -20),
        ({"echo_power_db": "off"}, 0, -np.inf, 0),
    ],
)
def test_the_echo_has_its_delay_level_and_frequency_offset(options, delay, power_db, offset_hz):
    def tones(samples):
        return np.exp(2j * np.pi * np.outer(samples, [-0.31, 0.013, 0.22])).mean(axis=1)

    samples, level = np.arange(20_000), 10 ** (power_db / 20)
    output = known.stream(vtfar.Emulator(vtfar.preset("echo", **options), 1e6), tones(samples))
    echo = level * np.exp(2j * np.pi * offset_hz * samples / 1e6) * tones(samples - delay)
    expected = (tones(samples) + echo) / np.hypot(1, level)
    assert abs(output - expected)[100:-100].max() < 0.002


def test_the_echo_follows_keyframes():
    keyframes = {"echo_delay_s": {0: 0.01, 1: 0.05}, "echo_power_db": {0: 0, 1: -20}}
    model = vtfar.preset("echo", **keyframes, return_s=1, normalize=False)
    output = known.stream(vtfar.Emulator(model, 1e4), np.eye(1, 6000, 4700)[0])
    # At 0.5 s the echo is 30 ms late and 10 dB down.
    assert abs(output[[4700, 5000]]) == pytest.approx([1, 10**-0.5], rel=0.01)


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("echo", {"echo_delay_s": -1e-6}, "echo_delay_s is -1e-06; it must be at least 0"),
        ("echo", {"echo_power_db": "loud"}, "echo_power_db must be a number"),
        ("echo", {"echo_doppler_hz": float("nan")}, "echo_doppler_hz must be finite"),
        ("echo", {"echo_delay": 1e-6}, "did you mean 'echo_delay_s'"),
        ("EVA", {"echo_power_db": -3}, "echo_power_db has no effect without echo_delay_s"),
        ("DVB-T-P1", {"max_doppler_hz": 10}, "max_doppler_hz has no effect"),
    ],
)
def test_a_bad_option_is_refused_with_its_cause(name, options, cause):
    with pytest.raises(ValueError, match=cause):
        vtfar.preset(name, **options)
