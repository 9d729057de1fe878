"""Probes as people send them, between radios as they are."""

import json
from pathlib import Path

import known
import numpy as np
import pytest
import scipy.io.wavfile
from gnuradio import vtfar
from gnuradio.vtfar.sounding.sounder import Sounder
from reference import cheap_radios
from scipy import signal

FREE = {"find_delay": True, "remove_offset": True}
FLAGS = "--find-delay", "--remove-offset"
# A path, and an echo of half its amplitude.
ECHO_SAMPLES = 5


def sound(probe, received, **options):
    return vtfar.sound(probe, received, 1e6, probe=True, **FREE, **options)


def echoed(probe, count=60_000, offset=0.0, noise=0.01, delay=123):
    """A repeating probe of unit power through the two paths."""
    level, sent = np.sqrt(np.mean(abs(probe) ** 2)), np.resize(np.roll(probe, delay), count + 9)
    received = sent[ECHO_SAMPLES:][:count] + 0.5 * sent[:count]
    received = received * np.exp(2j * np.pi * offset * np.arange(count))
    return received + level * noise * known.gaussian(1, count)


def responses(record, frequencies_hz):
    """[snapshot, frequency], of the snapshots that were measured."""
    taps = record.taps[np.nan_to_num(record.taps).any(axis=1)]
    delays_s = record.tap_spacing_s * np.arange(taps.shape[1])
    return taps @ np.exp(-2j * np.pi * np.outer(delays_s, frequencies_hz))


def echo_error(record, half_band_hz=300e3, rate=1e6, centre_hz=0):
    """The largest error of the mean magnitude of the response, whose own is 0.5 to 1.5."""
    frequencies_hz = np.linspace(-half_band_hz, half_band_hz, 21)
    true = 1 + 0.5 * np.exp(-2j * np.pi * (frequencies_hz + centre_hz) * ECHO_SAMPLES / rate)
    return abs(abs(responses(record, frequencies_hz)).mean(axis=0) - abs(true)).max()


@pytest.mark.parametrize(
    ("effects", "options"),
    [
        ({"samples_per_chip": 8, "k_factor_db": 10, "offset_hz": -89e3, "dc_db": 0}, {}),
        ({"samples_per_chip": 4, "offset_hz": 48e3, "starts_s": 0.2, "stops_s": 0.1}, {}),
        ({"samples_per_chip": 8, "k_factor_db": 10}, {"num_taps": 32, "decimation": 1000}),
        ({"corner": True, "clock_ppm": -30}, {}),
        ({"corner": True, "clock_ppm": 20}, {"num_taps": 20, "decimation": 1000}),
    ],
)
def test_the_model_has_the_true_channel_within_the_band(effects, options):
    probe, received, truth = cheap_radios.recordings(1, doppler_hz=100, seconds=1, **effects)
    record, chips = sound(probe, received, **options), effects.get("samples_per_chip", 0)
    assert not record.warnings and not record.facts["gaps"]
    half_hz = 0.5e6 / chips if chips else 400e3
    assert record.sounded_band_hz == pytest.approx((-half_hz, half_hz), rel=0.03)
    assert (record.tap_spacing_s == 1e-6) == ("num_taps" in options or not chips)
    assert record.facts["clock_offset_ppm"] == pytest.approx(effects.get("clock_ppm", 2), abs=1)

    # Snapshot by snapshot, apart from the phase and the delay that the loops have taken out.
    frequencies_hz = np.linspace(-0.6, 0.6, 16) * half_hz
    kept = np.flatnonzero(np.nan_to_num(record.taps).any(axis=1))
    true = abs(truth((kept + 0.5) / record.snapshot_rate_hz, frequencies_hz))
    assert known.error_db(abs(responses(record, frequencies_hz)), true) < -22
    assert len(kept) / record.snapshot_rate_hz == pytest.approx(np.ptp(truth.span_s), abs=0.01)

    report = vtfar.fit_report(record, compare=False)
    errors = cheap_radios.errors(report.model, truth, cheap_radios.half_band_hz(chips))
    assert abs(errors["gain"]) < 0.7 and abs(errors["stated_gain"]) < 0.7
    if "k_factor_db" in effects:
        assert report.steady_paths[0].k_factor_db == pytest.approx(10, abs=1.5)


