"""The noise that is set from the measured input, and the check of a stated power."""

import known
import numpy as np
import pytest
import signals
from gnuradio import vtfar

RATE = 100_000
WEAK = (0.01 * known.gaussian(0, 2 * RATE)).astype(np.complex64)


def measuring(samp_rate=RATE, model="identity", **options):
    return vtfar.Emulator(model, samp_rate, snr_db=20, signal_power="measure", **options)


def noise_db(emulator):
    return known.power_db(emulator.process(np.zeros(RATE // 2))[2000:])


@pytest.mark.parametrize("options", [{}, {"real": True}, {"clock_offset_ppm": 50}], ids=str)
def test_the_snr_holds_for_a_weak_input(options, caplog):
    emulator, sent = measuring(**options), WEAK.real if "real" in options else WEAK
    assert emulator.mean_snr_db is None
    emulator.process(sent)
    assert known.power_db(sent) - noise_db(emulator) == pytest.approx(20, abs=0.1)
    assert emulator.mean_snr_db == pytest.approx(20) and not caplog.messages


def test_a_short_stream_has_its_noise_too():
    output = measuring(20e6).process(WEAK[:5009])[9:]
    assert known.power_db(output - WEAK[:5000]) == pytest.approx(-60, abs=0.3)


@pytest.mark.parametrize(("duty", "floor_db"), [(0.01, -15), (0.02, -27), (0.3, -15), (1, -15)])
def test_it_refers_to_the_bursts_whatever_the_floor_and_the_clicks(duty, floor_db):
    emulator = measuring(1e6)
    emulator.process(signals.with_clicks(signals.bursts(duty, floor_db)[0]))
    assert noise_db(emulator) == pytest.approx(-20, abs=0.5)


@pytest.mark.parametrize("options", [{}, {"phase_noise": {1e3: -90}, "clock_offset_ppm": 50}])
def test_the_bits_do_not_depend_on_the_chunking(options):
    sent = np.concatenate([np.zeros((777, 2)), known.gaussian(0, 840_000).reshape(-1, 2)])
    model = vtfar.preset("EPA", tx_antennas=2)
    whole, cut = (measuring(4e5, model, **options) for _ in range(2))
    cuts = np.r_[770:900, np.random.default_rng(0).integers(0, len(sent), 300)]
    pieces = [cut.process(piece) for piece in np.split(sent, np.sort(cuts))]
    assert np.array_equal(np.concatenate(pieces), whole.process(sent))
    assert whole.noise_voltage**2 == pytest.approx(0.02, rel=0.02)


def test_silence_nan_and_a_late_start_do_no_harm(caplog):
    emulator, sent = measuring(), WEAK.copy()
    assert not emulator.process(np.zeros(3 * RATE)).any()
    emulator.process(np.full(2 * RATE, np.nan))
    sent[5::1000], sent[77] = np.nan, np.inf
    emulator.process(sent)
    assert noise_db(emulator) == pytest.approx(-60, abs=0.1) and not caplog.messages


def test_the_noise_is_set_once_and_a_new_snr_measures_anew(caplog):
    emulator = measuring()
    emulator.process(WEAK[:1000])
    emulator.set_gain_db(-7)
    emulator.process(WEAK)
    emulator.process(3 * WEAK)
    assert noise_db(emulator) == pytest.approx(-60, abs=0.1) and not caplog.messages
    emulator.process(100 * np.tile(WEAK, 4))
    [told] = caplog.messages
    assert "risen by 40 dB" in told and noise_db(emulator) == pytest.approx(-60, abs=0.1)
    emulator.set_snr_db(10)
    emulator.process(100 * WEAK)
    assert noise_db(emulator) == pytest.approx(-17, abs=0.1)
    emulator.set_noise_voltage(0.5)
    emulator.process(WEAK)
    assert emulator.noise_voltage == 0.5


def test_the_padding_of_short_packets_is_not_measured():
    emulator = measuring()
    for packet in WEAK[:12_000].reshape(-1, 30):
        emulator.process_packet(packet)
    assert 20 * np.log10(emulator.noise_voltage) == pytest.approx(-60, abs=0.2)


@pytest.mark.parametrize("count", [5000, 2 * RATE])
@pytest.mark.parametrize(("error_db", "warnings"), [(-40, 1), (-2.7, 0), (2.7, 0), (3.3, 1)])
def test_a_stated_power_that_is_over_3_db_off_gets_one_warning(error_db, warnings, count, caplog):
    sent = np.full(count, 10 ** (error_db / 20))
    emulator, plain = (vtfar.Emulator("EPA", RATE, **k) for k in ({"snr_db": 20}, {}))
    plain.set_noise_voltage(emulator.noise_voltage)
    for _ in range(2):
        assert np.array_equal(emulator.process(sent), plain.process(sent))
    assert len(caplog.messages) == warnings
    assert all(f"({error_db:.1f} dB)" in told and "'measure'" in told for told in caplog.messages)


def test_other_text_is_refused():
    with pytest.raises(ValueError, match="a number or 'measure', not 'auto'"):
        vtfar.Emulator("identity", RATE, snr_db=3, signal_power="auto")
