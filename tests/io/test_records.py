import json
import pickle

import fuzz
import h5py
import known
import numpy as np
import pytest
import scipy.io
from gnuradio import vtfar
from gnuradio.vtfar.io.containers import opening
from gnuradio.vtfar.io.records.reading import Layout
from gnuradio.vtfar.io.records.reading import read as read_record
from hypothesis import given
from hypothesis import strategies as st

TAPS = np.round(1000 * known.gaussian(0, 80, 4) * [1, 0.5, 0.3, 0.1]) / 8
RATES = {"snapshot_rate_hz": 50.0, "tap_spacing_s": 1e-6}


def compound(values, names=("real", "imag"), kind="f8"):
    return np.rec.fromarrays([values.real, values.imag], [(name, kind) for name in names])


def watermark(path):
    scipy.io.savemat(path, {"h": TAPS, "fs_t": 50, "fs_tau": 1e6, "fc": 1e4}, do_compression=True)


def uwa(path):
    """As MATLAB writes v7.3: a text header, reversed axes and class attributes."""
    h_hat = np.stack([0 * TAPS, TAPS, 0 * TAPS], axis=1)
    values = {"h_hat": compound(h_hat), "theta_hat": np.ones((900, 3))}
    values |= {"params/fs_time": [[50.0]], "params/fs_delay": [[1e6]]}
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in values.items():
            file.create_dataset(name, data=value).attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def vehicular(path):
    np.save(path, np.fft.fftshift(np.fft.fft(TAPS), axes=1))
    sidecar = {"sounder": {"snapshot_interval_s": 0.02, "subcarrier_spacing_hz": 250e3}}
    path.with_suffix(".json").write_text(json.dumps(sidecar), "utf-8-sig")


def hdf5(path):
    with h5py.File(path, "w") as file:
        file["run/cir"] = compound(8 * TAPS, ("r", "i"), ">i2")
        file["run/cir"].attrs["snapshot_rate_hz"] = 50
        file.attrs["bandwidth"] = 1e6


