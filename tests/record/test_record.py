"""`Record`: its checks, its file, and its way into the fit."""

import pickle

import known
import numpy as np
import pytest
from gnuradio import vtfar
from gnuradio.vtfar.io.records.tap_files import write_record


def sounded(shape=(3,)):
    taps = known.shaped(0, 400, int(np.prod(shape)), known.bell(0.02, 0.02)).reshape(-1, *shape)
    taps[:3], taps[3:5], taps[100:102], taps[200:230] = 0, np.nan, np.nan, np.nan
    noise = 1e-3 * np.eye(taps[0].size)
    return vtfar.Record(taps.astype(np.complex64), 300, 1 / 3e6, noise, 915e6, (-1e6, 1.2e6))


@pytest.mark.parametrize("suffix", [".npz", ".mat"])
@pytest.mark.parametrize("shape", [(3,), (2,), (2, 2, 4)])
def test_a_record_is_fitted_as_its_file_is(suffix, shape, tmp_path):
    record, path = sounded(shape), tmp_path / f"a{suffix}"
    write_record(path, record)
    with pytest.warns(vtfar.RecordWarning):
        read = vtfar.read_record(path)
    assert (read.carrier_hz, read.sounded_band_hz) == (915e6, (-1e6, 1.2e6))
    assert read.taps.shape == (400 - 5 - 30, *shape)
    report = vtfar.fit_report(record, ar_order=2, spectral_order=0)
    assert report.warnings == read.warnings and len(read.warnings) == 3
    other = vtfar.fit(read, ar_order=2, spectral_order=0)
    assert known.error_db(other.realize(400), report.model.realize(400)) < -100
    assert (report.model.carrier_hz, report.model.sounded_band_hz) == (915e6, (-1e6, 1.2e6))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: vtfar.fit(sounded(), 300, 1e-6), "has its own snapshot_rate_hz"),
        (lambda: vtfar.fit(np.ones((99, 2))), "needs its snapshot_rate_hz"),
        (lambda: vtfar.Record(np.ones((99, 2)), 1, 1e-6, sounded_band_hz=(0, 6e5)), "only 500000"),
        (lambda: vtfar.Record(np.ones((99, 2)), 1, 1e-6, sounded_band_hz=(1, 0)), "lowest, high"),
        (lambda: vtfar.Record(np.ones((99, 2, 2)), 1, 1e-6), "has the shape"),
        (lambda: vtfar.fit(vtfar.Record(np.full((99, 2), np.nan), 1, 1e-6)), "not a number"),
        (lambda: vtfar.read_record("a.npz", snapshot_rate=1), "did you mean 'snapshot_rate_hz'"),
        (lambda: vtfar.read_record("a.npz", domain="time"), "unknown domain"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_warning_unpickles_from_where_it_was():
    assert (
        pickle.loads(b"cgnuradio.vtfar.estimation.record\nRecordWarning\n.") is vtfar.RecordWarning
    )
