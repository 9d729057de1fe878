"""Sounding on an LTE cell: a synthesised one with a known channel, and real ones off the air."""

import json

import known
import numpy as np
import pytest
from gnuradio import vtfar
from reference import lte, lte_cell
from scipy import signal

PATHS = ((0, 1), (1.3e-6, 0.5j))


def sound(samples, samp_rate=1.92e6, **options):
    return vtfar.sound(None, samples, samp_rate, signal="lte", **options)


def responses(record, frequencies_hz):
    delays_s = record.tap_spacing_s * np.arange(record.taps.shape[-1])
    return record.taps @ np.exp(-2j * np.pi * np.outer(delays_s, frequencies_hz))


def shape_error_db(record, paths=PATHS, taps=lambda taps: taps):
    """Of the magnitudes over the band, both scaled to unit power."""
    frequencies_hz = np.linspace(*record.sounded_band_hz, 50)[1:-1]
    true = abs(sum(gain * np.exp(-2j * np.pi * frequencies_hz * delay) for delay, gain in paths))
    found = abs(taps(responses(record, frequencies_hz)))
    found = found[np.isfinite(found[:, 0])]
    return known.error_db(
        found / np.sqrt(np.mean(found**2)), 0 * found + true / np.sqrt(np.mean(true**2))
    )


@pytest.mark.parametrize(
    ("identity", "cell"),
    [
        (0, {}),
        (503, {"offset_hz": 190e3, "clock_ppm": -95}),
        (253, {"is_tdd": True, "offset_hz": -41.1e3, "clock_ppm": 22}),
        (77, {"has_long_prefix": True, "offset_hz": 7.4e3, "clock_ppm": 1}),
        (301, {"has_long_prefix": True, "is_tdd": True}),
        (30, {"blocks": 25, "size": 512, "frames": 8, "offset_hz": 31e3, "clock_ppm": -13}),
        (31, {"blocks": 15, "size": 512, "frames": 8, "offset_hz": -1.7e6}),
    ],
)
def test_a_cell_is_found_and_its_channel_measured(identity, cell):
    samples = lte_cell.downlink(identity, paths=PATHS, **cell)
    record = sound(samples + 0.5, 15e3 * cell.get("size", 128))
    facts, blocks = record.facts, cell.get("blocks", 6)
    assert [found["cell_id"] for found in facts["cells"]] == [facts["cell_id"]] == [identity]
    assert facts["duplex"] == ("TDD" if cell.get("is_tdd") else "FDD")
    assert facts["carrier_offset_hz"] == pytest.approx(cell.get("offset_hz", 0), abs=25)
    assert facts["clock_offset_ppm"] == pytest.approx(cell.get("clock_ppm", 0), abs=0.5)
    assert record.sounded_band_hz == pytest.approx((-90e3 * blocks, 90e3 * blocks), abs=45e3)
    assert facts["least_resource_blocks"] == blocks and not record.warnings
    # In every snapshot, so a TDD cell's uplink slots are no fades.
    assert shape_error_db(record) < -26 and not facts["lost_snapshots"]
    assert vtfar.fit(record).mean_gain == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(("snr_db", "clock_ppm"), [(-7, 20), (0, -110)])
def test_a_weak_cell_is_found_with_a_clock_that_is_far_off(snr_db, clock_ppm):
    facts = sound(
        lte_cell.downlink(86, 30, snr_db=snr_db, clock_ppm=clock_ppm, offset_hz=-43e3)
    ).facts
    assert [cell["cell_id"] for cell in facts["cells"]] == [86]
    assert facts["clock_offset_ppm"] == pytest.approx(clock_ppm, abs=1)
    assert facts["carrier_offset_hz"] == pytest.approx(-43e3, abs=25)


