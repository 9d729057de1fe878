"""Taps are placed by the numbers in their names, in whatever order the file has them."""

import known
import numpy as np
import pytest
from gnuradio import vtfar
from gnuradio.vtfar.io.records.reading import Layout
from gnuradio.vtfar.io.records.reading import read as read_record

TAPS = np.round(known.shaped(0, 300, 12, known.bell(0.03, 0.1)) * 0.8 ** np.arange(12), 5)
RATES = {"snapshot_rate_hz": 500.0, "tap_spacing_s": 1e-6}


def write(path, columns, order=sorted):
    names = order(columns)
    rows = zip(*(columns[name] for name in names), strict=True)
    path.write_text("\n".join(";".join(map(str, row)) for row in [names, *rows]))
    return path


def named(*patterns, numbers=range(12), parts=(np.real, np.imag)):
    parts = parts if len(patterns) == 2 else [np.asarray]
    return {
        pattern.format(number): part(tap)
        for number, tap in zip(numbers, TAPS.T, strict=True)
        for pattern, part in zip(patterns, parts, strict=True)
    }


TABLES = {
    "complex": named("h{}"),
    "pairs": named("h{}_re", "h{}_im"),
    "from one": named("tap_{}_re", "tap_{}_im", numbers=range(1, 13)),
    "halves": named("Re(h[{}])", "Im(h[{}])"),
    "i and q": named("I{}", "Q{}"),
    "polar": named("mag{}", "phase{}_rad", parts=(np.abs, np.angle)),
    "hyphens": named("tap-{}", numbers=range(1, 13)),
    "negative": named("h[{}]", numbers=range(-4, 8)),
    "two indices": named("h[0,{}]"),
    "delays": named("{} us"),
    "bare": named("{}"),
    "bare with times": named("{}") | {"time_s": np.arange(300) / 500},
    "bare with an index": named("{}") | {"": np.arange(300)},
}


@pytest.mark.parametrize("order", [list, sorted, lambda names: sorted(names)[::-1]])
@pytest.mark.parametrize("name", TABLES)
def test_columns_are_read_by_number(name, order, tmp_path):
    columns = TABLES[name]
    path = write(tmp_path / "a.csv", columns, lambda names: sorted(order(names), key=bool))
    record = read_record(path, Layout(**RATES))
    assert record.taps == pytest.approx(TAPS, abs=1e-5) and not record.warnings


def test_unnamed_parts_pair_up_by_number(tmp_path):
    columns = {f"c{n}": values for n, values in enumerate(TAPS.view(float).T)}
    record = read_record(write(tmp_path / "a.csv", columns), Layout(columns="pairs", **RATES))
    assert record.taps == pytest.approx(TAPS)


def test_the_fitted_channel_has_each_echo_at_its_delay(command, tmp_path):
    columns = {name: np.full(300, values[0]) for name, values in TABLES["pairs"].items()}
    write(tmp_path / "a.csv", columns)
    command("fit", "a.csv", "-o", "model.json", "--snapshot-rate", 500, "--tap-spacing", 1e-6)
    output = vtfar.Emulator("model.json", 1e6).process(np.eye(1, 21)[0])
    assert abs(output[9:]) == pytest.approx(abs(TAPS[0]), abs=1e-3)


@pytest.mark.parametrize(
    ("columns", "warning"),
    [
        (named("h{}", numbers=[*range(11), 14]), "skip from h10 to h14"),
        (named("h{0[0]}_{0[1]}", numbers=np.ndindex(2, 6)), "differ in several numbers"),
    ],
)
def test_column_numbers_that_are_not_consecutive_give_a_warning(columns, warning, tmp_path):
    (said,) = read_record(write(tmp_path / "a.csv", columns), Layout(**RATES)).warnings
    assert warning in said


def test_numbered_variables_keep_their_places(tmp_path):
    taps = np.hstack([TAPS, TAPS[::-1]]) * (np.arange(24) != 5)
    np.savez(
        tmp_path / "a.npz", **{f"tap{n}": taps[:, n] for n in sorted({*range(24)} - {5}, key=str)}
    )
    assert read_record(tmp_path / "a.npz", Layout(**RATES)).taps == pytest.approx(taps)