@pytest.mark.parametrize("seed", range(3))
def test_the_fades_of_a_weak_narrow_probe_are_no_echoes_and_no_overflows(seed):
    recordings = cheap_radios.recordings(seed, 4, starts_s=0.2, roll_off=True, snr_db=0, seconds=1)
    record = sound(*recordings[:2])
    assert record.taps.shape[1] < 20 and not record.facts["gaps"] and not record.warnings


@pytest.mark.parametrize("count", [8192, 200_000])
def test_the_chosen_window_holds_a_weak_echo_far_from_the_first_path(count):
    probe = vtfar.make_probe(1000)
    sent = np.resize(probe, count + 45)
    record = sound(probe, sent[45:] + 0.3 * sent[:count] + 0.01 * known.gaussian(0, count))
    profile = np.nanmean(abs(record.taps), axis=0)
    assert profile[profile.argmax() + 45] == pytest.approx(0.3, abs=0.05) and not record.warnings


@pytest.mark.parametrize(("doppler_hz", "seconds"), [(20, 2), (200, 0.5), (1500, 0.2)])
def test_the_chosen_snapshot_rate_follows_the_doppler(doppler_hz, seconds):
    model = vtfar.scenario({"max_doppler_hz": doppler_hz, "paths": [{}, {"delay_us": 3}]})
    sent = known.gaussian(0, round(seconds * 1e6))
    record = vtfar.sound(sent, vtfar.Emulator(model, 1e6, snr_db=20).process(sent), 1e6)
    assert 2.5 < record.snapshot_rate_hz / doppler_hz < 16
    # The emulator's latency is 9 samples.
    assert 13 <= record.taps.shape[1] <= 20 and len(record.notes) == 2


@pytest.mark.parametrize("offset", [-0.1, -0.041, 0.048, 0.1, 0.2])
@pytest.mark.parametrize("probe", [vtfar.make_probe(1000), cheap_radios.make_probe(8)])
def test_a_large_offset_gives_no_false_lock(probe, offset):
    record = sound(probe, echoed(probe, offset=offset), num_taps=40, decimation=1000)
    assert record.facts["carrier_offset_hz"] == pytest.approx(1e6 * offset, abs=5)
    assert echo_error(record, 40e3) < 0.02


def test_an_offset_of_whole_lines_is_not_taken_for_the_signal_where_none_is_removed():
    probe = vtfar.make_probe(250)
    with pytest.raises(ValueError, match="try --remove-offset"):
        vtfar.sound(probe, echoed(probe, offset=0.048), 1e6, probe=True, find_delay=True)


@pytest.mark.parametrize("name", ["Zadoff-Chu", "rectangular chips", "31 chips", "pausing", "long"])
def test_other_probes_are_sounded(name):
    chips = 2.0 * signal.max_len_seq(5 if name == "31 chips" else 9)[0] - 1 + 0j
    probe, half_band_hz = {
        "Zadoff-Chu": (np.exp(-25j * np.pi * np.arange(353) * np.arange(1, 354) / 353), 300e3),
        "rectangular chips": (chips.repeat(4), 100e3),
        "31 chips": (chips, 300e3),
        "pausing": (np.append(cheap_radios.make_probe(4), np.zeros(400)), 80e3),
        "long": (vtfar.make_probe(2**15), 300e3),
    }[name]
    record = sound(probe, echoed(probe, 150_000, 3e-4 if name == "Zadoff-Chu" else 0.03))
    assert echo_error(record, half_band_hz) < 0.03 and not record.warnings
    assert not record.facts["lost_snapshots"]


def test_a_short_recording_of_a_probe_with_long_pauses_gives_a_model():
    probe = np.append(cheap_radios.make_probe(8).repeat(3), np.zeros(1600))
    record = sound(probe, echoed(probe, 8192, noise=0.3, delay=2000))
    assert record.facts["lost_snapshots"] > len(record.taps) / 4
    model = vtfar.fit_report(record, compare=False).model
    assert abs(model.response(0, 0)).item() == pytest.approx(1.5, abs=0.15)


