"""What the radios do to all taps alike is found, reported, and put back or left out."""

import functools

import known
import numpy as np
import pytest
from gnuradio import vtfar
from reference import captures, geometry, link, receiver

COUNT = 3000
TIMES = np.arange(COUNT)
NOTHING = type(vtfar.fit_report(np.ones(64), 1, 1).common_mode)()
SETTINGS = [{}, {"snapshots": 2500, "snr_db": 25, "doppler": 0.05}]


@functools.cache
def fitted(kind, remove_common=()):
    record = captures.record(kind, 0, COUNT)[0]
    return vtfar.fit_report(record, 100, 1e-6, remove_common=remove_common, compare=False)


def realizations(model, record):
    return known.realizations(model, len(record), 16).reshape(16, *record.shape)


@pytest.mark.parametrize("seed", range(len(SETTINGS)))
@pytest.mark.parametrize("kind", [kind for kind in captures.KINDS if kind != "both-move"])
def test_a_receiver_sees_the_true_channel_in_the_fit_of_each_capture(kind, seed):
    record, truth = captures.record(kind, seed, **SETTINGS[seed])
    report = vtfar.fit_report(record, 1, 1)
    taps = realizations(report.model, record)
    assert not receiver.misses(*receiver.score(truth, taps))
    # One long rest decides the error rate, so even the true model misses these.
    assert kind == "stop-go" or not link.misses(link.score(truth, taps))
    assert report.model.parameter_count <= 0.2 * record.size
    assert not report.comparison.misses
    assert kind == "stop-go" or report.comparison.verdict.startswith("A modem sees the same")


@pytest.mark.parametrize("kind", ["rayleigh", "slow-rayleigh", "moving-los", "drive-by", "blocked"])
@pytest.mark.parametrize("k_factor_db", [4, 20])
def test_a_clean_record_has_no_common_mode_and_no_rest(kind, k_factor_db):
    record = geometry.record(kind, 3, 2000, k_factor_db=k_factor_db, snr_db=25)[0]
    report = vtfar.fit_report(record, 1, 1, 2, 0)
    assert (report.common_mode, report.rests_s) == (NOTHING, ())
    assert report.model == vtfar.fit(record, 1, 1, 2, 0, remove_common=("phase", "gain", "delay"))


def test_the_report_gives_each_effect_in_units():
    # An RMS over 3000 snapshots is known to 1.3 %, and the fading keeps a little of the phase.
    assert fitted("phase-jitter").common_mode.phase_jitter_deg == pytest.approx(9.74, rel=0.06)
    walk = fitted("phase-walk").common_mode
    assert walk.phase_walk_deg_per_sqrt_s == pytest.approx(np.degrees(0.1 * 10), rel=0.2)
    slide = fitted("sliding").common_mode
    assert (slide.delay_slide_s, slide.clock_offset_ppm) == pytest.approx(
        (20e-6, 20 / 30), rel=0.01
    )

    record, truth = captures.record("bad-snapshots", 0, COUNT)
    spoiled = np.flatnonzero((record != truth).any(axis=1))
    assert fitted("bad-snapshots").common_mode.outliers == tuple(spoiled)

    times_s, sizes_db = np.transpose(fitted("gain-steps").common_mode.gain_steps)
    assert len(times_s) > 4 and not (times_s % 2.5).any()
    assert sizes_db == pytest.approx(6.02 * np.rint(sizes_db / 6.02), abs=0.3)


def test_a_wandering_offset_is_measured_and_followed():
    offsets = 0.1 * np.sin(TIMES / 200)
    record = geometry.record("rayleigh", 0, COUNT, doppler=0.01)[0]
    report = vtfar.fit_report(record * np.exp(2j * np.pi * offsets.cumsum())[:, None], 100, 1e-6)
    assert report.common_mode.carrier_wander_hz == pytest.approx(20, rel=0.1)
    taps = known.realizations(report.model, COUNT, 16)
    turns = np.angle((taps[:, 1:] * taps[:, :-1].conj()).sum(axis=(0, 2))) / (2 * np.pi)
    assert np.std(turns - offsets[1:]) < 0.005
    assert link.specular_share(taps) < 0.2


def test_fast_phase_is_random_in_each_realization():
    model = fitted("phase-jitter").model
    phases = np.angle(
        (known.realizations(model, COUNT, 2) * model.mean(TIMES / 100).conj()).sum(axis=2)
    )
    steps = np.diff(phases)
    assert steps.std(axis=1) / np.sqrt(2) == pytest.approx([0.17] * 2, rel=0.08)
    assert abs(np.corrcoef(steps)[0, 1]) < 5 / np.sqrt(COUNT)


