"""Fractional delays that are flat to the band's edge."""

import known
import numpy as np
import pytest
from gnuradio import vtfar


def line(delay_us, **keys):
    return vtfar.scenario({"paths": [{"spectrum": "line", "delay_us": delay_us}], **keys})


@pytest.mark.parametrize("bit_exact", [True, False])
@pytest.mark.parametrize(("flat_band", "latency"), [(0.4, 9), (0.45, 19), (0.46, 29), (0.48, 49)])
def test_a_tone_at_the_edge_gets_its_delay(flat_band, latency, bit_exact):
    for delay in (0.25, 3, 7.5):
        emulator = vtfar.Emulator(line(delay), 1e6, flat_band=flat_band, bit_exact=bit_exact)
        times = np.arange(3000)
        output = emulator.process(np.exp(2j * np.pi * flat_band * times))
        expected = np.exp(2j * np.pi * flat_band * (times - latency - delay))
        assert emulator.latency == latency and known.error_db(output[200:], expected[200:]) < -55


def test_so_does_one_whose_delay_drifts():
    model, times = line(0, extra_delay_s={0: 1e-3, 10: 1.2e-3}), np.arange(200_000)
    output = vtfar.Emulator(model, 1e6, flat_band=0.48).process(np.exp(0.96j * np.pi * times))
    expected = np.exp(0.96j * np.pi * ((times - 49) * (1 - 2e-5) - 1000))
    assert known.error_db(output[2000:], expected[2000:]) < -50


def symbol_errors(flat_band, seed):
    """Of 64-QAM on 802.11ax's 242 subcarriers, for a receiver that knows the true response."""
    model, used = vtfar.preset("TGn-D"), np.r_[-122:-1, 2:123]
    levels = 2 * np.random.default_rng(seed).integers(0, 8, (2, 40, len(used))) - 7
    grid = np.zeros((40, 256), complex)
    grid[:, used] = levels[0] + 1j * levels[1]
    symbols = np.fft.ifft(grid)
    emulator = vtfar.Emulator(model, 20e6, seed, speed=0, flat_band=flat_band)
    output = emulator.process_packet(np.hstack([symbols[:, -64:], symbols]).ravel())
    # The window lies in the middle of the guard interval of 3.2 us.
    received = np.fft.fft(output.reshape(40, 320)[:, 36:292])[:, used]
    delays = model.delays_s * 20e6 + 28
    response = np.exp(-2j * np.pi * np.outer(used / 256, delays)) @ model.realize(1, seed=seed)[0]
    error = received / response - grid[:, used]
    return int(np.sum(np.maximum(abs(error.real), abs(error.imag)) >= 1))


def test_802_11ax_has_no_errors_with_the_widest_band():
    assert [symbol_errors(0.48, seed) for seed in range(5)] == [0] * 5
    assert sum(symbol_errors(0.4, seed) for seed in range(5)) > 0.01 * 5 * 40 * 242


def test_a_gap_is_the_same_as_silence():
    burst = known.gaussian(0, 500)
    skipping, plain = (vtfar.Emulator(line(2.5), 1e6, flat_band=0.48) for _ in range(2))
    skipping.process(burst)
    skipping.skip_time(1e-3)
    expected = plain.process(np.r_[burst, np.zeros(1000), burst])[-500:]
    assert known.error_db(skipping.process(burst)[49:], expected[49:]) < -100


def test_a_clock_offset_says_that_it_narrows_the_band(caplog):
    vtfar.Emulator("identity", 1e6, flat_band=0.48, clock_offset_ppm=10)
    [told] = caplog.messages
    assert "flat only to 0.4" in told
    with pytest.raises(ValueError, match=r"flat_band is 0\.5; it must be at most 0\.48"):
        vtfar.Emulator("identity", 1e6, flat_band=0.5)
