import codecs
import logging

import fuzz
import hypothesis
import numpy as np
import pytest
from gnuradio.vtfar.io import level_log

ROWS = [
    {
        "time_s": n / 100,
        "unix_time_s": 1.8e9 + n / 90,
        "gain_db": {"gnb->ué": -1.5 * n if n < 3 else None, "ué->gnb": 0.25},
        "snr_db": {"gnb": None, "ué": 20.5 - n},
    }
    for n in range(5)
]


def written(path):
    with level_log.Writer(path) as writer:
        writer.write(ROWS[:2])
        writer.write(ROWS[2:])
    return path.read_text(encoding="utf-8")


def assert_whole(log, rows=5):
    np.testing.assert_array_equal(log.times_s, [0, 0.01, 0.02, 0.03, 0.04][:rows])
    np.testing.assert_array_equal(log.gains_db["gnb->ué"], [0, -1.5, -3, np.nan, np.nan][:rows])
    np.testing.assert_array_equal(log.snrs_db["ué"], [20.5, 19.5, 18.5, 17.5, 16.5][:rows])


@pytest.mark.parametrize("name", ["log.csv", "log.jsonl"])
def test_a_log_reads_back_also_if_its_last_line_is_cut_short(tmp_path, name):
    text = written(tmp_path / name)
    assert_whole(level_log.read(tmp_path / name))
    for missing, rows in ((1, 5), (12, 4)):
        (tmp_path / name).write_text(text[:-missing], encoding="utf-8")
        assert_whole(level_log.read(tmp_path / name), rows)


def test_a_log_that_went_through_a_spreadsheet_reads_the_same(tmp_path):
    text = written(tmp_path / "log.csv").replace(",", ";").replace(".", ",").replace("\n", "\r\n")
    (tmp_path / "log.csv").write_bytes(codecs.BOM_UTF8 + text.encode())
    assert_whole(level_log.read(tmp_path / "log.csv"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not a log"),
        ("re,im\n1,2\n", "not a log"),
        ("time_s,snr_db:a\n", "no rows|not a log"),
        ("time_s,snr_db:a\n0,1\n1,x\n", "line 3: 'x' is not a number"),
        ('{"time_s": 0, "snr_db": {"a": 1}}\n[\n', "line 2"),
    ],
)
def test_other_files_are_refused_with_the_cause(tmp_path, text, cause):
    (tmp_path / "log.csv").write_text(text)
    with pytest.raises(ValueError, match=cause):
        level_log.read(tmp_path / "log.csv")


def test_a_full_disk_ends_the_log_with_one_warning(tmp_path, caplog):
    (tmp_path / "log.csv").symlink_to("/dev/full")
    with caplog.at_level(logging.WARNING), level_log.Writer(tmp_path / "log.csv") as writer:
        writer.write(ROWS)
        writer.write(ROWS)
    assert ["No space left" in message for message in caplog.messages] == [True]


@hypothesis.given(
    fuzz.damaged_bytes(b"time_s,gain_db:a->b,snr_db:b\n0,1.5,\n0.01,2,3\n")
    | fuzz.damaged_bytes(b'{"time_s": 0, "gain_db": {"a->b": 1.5}, "snr_db": {"b": null}}\n' * 2)
)
def test_any_bytes_are_read_or_refused(tmp_path_factory, data):
    path = tmp_path_factory.getbasetemp() / "fuzzed.csv"
    path.write_bytes(data)
    try:
        log = level_log.read(path)
    except ValueError as error:
        assert "fuzzed.csv" in str(error)
    else:
        assert {len(v) for v in (*log.gains_db.values(), *log.snrs_db.values())} == {
            len(log.times_s)
        }