@pytest.mark.parametrize("is_removed", [False, True])
def test_remove_common_leaves_each_effect_out(is_removed):
    def taps(kind, name):
        report = fitted(kind, (name,) * is_removed)
        assert report.common_mode.removed == (name,) * is_removed
        return report.model.realize(COUNT)

    jittery = taps("phase-jitter", "phase")
    turns = np.angle((jittery[1:] * jittery[:-1].conj()).sum(axis=1))
    assert (turns.std() < 0.03) == is_removed
    levels_db = 10 * np.log10((abs(taps("gain-steps", "gain")) ** 2).reshape(12, -1).mean(axis=1))
    assert (np.ptp(levels_db) < 3) == is_removed
    peaks = (abs(taps("sliding", "delay")) ** 2).reshape(30, 100, -1).mean(axis=1).argmax(axis=1)
    assert (peaks[0], peaks[-1]) == ((3, 3) if is_removed else (4, 23))


@pytest.mark.parametrize("given", ["Phase, gain", ["phase", "gain"], {"gain phase"}])
def test_remove_common_takes_names_as_people_type_them(given):
    record = captures.record("phase-jitter", 0, 400)[0]
    assert vtfar.fit_report(record, 1, 1, 2, 0, remove_common=given).common_mode.removed == (
        "phase",
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"remove_common": "phaze"}, "phaze.*phase"),
        ({"remove_common": True}, "must list some of"),
        ({"remove_common": "gain", "method": "paper"}, "cannot take remove_common"),
    ],
)
def test_a_wrong_remove_common_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        vtfar.fit(np.ones(100), 1, 1, **options)


@pytest.mark.parametrize("kind", ["rayleigh", "moving-los"])
def test_several_antennas_share_one_phase(kind):
    random = np.random.default_rng(0)
    phase = 0.15 * random.standard_normal(2000) + np.cumsum(0.08 * random.standard_normal(2000))
    record = geometry.record(kind, 1, 2000, doppler=0.02, antennas=(2, 2))[0]
    record = record * np.exp(1j * phase)[:, None, None, None]
    taps = realizations(vtfar.fit(record, 1, 1), record)
    assert not receiver.misses(*receiver.score(record, taps))
    assert not link.misses(link.score(record, taps))


@pytest.mark.parametrize("jitter_rad", [0, 0.17])
@pytest.mark.parametrize("spread", [0.005, 0.03])
def test_one_rayleigh_tap_is_not_replayed_through_its_phase(spread, jitter_rad):
    phase = jitter_rad * np.random.default_rng(0).standard_normal((COUNT, 1))
    record = known.shaped(0, COUNT, 1, known.bell(0, spread)) * np.exp(1j * phase)
    record += 0.01 * known.gaussian(1, COUNT, 1)
    report = vtfar.fit_report(record, 1, 1)
    taps = realizations(report.model, record)
    assert link.specular_share(taps) < 0.2
    assert report.common_mode.phase_jitter_deg == pytest.approx(np.degrees(jitter_rad), rel=0.15)
    assert not receiver.misses(*receiver.score(record, taps))


@pytest.mark.parametrize(
    "record", [np.eye(300)[0], np.eye(300)[150], np.round(known.gaussian(5, 300) / 2) + 1e-9]
)
def test_pulses_in_a_silence_are_neither_outliers_nor_steps(record):
    report = vtfar.fit_report(record, 1, 1)
    assert not report.common_mode.outliers and not report.common_mode.gain_steps
    powers = vtfar.statistics(report.model, np.arange(300), 1).path_gain
    assert powers.mean() == pytest.approx(np.mean(abs(record) ** 2), rel=0.1)


def test_a_path_that_vibrates_alone_is_no_common_phase():
    echo = np.exp(0.5j * np.sin(0.9 * TIMES))[:, None] * [1, 0, 0, 0]
    record = echo + [0, 0, 0.5, 0] + 0.01 * known.gaussian(0, COUNT, 4)
    assert vtfar.fit_report(record, 1, 1, 2, 0).common_mode == NOTHING


def test_small_gain_steps_are_found_in_a_static_channel():
    gains = np.where(np.random.default_rng(0).random((600, 1)) < 0.03, 0.9, 1)
    record = gains * known.gaussian(0, 8) + 0.003 * known.gaussian(1, 600, 8)
    report = vtfar.fit_report(record, 1, 1)
    assert len(report.common_mode.gain_steps) == np.count_nonzero(np.diff(gains[:, 0]))
    assert known.error_db(report.model.realize(600), record) < -40


