"""Finding the taps, axes and rates in records as users save them.

Each file is written here from known taps, and must read back as those taps.
"""

import bz2
import gzip
import json
import lzma
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import fuzz
import h5py
import known
import numpy as np
import openpyxl
import pytest
import scipy.io
from gnuradio.vtfar.io.containers import opening
from gnuradio.vtfar.io.records.reading import Layout
from gnuradio.vtfar.io.records.reading import read as read_record
from hypothesis import given
from hypothesis import strategies as st

TAPS = np.round(known.shaped(0, 80, 3, known.bell(0.03, 0.02)) * [1, 0.4, 0.1], 5)
TIMES_S, DELAYS_S = 10 + np.arange(80) / 500, np.arange(3) * 1e-6
RATE, SPACING = {"snapshot_rate_hz": 500.0}, {"tap_spacing_s": 1e-6}
SCALARS = {"snapshot_rate": 500, "tap_spacing": 1e-6}
RSSI = np.random.default_rng(0).integers(-60, -40, 80)
CELLS = [[f"{z.real:.5f}{z.imag:+.5f}i" for z in row] for row in TAPS]
ISO = [
    (datetime(2025, 1, 1) + timedelta(seconds=t)).isoformat(" ", "milliseconds") for t in TIMES_S
]


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(path, **options):
    return read_record(path, Layout(**options))


def check(path, **options):
    record = read(path, **options)
    assert record.taps == pytest.approx(TAPS, abs=2e-5) and record.taps.shape == TAPS.shape
    assert (record.snapshot_rate_hz, record.tap_spacing_s) == pytest.approx((500, 1e-6), rel=1e-5)
    return record


def text(header, *columns):
    rows = np.column_stack([np.array(column, str) for column in columns])
    return "".join(line + "\n" for line in [*filter(None, [header]), *map(",".join, rows)])


def long(*columns):
    return [np.broadcast_to(column, (80, 3)).ravel() for column in columns]


PAIRS, MAGNITUDES, PHASES = TAPS.view(float), abs(TAPS), np.angle(TAPS)
TABLES = {
    "time last": (text("h0,h1,h2,time_s", CELLS, TIMES_S), SPACING),
    "time between": (
        text("a,Time (ms),b,c", np.array(CELLS)[:, 0], 2 * np.arange(80), np.array(CELLS)[:, 1:]),
        SPACING,
    ),
    "unnamed time": (text("", CELLS, TIMES_S), SPACING),
    "index and time": (text(",ts,h0,h1,h2", np.arange(80), TIMES_S, CELLS), SPACING),
    "unix microseconds": (
        text("timestamp,h0,h1,h2", 17 * 10**14 + 2000 * np.arange(80), CELLS),
        SPACING,
    ),
    "iso and text": (text("when,mac,h0,h1,h2", ISO, ["0a:1b:22"] * 80, CELLS), SPACING),
    "labels": (text("rssi,t,h0,h1,h2,odometer", RSSI + 0.5, TIMES_S, CELLS, RSSI * 7.1), SPACING),
    "unnamed label": (text("", RSSI, CELLS), RATE | SPACING),
    "units below": (text("time,h0,h1,h2\nms,V,V,V", 2 * np.arange(80), CELLS), SPACING),
    "scalars above": (text("# snapshot_rate = 0.5 kHz, tap_spacing_ns: 1000", CELLS), {}),
    "delays above": (text("0,1e-6,2e-6", CELLS), RATE),
    "delays in ns above": (text("0,1000,2000", CELLS), RATE | SPACING),
    "delays with units": (text("time_s,0 ns,1000 ns,2000 ns", TIMES_S, CELLS), {}),
    "delays beside a name": (text("time,0,1e-6,2e-6", TIMES_S, CELLS), {}),
    "times above": (text(",".join(map(str, TIMES_S)), np.transpose(CELLS)), SPACING),
    "named rows": (
        text("", ["time_s", "h0", "h1", "h2"], np.c_[TIMES_S.astype(str), CELLS].T),
        SPACING,
    ),
    "a row for each delay": (text("delay_us" + ",s" * 80, [0, 1, 2], np.transpose(CELLS)), RATE),
    "long": (
        text("time_s,tap,re,im", *long(TIMES_S[:, None], [0, 1, 2], TAPS.real, TAPS.imag)),
        SPACING,
    ),
    "long by delay": (
        text(
            "h,delay_ns,t_ms",
            *(
                np.reshape(c, (80, 3)).T.ravel()
                for c in long(CELLS, [0, 1000, 2000], 2 * np.arange(80)[:, None])
            ),
        ),
        {},
    ),
    "long with no header": (text("", *long(TIMES_S[:, None], [0, 1, 2], CELLS)), SPACING),
    "polar": (text("t,mag0,mag1,mag2,phase0,phase1,phase2", TIMES_S, MAGNITUDES, PHASES), SPACING),
    "db and degrees": (
        text("amp_dB0,amp_dB1,amp_dB2,ph0,ph1,ph2", 20 * np.log10(MAGNITUDES), np.degrees(PHASES)),
        RATE | SPACING,
    ),
    "imaginary first": (text("Q0,Q1,Q2,I0,I1,I2,RSSI", TAPS.imag, TAPS.real, RSSI), RATE | SPACING),
    "unnamed pairs": (text("", PAIRS, TIMES_S), {"columns": "pairs"} | SPACING),
}