@pytest.mark.parametrize("delay", [-700_000, -2000, 500_000])
def test_either_radio_may_start_first(delay):
    sent = known.gaussian(0, 900_000)
    late = np.append(np.zeros(max(delay, 0)), sent[max(-delay, 0) :])
    received = (late + 0.5 * np.roll(late, ECHO_SAMPLES)) * np.exp(0.3j * np.arange(len(late)))
    received += 0.03 * known.gaussian(1, len(late))
    record = vtfar.sound(sent, received, 1e6, num_taps=12, decimation=1000, **FREE)
    assert record.facts["delay_samples"] == delay - 2 and echo_error(record) < 0.01
    assert len(responses(record, [0])) == pytest.approx(900 + min(delay, 0) / 1000, abs=3)
    if abs(delay) > 10_000:
        with pytest.raises(ValueError, match="beyond --max-delay-samples"):
            vtfar.sound(sent, received, 1e6, num_taps=12, max_delay_samples=10_000, **FREE)


@pytest.mark.parametrize(("delay", "reach"), [(-2000, 4096), (300_000, 400_000)])
def test_the_streaming_sounder_searches_both_ways(delay, reach):
    sent = known.gaussian(0, 900_000)
    received = np.roll(sent, delay) * np.exp(-0.5j * np.arange(len(sent)))
    sounder = Sounder(8, 1000, max_delay_samples=reach, **FREE)
    taps = sounder.push(sent, received).taps
    assert sounder.delay_samples == delay - 2
    assert abs(taps[400:800, 2]) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(("noise", "slack_s"), [(0.01, 0.002), (3, 0.032)])
def test_time_without_the_transmitter_is_left_out(noise, slack_s):
    """The edges are known to two snapshots, or to two groups of 16 where the signal is weak."""
    probe, is_on = vtfar.make_probe(1000), np.ones(1_000_000)
    for start, stop in (0, 100_300), (400_500, 550_000), (900_700, None):
        is_on[start:stop] = 0
    received = echoed(probe, len(is_on), noise=0) * is_on
    received += noise * probe.std() * known.gaussian(2, len(is_on))
    record = sound(probe, received, num_taps=12, decimation=1000)
    assert np.ravel(record.facts["silences_s"]) == pytest.approx([0.4, 0.55, 0.9, 1], abs=slack_s)
    assert not record.facts["gaps"] and not record.warnings
    report = vtfar.fit_report(record, compare=False)
    assert report.model.mean_gain == pytest.approx(1.25, rel=0.03)
    assert "common gain" not in report.common_mode.in_words()


def test_a_fade_under_the_noise_is_not_taken_for_a_silence():
    probe = vtfar.make_probe(1000)
    level = 10 ** (-4 * np.sin(np.linspace(0, np.pi, 500_000)) ** 2)
    received = echoed(probe, len(level), noise=0) * level + 0.01 * known.gaussian(2, len(level))
    record = sound(probe, received, num_taps=12, decimation=1000)
    assert not record.facts["lost_snapshots"] and not record.facts["gaps"]


def test_paths_that_move_out_of_a_window_are_no_overflow():
    sent, rising = known.gaussian(0, 600_000), np.clip(np.linspace(-1, 2, 600_000), 0, 1)
    received = np.roll(sent, 50) * np.sqrt(1 - rising) + np.roll(sent, 42) * np.sqrt(rising)
    received += 0.03 * known.gaussian(1, len(sent))
    narrow, roomy = (Sounder(16, 1000, find_delay=True, lead_taps=lead) for lead in (None, 10))
    assert not narrow.push(sent, received).gaps
    assert "outside the window" in narrow.warnings()[0]
    taps = roomy.push(sent, received).taps
    assert abs(taps[[100, 500]][:, [10, 2]]) == pytest.approx(np.eye(2), abs=0.01)
    assert not roomy.warnings()


@pytest.mark.parametrize("options", [{}, FREE])
def test_dc_is_removed_and_the_probes_own_line_there_is_kept(options):
    probe = signal.max_len_seq(6)[0] - 0.3 + 0j
    clean = echoed(probe, 200_000, delay=ECHO_SAMPLES + 2)
    errors = [
        vtfar.sound(probe, clean + dc, 1e6, probe=True, num_taps=12, decimation=500, **options)
        for dc in (0, 1 - 1j)
    ]
    assert [echo_error(record) < 0.02 for record in errors] == [True, True]
    assert errors[1].facts["tap_snr_db"] > errors[0].facts["tap_snr_db"] - 1


@pytest.mark.parametrize(("gain", "is_clipped"), [(4, False), (40, False), (200, True)])
def test_clipping_is_warned_of(gain, is_clipped):
    probe = vtfar.make_probe(1000)
    values = np.clip(np.rint(gain * echoed(probe, offset=0.01, noise=0.1).view(float)), -128, 127)
    warnings = sound(probe, values.view(complex)).warnings
    assert ["are clipped" in text for text in warnings] == [True] * is_clipped