@pytest.mark.parametrize(
    ("offset_hz", "band_hz"), [(20e3, (-0.92e6, 0.88e6)), (-140e3, (-0.76e6, 0.96e6))]
)
def test_a_wide_cell_is_sounded_over_what_was_recorded_at_any_rate(offset_hz, band_hz):
    wide = lte_cell.downlink(9, 12, PATHS, blocks=25, size=512, offset_hz=offset_hz)
    record = sound(signal.resample(wide, len(wide) * 2048 // 7680), 2.048e6)
    assert record.sounded_band_hz == pytest.approx(band_hz, abs=90e3)
    assert record.tap_spacing_s == 1 / 2.048e6 and shape_error_db(record) < -25
    assert "wider than" in record.notes[-1]


def test_the_fitted_spreads_are_those_of_a_fading_channel():
    model, blocks = vtfar.preset("EVA", max_doppler_hz=70), 15
    clean = lte_cell.downlink(5, 10, blocks=blocks, size=256, snr_db=99)
    received = vtfar.Emulator(model, 3.84e6, snr_db=20, signal_power=0.7).process(
        np.tile(clean, 15)
    )
    record = sound(received, 3.84e6)
    assert record.snapshot_rate_hz > 2.5 * 70 and not record.facts["gaps"]
    found, true = (vtfar.statistics(each) for each in (vtfar.fit(record), model))
    assert found.delay_spread_s.mean() == pytest.approx(true.delay_spread_s.mean(), rel=0.2)
    assert found.doppler_spread_hz.mean() == pytest.approx(70 / np.sqrt(2), rel=0.2)


def test_the_strongest_cell_is_taken_unless_another_is_named():
    other = ((0, 0.6), (2e-6, -0.2))
    samples = lte_cell.downlink(142, 40, PATHS) + np.roll(lte_cell.downlink(87, 40, other), 2500)
    found = sound(samples).facts["cells"]
    assert [cell["cell_id"] for cell in found] == [142, 87]
    assert found[1]["power_db"] == pytest.approx(-4.4, abs=1.5)
    record = sound(samples, cell_id=87, decimation=38_400)
    assert record.facts["cell_id"] == 87 and record.snapshot_rate_hz == 50
    assert shape_error_db(record, other) < -11
    with pytest.raises(ValueError, match="cell 3 was not found; the recording has 87, 142"):
        sound(samples[:100_000], cell_id=3)


def test_both_ports_are_sounded_where_the_cell_has_two():
    second = ((0.4e-6, 0.5), (2e-6, 0.25))
    record = sound(lte_cell.downlink(11, paths=PATHS, second_port=second), ports=2)
    assert record.taps.shape[1:3] == (1, 2)
    for port, paths in enumerate((PATHS, second)):
        assert shape_error_db(record, paths, lambda taps, port=port: taps[:, 0, port]) < -22
    with pytest.raises(ValueError, match="one antenna port only"):
        sound(lte_cell.downlink(11), ports=2)


def test_given_sizes_are_kept_or_refused():
    samples = lte_cell.downlink(11, paths=PATHS, is_tdd=True)
    record = sound(samples, num_taps=14, decimation=9600)
    assert record.taps.shape[1] == 14 and record.snapshot_rate_hz == 200
    assert record.tap_spacing_s == 1 / 1.92e6 and shape_error_db(record) < -26
    with pytest.raises(ValueError, match="6 or more whole slots of 960 samples, such as 5760"):
        sound(samples, decimation=1000)


def test_the_cell_is_found_again_after_an_overflow_and_a_late_start():
    samples = lte_cell.downlink(200, 60, PATHS, offset_hz=-20e3, clock_ppm=10)
    samples[:150_000] = 0.03 * known.gaussian(0, 150_000)
    record = sound(np.delete(samples, slice(700_000, 705_000)), decimation=1920)
    assert [gap["lost_samples"] for gap in record.facts["gaps"]] == pytest.approx([5000], abs=1)
    assert 0 < record.facts["lost_snapshots"] < 45 and len(record.taps) > 500
    assert shape_error_db(record) < -24


def test_noise_and_other_signals_hold_no_cell():
    for samples in known.gaussian(0, 80_000), np.resize(vtfar.make_probe(9600), 80_000):
        with pytest.raises(ValueError, match="no LTE cell was found"):
            sound(samples)


@pytest.mark.parametrize(
    ("name", "rate", "carrier_hz", "identity", "offset_hz"),
    [
        ("lte_fdd_rtlsdr.cu8", 1.92e6, 1860e6, 142, -42.0e3),
        ("lte_tdd_rtlsdr.cu8", 1.92e6, 1890e6, 253, -41.1e3),
        ("lte_fdd_hackrf.cs8", 19.2e6, 1871.75e6, 271, -24.1e3),
        ("lte_tdd_hackrf.cs8", 19.2e6, 2360e6, 30, 31.9e3),
    ],
)
def test_real_cells_agree_with_the_plain_reference(
    command, data, name, rate, carrier_hz, identity, offset_hz
):
    words = "--signal", "lte", data / "air" / name, "--samp-rate", rate, "-o", "a.npz", "--json"
    facts = json.loads(command("sound", *words, notes=False))
    assert facts["cell_id"] == identity and facts["duplex"].lower() in name
    assert facts["carrier_offset_hz"] == pytest.approx(offset_hz, abs=500)
    command("fit", "a.npz", "-o", "model.json")
    assert vtfar.load("model.json").mean_gain == pytest.approx(1, abs=0.1)

    values = np.fromfile(data / "air" / name, "u1" if name.endswith("u8") else "i1").astype(float)
    samples = signal.resample_poly((values - values.mean()).view(complex), 1, round(rate / 1.92e6))
    cell = lte.search(samples)
    plain, subcarriers = lte.sound(samples, cell, carrier_hz)
    # Subframes 0 and 5 are downlink in any cell. The two slots of each differ only by noise.
    first, second = plain[0:-1:10], plain[1::10]
    plain, noise = (first + second) / 2, np.sum(abs(first - second) ** 2) / 4
    record = vtfar.read_record("a.npz")
    times_s = cell.frame_start / 1.92e6 + 5e-3 * np.arange(len(plain))
    ours = responses(record, 15e3 * subcarriers)
    ours = ours[np.minimum(times_s * record.snapshot_rate_hz, len(ours) - 1).astype(int)]
    # The reference tracks neither phase nor timing, so each subframe is aligned in both.
    ramps = np.exp(2j * np.pi * np.outer(15e3 * subcarriers, np.arange(-8e-6, 8e-6, 1e-8)))
    matches = abs((plain * ours.conj()) @ ramps).max(axis=1) ** 2 / np.sum(abs(ours) ** 2, axis=1)
    unexplained = np.sum(abs(plain) ** 2) - matches.sum()
    assert unexplained < 1.3 * noise


def test_a_real_recording_without_a_cell_gives_a_message_and_no_record(command, data, tmp_path):
    words = "--signal", "lte", data / "air/no_cell.cu8", "--samp-rate", 1.92e6, "-o", "a.npz"
    assert "no LTE cell was found" in command("sound", *words, fails=True)
    assert not list(tmp_path.iterdir())