@pytest.mark.parametrize("bit_exact", [True, False])
@pytest.mark.parametrize("kind", ["phase-walk", "gain-steps", "sliding", "stop-go"])
def test_the_stream_applies_the_taps_of_realize(kind, bit_exact, tmp_path):
    fitted(kind).model.save(tmp_path / "model.json")
    model = vtfar.load(tmp_path / "model.json")
    assert model == fitted(kind).model
    # One tap for each sample, and 20 samples for each snapshot.
    emulator = vtfar.Emulator(model, 2000, 5, delay_scale=500, bit_exact=bit_exact)
    sent, taps = known.gaussian(0, 16_000), model.realize(16_000, 2000, 5)
    past = np.lib.stride_tricks.sliding_window_view(
        np.pad(sent, (taps.shape[1] - 1, 0)), taps.shape[1]
    )
    assert known.error_db(known.stream(emulator, sent), (past[:, ::-1] * taps).sum(axis=1)) < -55


@pytest.mark.parametrize("kind", ["gain-steps", "sliding", "stop-go"])
def test_the_models_moments_are_those_of_its_realizations(kind):
    model, runs = fitted(kind).model, 200
    times_s, loop_s = np.array([2.0, 9.0, 27.0]), vtfar.model.model.loop_s(model)
    taps = known.realizations(model, 31, runs, rate_hz=1)[:, times_s.astype(int)]
    rest = taps - model.mean(times_s)
    measured = np.einsum("rni,rnj->nij", rest, rest.conj()) / runs
    # A covariance of rank 5 from 200 realizations errs by about 5 / 200 in power.
    assert known.error_db(measured, model.covariance(times_s)) < -13
    assert model.covariance(times_s + 2 * loop_s) == pytest.approx(
        model.covariance(times_s), abs=1e-3
    )
    gains = vtfar.statistics(model, (np.arange(256) + 0.5) / 256 * loop_s, 1).path_gain
    assert model.mean_gain == pytest.approx(gains.mean(), rel=0.02)


def test_a_model_with_a_common_mode_still_takes_options(tmp_path):
    model = fitted("phase-walk").model
    model.save(tmp_path / "model.json")
    shifted = vtfar.load(tmp_path / "model.json", extra_doppler_hz=10, extra_gain_db=-6)
    expected = model.realize(500) * np.exp(0.2j * np.pi * np.arange(500))[:, None] * 10**-0.3
    assert known.error_db(shifted.realize(500, 100), expected) < -80


@pytest.mark.parametrize("lost", [1, 3, 40, 700])
@pytest.mark.parametrize("snr_db", [6, 30])
def test_a_loss_of_signal_is_no_gain_step(lost, snr_db):
    record = known.gaussian(0, 24) + 10 ** (-snr_db / 20) * known.gaussian(1, 1000, 24)
    record[300 : 300 + lost] = 0.02 * known.gaussian(2, lost, 24)
    report = vtfar.fit_report(record, 1, 1, compare=False)
    assert not report.common_mode.gain_steps
    assert report.common_mode.outliers == tuple(range(300, 300 + lost) if lost < 5 else ())
    assert not report.common_mode.delay_slide_s
    gains = vtfar.statistics(report.model, np.arange(1000), 1).path_gain
    assert gains.mean() == pytest.approx(24 * np.mean(abs(report.record) ** 2), rel=0.1)


def test_lost_packets_in_a_measured_record_are_no_gain_step(data):
    path = data / "reported/uwb_dropouts.npz"
    record = vtfar.read_record(path, snapshot_rate_hz=3, tap_spacing_s=1e-9, time_axis=0)
    report = vtfar.fit_report(record)
    assert not report.common_mode.gain_steps and 126 in report.common_mode.outliers
    assert abs(report.comparison.total_power_db) < 1


def test_a_floor_that_is_only_noise_under_a_low_gain_is_left_out():
    gains = np.where(TIMES < 1500, 1, 0.1)[:, None]
    record = gains * known.shaped(0, COUNT, 8, known.bell(0, 0.002))
    record += 0.02 * known.gaussian(1, COUNT, 8)
    report = vtfar.fit_report(record, 1, 1, noise_power=2 * 0.02**2, compare=False)
    assert len(report.common_mode.gain_steps) == 1 and len(report.model.fading) == 1


def test_a_sounded_corner_gets_a_model(data):
    report = vtfar.fit_report(vtfar.read_record(data / "reported/corner_record.npz"))
    assert "total_power_db" not in report.comparison.misses


@pytest.mark.filterwarnings("error")
def test_no_number_of_taps_makes_numpy_warn():
    for taps in range(6, 54):
        assert vtfar.fit(np.ones((32, taps)), 1, 1, 1, 0).mean_gain == pytest.approx(taps)
