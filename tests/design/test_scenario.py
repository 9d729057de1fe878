import re
from pathlib import Path

import fuzz
import known
import numpy as np
import pytest
import yaml
from gnuradio import vtfar
from hypothesis import given

SAMPLE = Path(__file__).parents[1] / "samples/scenario-v1.yaml"
CLEAN = "max_doppler_hz: 10\npaths:\n  - delay_s: 0.0000003\n    power_db: -3\n  - power_db: -3\n"


def one_path(**keys):
    return vtfar.scenario({"paths": [keys]})


@pytest.fixture
def from_text(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "drive.yaml").write_bytes(text.encode(encoding))
        return vtfar.load(tmp_path / "drive.yaml")

    return read


def arc_moments(first_deg, last_deg):
    doppler_hz = 100 * np.cos(np.radians(np.linspace(first_deg, last_deg, 10_001)))
    return doppler_hz.mean(), doppler_hz.std()


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"max_doppler_hz": 100}, (0, 70.71)),
        ({"speed_mps": 10, "carrier_hz": 2.998e9, "doppler_hz": -40}, (-40, 70.71)),
        ({"spectrum": "flat", "max_doppler_hz": 100}, (0, 57.74)),
        ({"spectrum": "gaussian", "sigma_hz": 20, "doppler_hz": 50}, (50, 20)),
        ({"spectrum": "one-sided-jakes", "max_doppler_hz": -100}, arc_moments(90, 180)),
        ({"angle_deg": 60, "angle_spread_deg": 40}, arc_moments(40, 80)),
        ({"angle_deg": 170, "angle_spread_deg": 90}, arc_moments(125, 215)),
        ({"angle_deg": {0: 0, 1: 60, 1600: 60}, "angle_spread_deg": 40}, arc_moments(40, 80)),
        ({"max_doppler_hz": {0: 0, 1: 50, 2: 50, 1600: 50, 1601: 100}}, (0, 35.36)),
    ],
)
def test_each_spectrum_has_its_centre_and_spread_on_the_output(keys, expected):
    if "angle_deg" in keys:
        keys = {"spectrum": "cluster", "max_doppler_hz": 100, **keys}
    output = known.carrier(one_path(**keys), 1000, 1_500_000)
    assert known.doppler_moments(output, 1000) == pytest.approx(expected, abs=0.03 * expected[1])
    assert known.power_db(output) == pytest.approx(0, abs=0.15)


def test_paths_of_very_different_doppler_each_keep_theirs():
    model = vtfar.scenario({"paths": [{"max_doppler_hz": 0.5}, {"max_doppler_hz": 40}]})
    assert known.doppler_moments(model.realize(40_000, 2)[:, 0], 2)[1] == pytest.approx(
        0.354, rel=0.03
    )


def test_paths_are_correlated_as_asked():
    paths = [{"name": "a"}, {"power_db": -10, "correlation": {"a": 0.3 + 0.6j}}, {}]
    taps = vtfar.scenario({"max_doppler_hz": 10, "paths": paths}).realize(100_000)
    expected = [[1, 0.3 - 0.6j, 0], [0.3 + 0.6j, 1, 0], [0, 0, 1]]
    assert abs(np.corrcoef(taps.T) - expected).max() < 0.03


def test_keyframes_are_followed_and_lead_back_without_a_seam():
    path = {
        "spectrum": "line",
        "power_db": {1: "off", 2: 0, 4: -20},
        "doppler_hz": [[0, 0], [4, 8]],
    }
    taps = vtfar.scenario({"paths": [path], "normalize": False}).realize(1000, 100)[:, 0]
    assert abs(taps[[50, 150, 200, 300, 400, 640]]) == pytest.approx(
        [0, 0.5, 1, 0.3162, 0.1, 1], abs=1e-3
    )
    assert taps[300] / abs(taps[300]) == pytest.approx(np.exp(2j * np.pi * 3**2), abs=1e-4)
    assert abs(np.diff(abs(taps))).max() < 0.012