@pytest.mark.parametrize("name", TABLES)
def test_axes_and_labels_in_a_table_are_not_taps(name):
    Path("a.csv").write_text(TABLES[name][0])
    assert not check("a.csv", **TABLES[name][1]).warnings


def test_a_real_tap_among_complex_ones_is_a_tap():
    taps = TAPS * np.exp(-1j * PHASES[:, :1]) * [30, 1, 1]
    Path("a.csv").write_text(
        text("", [[f"{z.real:.5f}{z.imag:+.5f}i" for z in row] for row in taps])
    )
    np.save("a.npy", np.c_[taps[:, 0].real, taps[:, 1:]])
    for name in ("a.csv", "a.npy"):
        assert read(name, **RATE, **SPACING).taps == pytest.approx(taps, abs=1e-4)


def group(path):
    with h5py.File(path, "w") as file:
        file["run/cir/real"], file["run/cir/imag"] = TAPS.real, TAPS.imag
        file["run/time_ns"] = 17 * 10**17 + 2_000_000 * np.arange(80)
        file.attrs["bandwidth_mhz"] = 1


def cells(values):
    result = np.empty((1, len(values)), object)
    result[0] = list(values)
    return result


def octave(path):
    def entry(name, values):
        pairs = "".join(f" ({z.real},{z.imag})\n" for z in values.ravel("F"))
        return f"# name: {name}\n# type: complex matrix\n# ndims: 2\n {len(values)} 3\n{pairs}\n\n"

    Path(path).write_text(
        "# Created by Octave 7.3.0\n"
        "# name: run\n# type: scalar struct\n# ndims: 2\n 1 1\n# length: 3\n"
        "# name: place\n# type: string\n# elements: 1\n# length: 3\nlab\n\n\n"
        + entry("h", TAPS)
        + "# name: t\n# type: double_range\n# base, limit, increment\n0 0.158 0.002\n\n\n"
        "# name: tau\n# type: matrix\n# rows: 1\n# columns: 3\n 0 1e-06 2e-06\n"
    )


def sheets(path, **rows):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    for name, own in rows.items():
        sheet = book.create_sheet(name)
        for row in own:
            sheet.append(list(row))
    book.save(path)


def folder(path, write=lambda path, row: np.save(path, row)):
    Path(path).mkdir()
    Path(path, "about.json").write_text(json.dumps(SCALARS))
    for number, row in enumerate(TAPS, 1):
        write(Path(path, f"snapshot_{number}"), row)