def test_a_receivers_filter_narrows_the_band_unless_a_cable_has_measured_it(command):
    probe, lowpass = vtfar.make_probe(1000), signal.butter(4, 0.6, output="sos")
    received = signal.sosfilt(lowpass, echoed(probe, 200_000, 0.002))
    record = sound(probe, received)
    assert record.sounded_band_hz == pytest.approx((-302e3, 298e3), abs=30e3)
    assert "back_to_back" in record.warnings[0] and echo_error(record) > 0.1

    cable = np.resize(probe, 50_000) * np.exp(2j * np.pi * 0.002 * np.arange(50_000))
    cable = signal.sosfilt(lowpass, 0.03 * cable + 1e-4 * known.gaussian(5, len(cable)))
    for name, samples in ("probe", probe), ("rx", received), ("cable", cable):
        samples.astype(np.complex64).tofile(f"{name}.cf32")
    words = "probe.cf32", "rx.cf32", "--probe", "--samp-rate", 1e6, *FLAGS, "-o", "a.npz"
    assert "--back-to-back takes the filter out" in command("sound", *words)
    assert "Warning" not in command("sound", *words, "--back-to-back", "cable.cf32")
    assert echo_error(vtfar.read_record("a.npz")) < 0.03
    fading = vtfar.Emulator(vtfar.preset("ETU", max_doppler_hz=200), 1e6).process(received)
    with pytest.raises(ValueError, match="through a cable"):
        sound(probe, received, back_to_back=fading)