def test_the_sample_of_version_1_opens_whole():
    model = vtfar.load(SAMPLE)
    assert model == vtfar.scenario(yaml.safe_load(SAMPLE.read_text()))
    assert (model.tx_antennas, model.rx_antennas, model.duration_s) == (2, 2, 5)
    found = vtfar.statistics(model, 4.5)
    by_path_db = 10 * np.log10(found.delay_profile.reshape(7, 4).sum(axis=1))
    assert by_path_db == pytest.approx(-3 * np.arange(1, 8), abs=0.01)
    assert found.delays_s[0, ::4] * 1e9 == pytest.approx([0, 100, 400, 1000, 600, 0, 0])
    assert model.mean(0)[0, :2] == pytest.approx(0.6329 * np.array([1j, -1]), abs=1e-3)
    second = model.covariance(0)[0, 4:8, 4:8] * 10**0.6
    assert second[0] == pytest.approx([1, 0.3, 0.3 + 0.4j, 0.09 + 0.12j])


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN.replace("0.0000003", "300e-9"), "utf-8"),
        (CLEAN.replace("delay_s: 0.0000003", "Delay_ns: '300'"), "utf-8"),
        (CLEAN.replace("\n", "\r\n"), "utf-8-sig"),
        ("# Straße\n---\n" + CLEAN.replace("10", "010"), "cp1252"),
        (CLEAN.replace("-3", "\u22123").replace(": ", ":\u00a0"), "utf-16"),
        (CLEAN.replace("  - ", "\t- ").replace("    power", "\t  power"), "utf-8"),
        ("max_doppler_hz: 1e1\npaths: [{<<: &p {power_db: -3}, delay_s: 3e-7}, *p]", "utf-8"),
    ],
)
def test_a_scenario_as_people_type_it_gives_the_same_model(from_text, text, encoding):
    assert from_text(text, encoding) == from_text(CLEAN)


BOMB = "a: &a [1, 1, 1, 1, 1, 1, 1, 1, 1, 1]\n" + "".join(
    f"{new}: &{new} [{', '.join([f'*{old}'] * 10)}]\n"
    for old, new in zip("abcdef", "bcdefg", strict=True)
)
TRIO = "max_doppler_hz: 1\npaths: [{name: a}, {name: b, correlation: {a: 0.9}}, %s]"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            CLEAN.replace("power_db", "powr_db", 1),
            "line 4, column 5: unknown key 'powr_db'; did you mean 'power_db'",
        ),
        (
            CLEAN + "spectrum: jaks",
            "line 6, column 11: unknown spectrum 'jaks'; did you mean 'jakes'",
        ),
        (CLEAN + "max_doppler_hz: 5", "line 6, column 1: max_doppler_hz is given twice"),
        (CLEAN + "sigma_hz: 5", "line 6, column 11: sigma_hz has no effect"),
        (CLEAN + "    angle_deg: 5", "angle_deg has no effect on this path"),
        (CLEAN + "speed_kmh: 5", "either max_doppler_hz or speed_kmh"),
        (CLEAN + "version: 2\nnew_key: 1", "format version 2"),
        (CLEAN + "tx_antennas: 9", "tx_antennas is 9; it must be at most 8"),
        (CLEAN + "tx_correlation: [[1, 2], [2, 1]]", "negative eigenvalue -1"),
        (CLEAN + "---\n" + CLEAN, "second document"),
        (CLEAN.replace("-3", "-3,5"), "decimal point and no comma"),
        (CLEAN.replace("-3", "{2: 0, 1: 0}"), "times of power_db must rise"),
        (CLEAN.replace("-3", "{2: 0}") + "duration_s: 1", "keyframe at 2 s"),
        (CLEAN.replace("-3", "off"), "every path is off"),
        (CLEAN.replace("10", "!!python/object/apply:os.getpid []"), "is not allowed"),
        (CLEAN.replace("max_doppler_hz: 10", ""), "needs max_doppler_hz"),
        (TRIO % "{correlation: {a: 0.9, b: -0.9}}", "no channel can have this correlation"),
        (TRIO % "{spectrum: flat, correlation: {a: 0.1}}", "same Doppler spectrum"),
        ("paths: [", "line 1, column 9: not YAML"),
        ("[" * 5000, "nested more than 12"),
        (BOMB, "more than 100000 entries"),
        ("#" * 2**21, "the limit is 1048576"),
        ("", "empty"),
    ],
    ids=lambda value: value[-24:],
)
def test_a_fault_gets_its_place_and_its_cause(from_text, text, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        from_text(text)


def test_a_model_that_misses_what_was_asked_is_refused(monkeypatch):
    from gnuradio.vtfar.design import assembly, spectra

    monkeypatch.setattr(
        assembly, "process_for", lambda _: spectra.process_for(spectra.Shape("flat"))
    )
    with pytest.raises(
        ValueError, match=r"cannot be met: .* RMS Doppler would be 5[78].* instead of 70\.7"
    ):
        one_path(max_doppler_hz=100)


@given(
    fuzz.damaged_bytes(SAMPLE.read_bytes())
    | fuzz.damaged_tree(yaml.safe_load(SAMPLE.read_text())).map(lambda t: yaml.dump(t).encode())
)
def test_any_damage_gives_a_playable_model_or_a_refusal(tmp_path, data):
    (tmp_path / "damaged.yaml").write_bytes(data)
    try:
        taps = vtfar.load(tmp_path / "damaged.yaml").realize(20)
    except ValueError as error:
        assert "damaged.yaml" in str(error)
    else:
        assert np.isfinite(taps).all()