def zipped(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("run/a.csv", TABLES["delays with units"][0])


def gzipped_mat(path):
    with gzip.open(path, "wb") as stream:
        scipy.io.savemat("plain.mat", {"h": TAPS, **SCALARS})
        stream.write(Path("plain.mat").read_bytes())


WITH_UNITS = TABLES["delays with units"][0].encode()
FILES = {
    "vectors.mat": lambda p: scipy.io.savemat(p, {"x": TAPS.T, "t": TIMES_S, "tau": DELAYS_S}),
    "dates.npz": lambda p: np.savez(
        p, h=TAPS, time=np.array(ISO, "datetime64[ms]"), delay_us=[0, 1, 2]
    ),
    "inside.npz": lambda p: np.savez(p, h=np.c_[TAPS, TIMES_S], tap_spacing=1e-6),
    "parts.mat": lambda p: scipy.io.savemat(p, {"hRe": TAPS.real, "hIm": TAPS.imag, **SCALARS}),
    "polar.npz": lambda p: np.savez(
        p, amplitude=MAGNITUDES, phase_deg=np.degrees(PHASES), **SCALARS
    ),
    "last-axis.npz": lambda p: np.savez(p, h=PAIRS.reshape(80, 3, 2), **SCALARS),
    "first-axis.npz": lambda p: np.savez(p, h=[TAPS.real, TAPS.imag], **SCALARS),
    "polar-axis.npz": lambda p: np.savez(p, h=np.dstack([MAGNITUDES, PHASES]), **SCALARS),
    "group.h5": group,
    "cells.mat": lambda p: scipy.io.savemat(p, {"h": cells(TAPS), **SCALARS}),
    "structs.mat": lambda p: scipy.io.savemat(
        p,
        {
            "s": np.array(
                [(row, t, 1e6) for row, t in zip(TAPS, TIMES_S, strict=True)],
                [(n, object) for n in ("cir", "time", "bandwidth")],
            )
        },
    ),
    "numbered.npz": lambda p: np.savez(p, *TAPS, **SCALARS),
    "octave.mat": octave,
    "ascii.mat": lambda p: Path(p).write_bytes(WITH_UNITS),
    "table.XLSX": lambda p: sheets(
        p,
        Data=[
            ["snapshot_rate", 500],
            ["tap_spacing", 1e-6],
            ["re0", "im0", "re1", "im1", "re2", "im2"],
            *PAIRS,
        ],
    ),
    "parts.xlsx": lambda p: sheets(
        p, Real=[["bandwidth", 1e6], ["fs_t", 500], *TAPS.real], Imag=TAPS.imag
    ),
    "a.csv.gz": lambda p: Path(p).write_bytes(gzip.compress(WITH_UNITS)),
    "a.CSV.BZ2": lambda p: Path(p).write_bytes(bz2.compress(WITH_UNITS)),
    "unnamed": lambda p: Path(p).write_bytes(lzma.compress(WITH_UNITS)),
    "a.zip": zipped,
    "a.mat.gz": gzipped_mat,
    "arrays": folder,
    "tables": lambda p: folder(
        p,
        lambda q, row: q.with_suffix(".csv").write_text(
            text("tap,re,im", [0, 1, 2], row.real, row.imag)
        ),
    ),
    "mats": lambda p: folder(
        p, lambda q, row: scipy.io.savemat(q.with_suffix(".mat"), {"h": row, "tau": DELAYS_S})
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_every_container_gives_the_same_record(name):
    FILES[name](name)
    assert not check(name).warnings


def test_files_may_be_listed_and_naming_one_complex_part_selects_both(command):
    folder("run")
    check(sorted(Path("run").glob("*.npy")), **RATE, **SPACING)
    FILES["parts.mat"]("parts.mat")
    check("parts.mat", variable="hRe")
    assert "read 80 files" in command(
        "fit", "run", "-o", "m.json", "--ar-order", 1, "--spectral-order", 0
    )


def test_a_sheet_of_plain_pairs_is_read_with_a_warning():
    sheets("a.xlsx", Data=PAIRS)
    assert "re, im" in check("a.xlsx", **RATE, **SPACING).warnings[0]


def test_many_cells_are_all_read():
    taps = known.gaussian(0, 12_000, 2)
    scipy.io.savemat("a.mat", {"h": cells(taps), **SCALARS})
    assert np.array_equal(read("a.mat").taps, taps)


def test_a_long_table_may_have_antennas():
    taps = TAPS[:, None, None] * np.array([[1, 2], [3, 4j]])[..., None]
    time, rx, tx, tap = np.indices(taps.shape).reshape(4, -1)
    Path("a.csv").write_text(text("rx,tx,tap,t_ms,h", rx, tx, tap, 2 * time, taps.ravel()))
    assert np.array_equal(read("a.csv", **SPACING).taps, taps)


@pytest.mark.parametrize("shape", [(64, 256), (258, 2048), (2048, 64), (128, 128)])
def test_watermarks_axes_are_time_and_delay_whatever_their_lengths(shape):
    taps = known.gaussian(0, *shape) * np.exp(-np.arange(shape[1]) / 10)
    scipy.io.savemat("a.mat", {"h": taps, "fs_t": 8, "fs_tau": 16e3})
    assert np.array_equal(read("a.mat").taps, taps)
    if shape == (2048, 64):
        scipy.io.savemat("a.mat", {"h": taps.T, "fs_t": 8, "fs_tau": 16e3})
        assert np.array_equal(read("a.mat").taps, taps)


@pytest.mark.parametrize("antenna", [(1,), (0, 1)])
def test_the_antenna_index_may_include_or_skip_axes_of_length_one(antenna):
    np.savez("a.npz", h=np.stack([0 * TAPS, TAPS], axis=1)[:, None], **SCALARS)
    check("a.npz", antenna=antenna, delay_axis=3)


def test_what_was_read_is_noted_and_unlikely_rates_give_a_warning():
    np.savez("a.npz", h=TAPS, rssi=RSSI, t=2 * TIMES_S, snapshot_rate=500, bandwidth=20)
    record = read("a.npz")
    notes = " ".join(record.notes)
    assert "took h, and left out rssi [80]" in notes and "axis 1 for delay" in notes
    assert "500 Hz, from snapshot_rate" in notes and "0.05 s apart, from bandwidth" in notes
    assert "t contradicts snapshot_rate" in record.warnings[0] and "MHz" in record.warnings[1]


def with_gaps(kind, lost):
    kept = np.delete(np.arange(80), lost)
    taps = np.where(np.isin(np.arange(80), lost)[:, None], {"zeros": 0}.get(kind, np.nan), TAPS)
    if kind == "times":
        np.savez("a.npz", h=TAPS[kept], timestamp=TIMES_S[kept], tap_spacing=1e-6)
    elif kind == "numbers":
        np.savez("a.npz", **{f"h_{n}": TAPS[n] for n in kept}, **SCALARS)
    elif kind in ("nan", "zeros"):
        np.savez("a.npz", h=taps, **SCALARS)
    else:
        rows = [row if n in kept else [""] * 3 for n, row in enumerate(CELLS)]
        Path("a.npz").write_text(
            text("fs_t=500\nfs_tau=1e6", *[TIMES_S] * (kind == "timed rows"), rows)
        )


@pytest.mark.parametrize("kind", ["times", "numbers", "nan", "zeros", "rows", "timed rows"])
def test_short_gaps_are_bridged_and_reported(kind):
    with_gaps(kind, [20, 21, 50])
    record = read("a.npz")
    assert record.snapshot_rate_hz == 500 and known.error_db(record.taps, TAPS) < -40
    assert (
        "bridged 3 missing snapshot(s), in 2 gap(s) of up to 2, after snapshot 19"
        in record.warnings[0]
    )


def test_a_long_gap_is_refused_with_two_remedies():
    with_gaps("nan", range(20, 32))
    with pytest.raises(ValueError, match=r"--snapshot-range 32 80, or allow it with --max-gap 12"):
        read("a.npz")
    assert np.array_equal(read("a.npz", snapshot_range=(32, 80)).taps, TAPS[32:])
    assert len(read("a.npz", max_gap=12).taps) == 80


def test_uneven_times_give_a_warning_and_can_be_resampled():
    def taps_at(times_s):
        return np.exp(2j * np.pi * np.outer(times_s, [20, -13]))

    times_s = np.append(0, np.random.default_rng(0).exponential(0.002, 400).cumsum())
    np.savez("a.npz", h=taps_at(times_s), timestamp=times_s, **SCALARS)
    assert "contradicts snapshot_rate" in read("a.npz").warnings[0]
    record = read("a.npz", resample=True)
    assert known.error_db(record.taps, taps_at(np.arange(len(record.taps)) / 500)) < -40
    assert not record.warnings and len(record.taps) == int(500 * times_s[-1]) + 1


def test_snapshots_out_of_order_are_sorted_and_a_counter_that_wraps_is_refused():
    np.savez("a.npz", h=TAPS[::-1], t=TIMES_S[::-1], **SCALARS)
    assert "sorted" in check("a.npz").warnings[0]
    np.savez("a.npz", h=TAPS, t=TIMES_S % 0.1, **SCALARS)
    with pytest.raises(ValueError, match="jumps back"):
        read("a.npz")


def spectra(delays_taps, count=64, gains=None):
    cycles = np.outer(np.atleast_1d(delays_taps), np.arange(count) - count // 2) / count
    return (TAPS[:, : len(cycles)] if gains is None else gains) @ np.exp(-2j * np.pi * cycles)


def delay_spread_taps(taps):
    powers = (abs(taps) ** 2).mean(axis=0)
    return np.sqrt(np.cov(np.arange(len(powers)), aweights=powers + 1e-30, ddof=0))


WIFI = (abs(np.arange(64) - 32) <= 26) & (np.arange(64) != 32)


@pytest.mark.parametrize("delay_taps", [0, 0.5, -0.3, 4, 20.4])
@pytest.mark.parametrize(
    "kind", ["full", "nulls", "nan", "noisy", "fft order", "full fft", "left out", "falling"]
)
def test_one_path_in_a_frequency_response_stays_within_one_tap(kind, delay_taps):
    values, others = spectra(delay_taps), {"subcarrier_spacing": 312_500}
    if kind in ("nulls", "nan", "noisy", "fft order"):
        values = np.where(WIFI, values, np.nan if kind == "nan" else 0)
    if kind == "noisy":
        values += 0.003 * known.gaussian(1, 80, 64)
    if "fft" in kind:
        values = np.fft.ifftshift(values, axes=1)
    if kind in ("left out", "falling"):
        kept = np.flatnonzero(WIFI)[:: -1 if kind == "falling" else 1]
        values, others = values[:, kept], {"freq_mhz": 5180 + 0.3125 * (kept - 32)}
    np.savez("a.npz", csi=values, snapshot_rate=500, **others)
    record = read("a.npz", time_axis=0)
    assert delay_spread_taps(record.taps) * record.tap_spacing_s < 60e-9
    assert (abs(record.taps) ** 2).sum(axis=1) == pytest.approx(
        abs(TAPS[:, 0]) ** 2, rel=0.02, abs=0.01
    )


def test_paths_on_the_grid_come_back_exactly_and_the_window_can_be_left_out():
    np.savez("a.npz", H=spectra([0, 1, 2], 16), snapshot_rate=500, subcarrier_spacing=62_500)
    assert read("a.npz").taps == pytest.approx(np.pad(TAPS, ((0, 0), (0, 13))))
    np.savez("a.npz", H=spectra(0.5, 16), snapshot_rate=500, subcarrier_spacing=62_500)
    taps = read("a.npz", window="none", tap_range=(0, 16)).taps
    assert np.fft.fftshift(np.fft.fft(taps), axes=1) == pytest.approx(spectra(0.5, 16))


@pytest.mark.parametrize("options", [{}, {"tap_range": (-2, 6)}])
def test_thousands_of_subcarriers(options):
    gains = known.shaped(0, 80, 1, known.bell(0.1, 0.05))
    np.savez("a.npz", h=spectra(2, 4096, gains), snapshot_rate=500, subcarrier_spacing=30e3)
    taps = read("a.npz", **options).taps
    assert taps.shape[1] <= 8 and taps.sum(axis=1) == pytest.approx(gains[:, 0])


def test_alignment_takes_out_random_phase_and_timing(command):
    random, specular = np.random.default_rng(0), np.c_[np.ones(80), 0.2 * TAPS[:, 0]]
    clean = spectra([4, 9], 64, specular) * WIFI
    turns = random.random((80, 1)) + random.uniform(-3, 3, (80, 1)) * (np.arange(64) - 32) / 64
    for name, values in (("clean", clean), ("a", clean * np.exp(2j * np.pi * (turns - turns[0])))):
        np.savez(name, csi=values, snapshot_rate=500, subcarrier_spacing=312_500)
    options = {"time_axis": 0, "tap_range": (0, 16)}
    aligned, same = (read(name, align=True, **options).taps for name in ("a.npz", "clean.npz"))
    assert known.error_db(aligned, same) < -60
    # The mean Doppler is lost, so each snapshot is right only up to a phase.
    truth = read("clean.npz", **options).taps
    turns = np.exp(1j * np.angle(np.sum(truth * aligned.conj(), axis=1, keepdims=True)))
    assert known.error_db(aligned * turns, truth) < -20
    words = "fit", "a.npz", "-o", "m.json", "--time-axis", 0, "--ar-order", 1, "--spectral-order", 0
    assert "--align takes out" in command(*words)
    assert "loses the Doppler" in command(*words, "--align")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (text("", 20 * np.log10(MAGNITUDES) - 50), "decibels with no phase"),
        (text("", MAGNITUDES[:, :2], ["-inf"] * 80, MAGNITUDES[:, :1]), "no phase"),
        (text("amp0,amp1,amp2,amp3", MAGNITUDES, MAGNITUDES[:, 0]), "no phase"),
        (text("re0,re1,re2", TAPS.real), "only one part"),
        (text("mag,phase", MAGNITUDES[:, 0], np.linspace(0, 90, 80) ** 1.1), "--phase-unit"),
        (TABLES["delays in ns above"][0], "unit of the row of plain numbers is not known"),
        (b"\xd4\xc3\xb2\xa1" + bytes(99), "packet capture; .*csiread"),
        (b"\x00\xd5\xbb" + bytes(8) + b"\3\1" + bytes(200), "Intel 5300"),
        (b"Octave-1-L" + bytes(99), "-v7"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "save it as .xlsx"),
        (b"RIFF\0\0\0\0WAVE" + bytes(range(128, 256)), "vtfar sound"),
        (gzip.compress(WITH_UNITS)[:-200], "cut short"),
    ],
    ids=range(12),
)
def test_a_file_that_cannot_be_fitted_is_refused_with_the_cause(content, message):
    Path("a.dat").write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(ValueError, match=message):
        read("a.dat", **RATE)


def test_real_parts_or_magnitudes_alone_are_refused():
    np.savez("a.npz", h_real=TAPS.real, **SCALARS)
    with pytest.raises(ValueError, match="without its phase"):
        read("a.npz")
    assert np.array_equal(read("a.npz", columns="real").taps, TAPS.real)


def test_compressed_input_has_the_limits_of_plain_input(monkeypatch):
    monkeypatch.setattr(opening, "MAX_TEXT_BYTES", 2**20)
    Path("a.gz").write_bytes(gzip.compress(b"1,2\n" * 2**22))
    with pytest.raises(ValueError, match="unpacks to more than 1048576 bytes"):
        read("a.gz")
    with gzip.open("b.gz", "wb") as stream:
        np.lib.format.write_array_header_1_0(
            stream, {"descr": "<c8", "fortran_order": False, "shape": (10**9, 9)}
        )
    with pytest.raises(ValueError, match="9000000000 values"):
        read("b.gz")


@pytest.mark.parametrize(
    "name", ["octave.mat", "table.XLSX", "a.csv.gz", "a.zip", "structs.mat", "inside.npz"]
)
@given(damage=st.data())
def test_any_damage_to_a_container_gives_a_record_or_a_refusal(name, damage):
    if not Path(name).exists():
        FILES[name](name)
    Path(f"bad-{name}").write_bytes(damage.draw(fuzz.damaged_bytes(Path(name).read_bytes())))
    try:
        assert np.isfinite(read(f"bad-{name}").taps).all()
    except ValueError as error:
        assert name in str(error)


@given(st.sampled_from(list(TABLES.values())), st.data(), st.booleans())
def test_any_damage_to_a_table_gives_a_record_or_a_refusal(table, damage, resample):
    Path("a.csv").write_bytes(damage.draw(fuzz.damaged_bytes(table[0].encode())))
    try:
        assert np.isfinite(read("a.csv", resample=resample, **table[1]).taps).all()
    except ValueError as error:
        assert "a.csv" in str(error)


@pytest.mark.parametrize("form", ["({})", "{}-", "{} mV"])
def test_numbers_in_a_form_that_is_not_read_are_refused_and_not_left_out(form):
    odd = [form.format(abs(value)) for value in TAPS[:, 0].real]
    Path("a.csv").write_text(text("a,b,c,d", CELLS, odd))
    with pytest.raises(ValueError, match="line 2, column 4"):
        read("a.csv", **RATE, **SPACING)


@pytest.mark.parametrize("time", ["nan", "inf"])
def test_a_row_without_its_time_is_reported(time):
    Path("a.csv").write_text(text("time_s,a,b,c", [time, *TIMES_S[1:]], CELLS))
    record = read("a.csv", **SPACING)
    assert record.taps == pytest.approx(TAPS[1:]) and "1 row(s)" in record.warnings[0]


def test_a_stated_rate_is_kept_to_its_last_digit():
    np.savez("a.npz", h=TAPS, fs_t=124.60902664255373, fs_tau=1e6)
    assert read("a.npz").snapshot_rate_hz == 124.60902664255373