LAYOUTS = {
    "plain.npy": (lambda path: np.save(path, TAPS), RATES),
    "turned.npy": (lambda path: np.save(path, TAPS.T.astype(">c8")), RATES),
    "named.npz": (lambda path: np.savez(path, h=TAPS, fs_t=50, fs_tau=1e6, fc=np.nan), {}),
    "watermark.mat": (watermark, {}),
    "uwa.mat": (uwa, {"antenna": (1,)}),
    "nist.mat": (lambda path: scipy.io.savemat(path, {"IQdata": TAPS.T}), RATES),
    "nested.mat": (lambda path: scipy.io.savemat(path, {"run": {"x": {"cr": TAPS.T}}}), RATES),
    "vehicular.npy": (vehicular, {}),
    "compound.h5": (hdf5, {}),
    "sink.bin": (lambda path: TAPS.astype("<c8").tofile(path), {"num_taps": 4, **RATES}),
    "savetxt.txt": (lambda path: np.savetxt(path, TAPS), RATES),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_gives_the_same_record(name, tmp_path):
    write, options = LAYOUTS[name]
    write(tmp_path / name)
    record = read_record(tmp_path / name, Layout(**options))
    assert record.taps == pytest.approx(TAPS * (8 if name.endswith("h5") else 1))
    assert (record.snapshot_rate_hz, record.tap_spacing_s) == pytest.approx((50, 1e-6))


def test_files_from_matlab_read_alike_in_every_version(data):
    for version in ("v6", "v7", "v7.3"):
        values = {}
        for kind in ("complex", "struct"):
            path = data / f"formats/{version}_{kind}.mat"
            with opening.open_variables(path, opening.kind_of(path)) as variables:
                values |= {
                    name: v.read((slice(None),) * 2).tolist() for name, v in variables.items()
                }
        assert values["imaginary"] == [[1, -1, 1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j, 1j]]
        assert values["s.c"] == [[1, 2, 3]]


def test_a_raw_radar_recording_with_an_antenna_index(data):
    path = data / "formats/breathing-sitting.h5"
    record = read_record(path, Layout(delay_axis=2, antenna=(3,), **RATES))
    with h5py.File(path) as file:
        frames = file["sessions/session_0/group_0/entry_0/result/frame"][:, 3]
    assert np.array_equal(record.taps, frames["real"] + 1j * frames["imag"])


def test_antenna_axes_may_lie_anywhere(tmp_path):
    taps = TAPS[:, None, None] * np.arange(1, 7).reshape(2, 3, 1)
    np.save(tmp_path / "a.npy", taps.transpose(2, 3, 0, 1))
    record = read_record(
        tmp_path / "a.npy", Layout(rx_axis=3, tx_axis=0, tap_range=(1, 3), **RATES)
    )
    assert np.array_equal(record.taps, taps[..., 1:3])
    record = read_record(tmp_path / "a.npy", Layout(tx_axis=0, delay_axis=1, antenna=(1,), **RATES))
    assert np.array_equal(record.taps, taps[:, 1:])


def test_assumptions_are_reported(tmp_path):
    np.savez(tmp_path / "a.npz", echo=TAPS.T, time=np.arange(80))
    notes = " ".join(read_record(tmp_path / "a.npz", Layout(**RATES)).notes)
    assert "took echo" in notes and "took axis 1 of [4, 80] for time" in notes


@pytest.mark.parametrize(
    ("arrays", "message", "remedy"),
    [
        ({"a": TAPS, "b": TAPS}, r"a \[80, 4\], b \[80, 4\].*--variable", {"variable": "b"}),
        ({"a": np.ones((30, 40))}, r"\[30, 40\].*--time-axis", {"time_axis": 1}),
        ({"a": np.outer(np.eye(400)[9], np.ones(30))}, "--time-axis", {"time_axis": 1}),
        ({"a": np.ones((200, 2, 16))}, "--antenna", {"antenna": (1,)}),
        ({"a": TAPS, "fs_time": 3}, "disagree; give --snapshot-rate", {"snapshot_rate_hz": 3}),
        ({"a": TAPS, "fs_tau": np.nan}, "give --tap-spacing", {"tap_spacing_s": 3}),
    ],
)
def test_an_ambiguous_file_is_refused_with_the_option_to_give(arrays, message, remedy, tmp_path):
    np.savez(tmp_path / "a.npz", **{"fs_t": 50, "fs_tau": 1e6, **arrays})
    with pytest.raises(ValueError, match=message):
        read_record(tmp_path / "a.npz", Layout())
    assert len(read_record(tmp_path / "a.npz", Layout(**remedy)).taps) >= 30


class Trap:
    def __reduce__(self):
        return pytest.fail, ("a pickle was loaded",)


@pytest.mark.parametrize("name", ["a.npy", "a.npz", "a.pkl"])
def test_pickles_are_never_loaded(name, tmp_path):
    traps = np.array([Trap()] * 20)
    writers = {
        "a.npy": np.save,
        "a.npz": np.savez,
        "a.pkl": lambda p, v: p.write_bytes(pickle.dumps(v)),
    }
    writers[name](tmp_path / name, traps)
    with pytest.raises(ValueError, match=r"pickles are never loaded"):
        read_record(tmp_path / name, Layout(**RATES))


def test_a_huge_record_is_refused_before_it_is_read(tmp_path):
    with h5py.File(tmp_path / "huge.h5", "w") as file:
        file.create_dataset("h", (10**11, 100), complex, chunks=(10, 10))
    with pytest.raises(ValueError, match="the limit is 4194304"):
        read_record(tmp_path / "huge.h5", Layout(**RATES))


def table(cell, delimiter=","):
    return "".join(delimiter.join(cell(value) for value in row) + "\n" for row in TAPS)


CSV = table(lambda z: f"{z.real:g}{z.imag:+g}j")
PAIRS = table(lambda z: f"{z.real:g},{z.imag:g}")
TABLES = {
    "clean": CSV,
    "i": CSV.replace("j", "i"),
    "brackets": table(lambda z: f"({z.real:g}{z.imag:+g}j)"),
    "dlmwrite": table(lambda z: f"{z.real:g}+{z.imag:g}i"),
    "spaced": table(lambda z: f"{z.real:g} {'+-'[int(z.imag < 0)]} {abs(z.imag):g}i", "   "),
    "semicolons": CSV.replace(",", ";").replace(".", ","),
    "quoted commas": table(lambda z: f'"{z.real:g}{z.imag:+g}i"'.replace(".", ",")),
    "tabs": CSV.replace(",", "\t").replace("-", "\u2212"),
    "title and header": "Drive 7, 3 May\n\ntap 0,tap 1,tap 2,tap 3\n" + CSV,
    "padded title": "Drive 7;;;\n" + CSV.replace(",", ";") + ";;;\n",
    "blank lines": "\n" + CSV.replace("\n", ",\r\n\r\n"),
    "pandas": ",0,1,2,3\n" + "".join(f"{n},{row}\n" for n, row in enumerate(CSV.split())),
    "remarks": CSV.replace("\n", ",checked\n"),
    "units": "re,im,re,im,re,im,re,im\n" + "V," * 7 + "V\n" + PAIRS,
    "numbered header": "0,1,2,3\n" + CSV,
    "turned": "".join(",".join(map(str, row)) + "\n" for row in TAPS.T.tolist()),
    "pairs": "re0,im0,re1,im1,re2,im2,re3,im3\n" + PAIRS,
    "timed pairs": "time_s"
    + ",I,Q" * 4
    + "\n"
    + "".join(f"{n / 50},{row}\n" for n, row in enumerate(PAIRS.split())),
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("kind", TABLES)
def test_a_table_reads_the_same_however_it_was_saved(kind, encoding, tmp_path):
    (tmp_path / "a.csv").write_bytes(TABLES[kind].encode(encoding))
    assert np.array_equal(read_record(tmp_path / "a.csv", Layout(**RATES)).taps, TAPS)


def test_one_column_with_decimal_commas(tmp_path):
    (tmp_path / "a.csv").write_text(
        "".join(f"{z.real:.3f}{z.imag:+.3f}i\n".replace(".", ",") for z in TAPS[:, 0])
    )
    assert np.array_equal(read_record(tmp_path / "a.csv", Layout(**RATES)).taps, TAPS[:, :1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PAIRS, "8 real columns.*--columns"),
        (CSV.replace("j", "x", 1), "line 1, column 1"),
        (CSV + "1,2,3\n", "line 81 has 3 cells"),
        (CSV + "1,,3,4\n", "line 81, column 2"),
        (CSV + "1,inf,3,4\n", r"must be finite, but holds \(inf\+0j\) at \[80, 1\]"),
        (CSV + '"1,234",2,3,4\n', "one decimal mark"),
        ("#N/A,1,2,3\n" + CSV, "line 1, column 1"),
        (",1,2,3\n" + CSV, "line 1, column 1"),
        (CSV + "(1.5),2,3,4\n", "line 81, column 1"),
        ("re0,im0,re1\n" + "1,5,3\n" * 20, "3 real columns"),
        ("", "no table"),
    ],
    ids=range(11),
)
def test_a_bad_table_names_the_place(text, message, tmp_path):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(ValueError, match=message):
        read_record(tmp_path / "a.csv", Layout(**RATES))


@pytest.mark.parametrize("name", [name for name in LAYOUTS if name != "turned.npy"])
@given(damage=st.data())
def test_any_damage_gives_a_record_or_a_refusal(name, tmp_path, damage):
    write, options = LAYOUTS[name]
    path = tmp_path / name
    write(path)
    path.write_bytes(damage.draw(fuzz.damaged_bytes(path.read_bytes())))
    try:
        record = read_record(path, Layout(**options))
    except ValueError as error:
        assert name in str(error)
    else:
        assert record.taps.ndim == 2 and np.isfinite(record.taps).all()


def test_python_and_the_command_each_spell_a_readers_advice(command):
    np.savez("a.npz", csi=known.gaussian(0, 300, 1), fs_t=100, fs_tau=1e6)
    with pytest.warns(vtfar.RecordWarning, match="give domain='frequency'"):
        vtfar.read_record("a.npz")
    assert "give --domain frequency" in command("info", "a.npz")
    printed = json.loads(command("fit", "a.npz", "-o", "a.json", "--json", notes=False))
    assert printed["warnings"][0].endswith("give --domain frequency")
