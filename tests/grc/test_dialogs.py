"""What a user meets in the blocks' dialogs, as GRC itself evaluates them."""

import json
import sys
from pathlib import Path

import companion
import pytest
from gnuradio import vtfar

MODEL = ["source", "preset", "max_doppler_hz"]
CHANNEL = [*MODEL, "samp_rate", "noise_from", "noise_voltage", "seed"]
GENERAL = {
    "channel": CHANNEL,
    "channel_live": CHANNEL,
    "tap_source": [*MODEL, "rate_hz", "seed"],
    "delay_line": ["delays_s", "snapshot_rate_hz", "samp_rate", "noise_voltage", "seed"],
    "sounder": ["num_taps", "decimation"],
    "probe_sounder": ["probe", "num_taps", "decimation"],
    "estimator_sink": ["num_taps", "snapshot_rate_hz", "tap_spacing_s", "window", "hop", "path"],
    "monitor": ["channel", "title", "range_db", "tx_antenna", "rx_antenna", "gui_hint"],
    "display": ["title", "range_db", "max_doppler_hz", "gui_hint"],
}
UNITS = {"hz": "Hz", "s": "s", "db": "dB", "kmh": "km/h", "samples": "samples", "ppm": "ppm"}
UNITS["deg"] = "deg"
# A longer line pushes its field out of the column.
LABEL_CHARACTERS = 23


@pytest.fixture(scope="module")
def dialogs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dialogs")
    vtfar.preset("EPA").save(folder / "model.json")
    (folder / "drive.yaml").write_text("paths: [{max_doppler_hz: 10}]")
    (folder / ".cache").symlink_to(companion.CACHE.name)
    printed = companion.run_in(folder, sys.executable, Path(__file__).with_name("dialogs.py"))
    return json.loads(printed.stdout.splitlines()[-1])


@pytest.fixture(params=GENERAL)
def fields(request, dialogs):
    assert dialogs[request.param]["unseen"] == [], "add to SETTINGS in dialogs.py what shows these"
    return dialogs[request.param]["fields"]


def test_the_general_tab_has_only_what_a_first_user_needs(dialogs):
    assert {name: dialog["general"][0] for name, dialog in dialogs.items()} == GENERAL
    assert max(len(rows) for dialog in dialogs.values() for rows in dialog["general"]) <= 10


def test_every_field_is_documented_under_its_tab(fields):
    assert [key for key, field in fields.items() if not field["is_documented"]] == []


def test_every_free_field_has_an_example_that_makes_a_block(fields):
    assert [key for key, field in fields.items() if field["is_free"] and not field["example"]] == []
    assert {key: field["faults"] for key, field in fields.items() if field["faults"]} == {}


def test_an_empty_field_says_what_that_means(fields):
    empty = [field["label"] for field in fields.values() if not field["text"]]
    assert [label for label in empty if "\nempty: " not in label or "None" in label] == []


def test_labels_fit_and_give_their_units(fields):
    for key, field in fields.items():
        lines = field["label"].splitlines()
        assert max(map(len, lines)) <= LABEL_CHARACTERS, key
        if unit := UNITS.get(key.rpartition("_")[2]):
            assert lines[0].endswith(f"({unit})"), key


def test_the_snr_has_its_bandwidth_beside_it_and_there_is_one_carrier(dialogs):
    rows = dialogs["channel"]["general"][1]
    assert rows[rows.index("snr_db") + 1] == "noise_bandwidth_hz"
    assert [key for key in dialogs["channel"]["new"] if key.endswith("carrier_hz")] == [
        "receiver_carrier_hz"
    ]


def test_the_antennas_have_a_tab_of_their_own(dialogs):
    fields = dialogs["channel"]["fields"]
    on_it = {key for key, field in fields.items() if field["tab"] == "Antennas"}
    assert on_it >= {"tx_antennas", "rx_antennas", "correlation"}
