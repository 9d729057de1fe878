"""The verdict agrees with an independent scorer, and names the cause of a miss."""

from dataclasses import replace

import known
import numpy as np
import pytest
from gnuradio import vtfar
from gnuradio.vtfar.estimation.report.comparison import TOLERANCE, Comparison, compare
from reference import captures, receiver

FIELD = ["hf_mild", "robot_at_rest", "robot_starts_los", "robot_starts_nlos", "traced_pass"]


def compared(model, record):
    return compare(model, record, lambda *_: None)


def test_a_phase_that_is_modelled_as_fading_is_seen_only_with_a_phase_tracker():
    record = captures.record("phase-jitter", 0, 2000)[0]
    carrier = np.exp(-2j * np.pi * 0.003 * np.arange(2000))[:, None]
    mean = (record * carrier).mean(axis=0)
    wrong = vtfar.fit_report(record * carrier - mean, 1, 1, 8, 0, method="paper").model
    wrong = replace(wrong, specular=vtfar.fit(np.tile(mean, (64, 1)), 1, 1).specular)
    found = compared(wrong, record * carrier)
    gaps, _ = receiver.score(record * carrier, known.realizations(wrong, 2000, 24))
    assert [found.errors[f"{name}_db"] for name in gaps] == pytest.approx(
        list(gaps.values()), abs=0.1
    )
    assert found.misses["tracked_ageing_db"] > 8 and "ageing_db" not in found.misses
    assert "a phase tracker is left with" in found.verdict


def test_a_fade_that_all_paths_share_is_flagged_with_its_cause():
    found = vtfar.fit_report(captures.record("both-move", 0, 2000)[0], 1, 1).comparison
    assert found.misses["level_ageing_db"] < -3
    assert "all paths share, as when both ends move" in found.verdict


def test_the_limits_allow_for_the_spread_of_the_models_own_realizations():
    model = vtfar.fit(captures.record("stop-go", 0, 2000)[0], 1, 1)
    found = [compared(model, model.realize(2000, seed=100 + n).astype(complex)) for n in range(8)]
    beyond = [f for f in found if any(abs(f.errors[n]) > TOLERANCE[n] for n in TOLERANCE)]
    assert len(beyond) >= 4 and sum(bool(f.misses) for f in found) <= 1
    undecided = [f for f in beyond if f.undecided and not f.misses]
    assert undecided and not any(f.faithful for f in undecided)
    assert all("The terminal stops" in f.verdict and "are: " in f.verdict for f in undecided)


@pytest.mark.parametrize(
    ("error_db", "stray_db", "start"),
    [
        (1.4, 0, "A modem sees the same channel in the model as in the record."),
        (2.4, 9, "A modem sees the same channel in the model as in the record, as far as"),
        (2.6, 9, "This record cannot tell"),
        (-7.3, 9, "This record cannot tell"),
        (2.4, 0, "A modem can tell"),
    ],
)
def test_the_three_answers(error_db, stray_db, start):
    found = Comparison(
        *[0] * 7, snr_for_ber_1e2_db=error_db, strays={"snr_for_ber_1e2_db": stray_db}
    )
    assert found.verdict.startswith(start) and "cause" not in found.verdict
    assert found.faithful == ("sees" in start) == ("--method replay" not in found.verdict)
    assert bool(found.warning) == ("cannot" in start)


def test_a_record_of_a_few_fades_cannot_tell_and_warns():
    records = (known.shaped(seed, 600, 1, known.bell(0, 0.003)) for seed in range(6))
    reports = [vtfar.fit_report(record, 1, 1) for record in records]
    reports = [r for r in reports if r.comparison.verdict.startswith("This record cannot tell")]
    assert reports
    for report in reports:
        assert "cannot tell" in report.warnings[-1]
        assert "independent values of the fading" in report.comparison.verdict


@pytest.mark.parametrize("name", FIELD)
def test_a_receiver_sees_whole_measured_runs_as_it_sees_their_models(name, data):
    record = np.load(data / f"field/{name}.npz")["h"]
    report = vtfar.fit_report(record, 1, 1)
    assert not receiver.misses(
        *receiver.score(record, known.realizations(report.model, len(record), 24))
    )
    assert not report.comparison.misses and report.model.parameter_count <= 0.2 * record.size
    assert bool(report.rests_s) == ("starts" in name)


def test_a_measured_record_that_misses_is_flagged(data):
    record = np.load(data / "links/hf_carrier.npz")["h"]
    report = vtfar.fit_report(record, 1, 1)
    missed = receiver.misses(
        *receiver.score(record, known.realizations(report.model, len(record), 24))
    )
    assert {f"{name}_db" for name in missed} <= report.comparison.misses.keys()