@pytest.mark.parametrize("repeats", [True, False])
def test_the_files_may_differ_in_format_and_rate(command, repeats):
    period = vtfar.make_probe(1001)
    sent = np.tile(period, 125)
    received = signal.resample(sent, len(sent) * 256 // 125)
    received = (received + 0.5 * np.roll(received, ECHO_SAMPLES)) * 0.4
    received = np.roll(received, 77) * np.exp(0.2j * np.arange(len(received)))
    (period if repeats else sent).tofile("tx.cf32")
    np.rint(2**15 * received.astype(complex).view(float)).astype("<i2").tofile("rx.dat")
    words = "--samp-rate", 2.048e6, "--tx-samp-rate", 1e6, "--format", "int16", *FLAGS
    assert "resampled TX" in command(
        "sound", "tx.cf32", "rx.dat", *words, *["--probe"] * repeats, "-o", "a.npz"
    )
    record = vtfar.read_record("a.npz")
    assert record.sounded_band_hz == pytest.approx((-400e3, 400e3), rel=0.01)
    scaled = vtfar.Record(record.taps / 0.4, record.snapshot_rate_hz, record.tap_spacing_s)
    assert echo_error(scaled, 380e3, 2.048e6) < 0.01


@pytest.mark.parametrize("repeats", [True, False])
def test_real_audio_is_sounded_at_its_carrier_and_played_back(command, repeats):
    audio = "--samp-rate", 8000, "--carrier", 1500
    command("probe", "-o", "period.wav", "--samples", 500, "--band-share", 0.25, *audio)
    sent = np.tile(scipy.io.wavfile.read("period.wav")[1] / 2**15, 200)
    received = np.roll(sent, 300) + 0.5 * np.roll(sent, 300 + ECHO_SAMPLES)
    received += 0.003 * np.random.default_rng(0).standard_normal(len(sent))
    for name, samples in ("sent", sent), ("rx", received):
        scipy.io.wavfile.write(f"{name}.wav", 8000, samples.astype(np.float32))
    words = *(("period.wav", "--probe") if repeats else ("sent.wav",)), "rx.wav", "--find-delay"
    assert "give --carrier" in command("sound", *words, "-o", "a.npz", fails=True)
    command("sound", *words, "--carrier", 1500, "-o", "a.npz")
    record = vtfar.read_record("a.npz")
    assert record.carrier_hz == 1500 and echo_error(record, 900, 8000, 1500) < 0.02

    model = vtfar.fit(record)
    for frequency_hz in 800, 1600:
        tone = np.cos(2 * np.pi * frequency_hz / 8000 * np.arange(8000))
        played = vtfar.Emulator(model, 8000, real=True).process(tone)[2000:]
        true = abs(1 + 0.5 * np.exp(-2j * np.pi * frequency_hz * ECHO_SAMPLES / 8000))
        assert played.std() / tone.std() == pytest.approx(true, abs=0.03)


@pytest.mark.parametrize("name", ["p.cf32", "p.cs8", "p.sigmf-meta", "p.wav"])
def test_the_written_probe_is_flat_and_has_a_low_peak_and_is_read_back(command, name):
    command("probe", "-o", name, "--samp-rate", 1e6)
    probe = vtfar.make_probe()
    spectrum, frequencies = abs(np.fft.fft(probe)), np.fft.fftfreq(len(probe))
    is_tone = (abs(frequencies) < 0.4) & (frequencies != 0)
    assert spectrum / spectrum.max() == pytest.approx(1.0 * is_tone, abs=1e-4)
    between = abs(signal.resample(probe, 16 * len(probe))) ** 2
    assert between.max() < 0.82**2 and 10 * np.log10(between.max() / between.mean()) < 3
    echoed(probe).astype(np.complex64).tofile("rx.cf32")
    words = name, "rx.cf32", "--probe", "--samp-rate", 1e6, "--find-delay", "-o", "a.npz", "--json"
    facts = json.loads(command("sound", *words, notes=False))
    assert not facts["warnings"] and echo_error(vtfar.read_record("a.npz")) < 0.01


def test_the_probes_of_two_antennas_are_told_apart():
    probe = vtfar.make_probe(1024, antennas=2)
    received = np.resize(probe @ [1, 0.5j], 50_000) + 0.01 * known.gaussian(0, 50_000)
    record = vtfar.sound(probe, received, 1e6, probe=True, num_taps=4, decimation=1024)
    assert record.taps[:, 0, :, 0].mean(axis=0) == pytest.approx([1, 0.5j], abs=0.01)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("sound x.cf32 -o a.npz --samp-rate 1e6", "give two recordings"),
        ("sound x.cf32 x.cf32 -o a.npz --samp-rate 2e6 --signal lte", "takes one recording"),
        ("sound x.cf32 x.cf32 -o a.npz --samp-rate 2e6 --cell-id 3", "goes with the signal 'lte'"),
        ("sound x.cf32 -o a.npz --samp-rate 2e6 --signal lte --probe", "not with LTE"),
        ("sound x.cf32 -o a.npz --samp-rate 1e6 --signal lte", "at least 1200000"),
        ("sound x.cf32 -o a.npz --samp-rate 2e6 --signal lte", "shorter than two LTE frames"),
        ("sound x.cf32 empty.cf32 -o a.npz --samp-rate 1e6", "no received samples"),
        ("sound x.cf32 zeros.cf32 -o a.npz --samp-rate 1e6 --find-delay", "not found in RX"),
        ("sound zeros.cf32 x.cf32 -o a.npz --samp-rate 1e6", "not found in RX"),
        ("sound x.cf32 nan.cf32 -o a.npz --samp-rate 1e6 --remove-offset", "not found in RX"),
        ("sound x.cf32 x.cf32 -o a.npz --samp-rate 1e6 --num-taps 0", "num_taps is 0"),
        ("probe -o p.wav", "give --samp-rate"),
        ("probe -o p.npy", "not written in that format"),
        ("probe -o p.wav --samp-rate 8000 --carrier 1500", "lower --band-share"),
        ("probe -o p.cf32 --band-share 1.5", "at most 1"),
    ],
)
def test_bad_input_gets_a_message_and_leaves_no_file(command, words, message):
    for name, samples in ("x", known.gaussian(0, 9000)), ("zeros", [0] * 9000), ("empty", []):
        np.array(samples, np.complex64).tofile(f"{name}.cf32")
    np.full(9000, np.nan, np.complex64).tofile("nan.cf32")
    assert message in command(*words.split(), fails=True)
    assert len(list(Path().iterdir())) == 4


@pytest.mark.parametrize("count", [1, 7, 40, 300, 3000])
@pytest.mark.parametrize("options", [{}, FREE, {"probe": True, **FREE}])
def test_a_very_short_recording_gives_the_gain_or_a_message(count, options):
    sent = known.gaussian(0, count)
    try:
        record = vtfar.sound(sent, 2 * sent, 1e6, **options)
    except ValueError as error:
        assert count < 3000 and ("too short" in str(error) or "not found" in str(error))
    else:
        assert abs(responses(record, [0])) == pytest.approx(2, abs=0.01)
