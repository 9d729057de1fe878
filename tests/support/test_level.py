"""The rule for a signal's active power."""

import known
import numpy as np
import pytest
import signals
from gnuradio.vtfar.support.level import ActivePower

COUNT = 400_000


def read(samples):
    meter = ActivePower()
    meter.push(samples[:, None])
    return meter.read()


def above_silence(samples):
    """The mean power of the blocks within 25 dB of the level with the median of the energy."""
    powers = np.sort(np.mean(abs(samples.reshape(-1, 16)) ** 2, axis=1))
    median = powers[np.searchsorted(powers.cumsum(), powers.sum() / 2)]
    return powers[powers >= 10 ** ((np.floor(10 * np.log10(median)) - 25) / 10)].mean()


@pytest.mark.parametrize("kind", ["noise", "oversampled", "real"])
def test_bursts_count_and_the_idle_floor_does_not(kind):
    signal = {
        "noise": known.gaussian(1, COUNT),
        "oversampled": signals.ofdm(COUNT, used=16),
        "real": known.gaussian(1, COUNT).real * 2**0.5,
    }[kind]
    for duty in (0.01, 0.02, 0.1, 0.5, 0.9, 1):
        for floor_db in (-15, -19, -23, -27, -40, -np.inf):
            samples, is_on = signals.bursts(duty, floor_db, COUNT, signal=signal)
            found = read(samples)
            error_db = 10 * np.log10(found.power) - known.power_db(samples[is_on])
            assert abs(error_db) < 0.5 and not found.clicks, (duty, floor_db)
            assert found.active_share == pytest.approx(duty, rel=0.12), (duty, floor_db)


@pytest.mark.parametrize("together", [False, True])
@pytest.mark.parametrize("voltage", [30, 1800, 1e15])
def test_clicks_do_not_count(voltage, together):
    for duty, floor_db in [(1, -15), (0.02, -23), (0.01, -15), (0.01, -np.inf)]:
        samples, is_on = signals.bursts(duty, floor_db, COUNT)
        found = read(signals.with_clicks(samples, voltage, together))
        assert 10 * np.log10(found.power) == pytest.approx(known.power_db(samples[is_on]), abs=0.5)


def test_short_pulses_and_rare_bursts_are_no_clicks():
    for duty, floor_db, length in [(0.001, -np.inf, 16), (0.01, -20, 16), (0.001, -50, 400)]:
        found = read(signals.bursts(duty, floor_db, COUNT, length)[0])
        assert 10 * np.log10(found.power) == pytest.approx(0, abs=0.5) and not found.clicks


def test_ordinary_signals_have_neither_a_floor_nor_clicks():
    ordinary = [signals.ofdm(COUNT, used, 256) for used in (8, 64, 208)]
    ordinary += [signals.single_carrier(COUNT, oversampling) for oversampling in (2, 8, 40)]
    ordinary += [signals.speech(count, seed) for seed in range(10) for count in (16_000, 80_000)]
    for samples in ordinary:
        assert read(samples).power == pytest.approx(above_silence(samples), rel=1e-6)
