import base64
import json
import zlib
from pathlib import Path

import fuzz
import known
import numpy as np
import pytest
from gnuradio import vtfar
from gnuradio.vtfar.model import reading, writing
from hypothesis import given

SAMPLE = Path(__file__).parents[1] / "samples/model-v1.json"
TRACED = SAMPLE.with_name("model-v3.json")
COMMON = SAMPLE.with_name("model-v4.json")
ANGLES = SAMPLE.with_name("model-v4-angles.json")


@pytest.mark.parametrize(
    "make",
    [
        known.model,
        lambda: vtfar.fit(3 + known.shaped(0, 300, 3, known.bell(0.1, 0.05)), 50, 1e-7, 2, 1),
        lambda: vtfar.scenario(SAMPLE.with_name("scenario-v1.yaml"), description='"µ"\n${x}'),
    ],
)
def test_a_model_comes_back_exactly(make, tmp_path):
    model = make()
    model.save(tmp_path / "model.json")
    loaded = vtfar.load(tmp_path / "model.json")
    assert loaded == model
    assert loaded.realize(300, seed=3).tobytes() == model.realize(300, seed=3).tobytes()


def test_the_sample_of_version_1_opens_whole():
    model = vtfar.load(SAMPLE)
    assert (model.rate_hz, model.duration_s, model.description) == (100, 0.64, "Every field")
    assert model.links.tolist() == [[0, 0], [1, 0]]
    # An AR(1) of power 4 / 3 under an envelope of 2, mixed by (1, 0.5j); and unit white fading.
    assert model.covariance(0)[0] == pytest.approx(np.array([[16, -8j], [8j, 4 + 3]]) / 3)
    assert model.mean(0.25)[0] == pytest.approx([1.5 * np.exp(0.25j * np.pi) * (3 + 4j), 0])
    assert vtfar.statistics(model, 0.5).delays_s[0] == pytest.approx([0, 3e-6])
    assert model.fading[1].max_doppler_hz == 20
    assert json.loads(writing.to_bytes(model)) == json.loads(SAMPLE.read_text())


def test_the_sample_of_version_2_opens_whole():
    sample = SAMPLE.with_name("model-v2.json")
    model = vtfar.load(sample)
    assert model.mean(0.5)[0] == pytest.approx([0.75j])
    assert vtfar.statistics(model, 0.5).delays_s[0] == pytest.approx([0.25 + 1e-6])
    assert (model.overlay.shadowing_db, model.overlay.shadowing_time_s) == (6, 2)
    assert json.loads(writing.to_bytes(model)) == json.loads(sample.read_text())


def test_the_sample_of_version_3_opens_whole():
    model = vtfar.load(TRACED)
    # Half way, the first path has turned by 1.25 cycles, and the second has half faded in.
    assert model.mean(0.25)[0] == pytest.approx([1.5j, 0.25j * np.exp(-0.5j * np.pi)], abs=1e-6)
    assert vtfar.statistics(model, 0.25).delays_s[0] == pytest.approx([1.05e-6, 3e-6], 1e-6)
    assert reading.from_bytes(writing.to_bytes(model)) == model


def test_the_sample_of_version_4_opens_whole():
    sample = COMMON
    model = vtfar.load(sample)
    # After a second the path is one tap later, three times as strong, and a quarter turn on.
    assert model.mean(1.0)[0] == pytest.approx([0, 3j, 0, 0])
    # The fading's clock has stopped half way up its envelope, and its tap has come round to 0.
    assert model.covariance(1.0)[0] == pytest.approx(np.diag([9 * 2, 0, 0, 0]))
    assert vtfar.statistics(model, 1.0).delays_s[0] == pytest.approx(np.arange(1, 5) * 1e-6)
    assert model.carrier_hz == 14e3
    assert model.common_mode.phase_jitter.mean_powers() == pytest.approx([0.02])
    assert json.loads(writing.to_bytes(model)) == json.loads(sample.read_text())


def test_the_sample_of_version_5_opens_whole():
    sample = SAMPLE.with_name("model-v5.json")
    model = vtfar.load(sample)
    assert model.sounded_band_hz == (0, 250e3)
    assert model.mean_gain == pytest.approx(2 + 4 / np.pi)
    assert json.loads(writing.to_bytes(model)) == json.loads(sample.read_text())


def test_the_sample_of_version_4_with_angles_opens_whole():
    model = vtfar.load(ANGLES)
    # After a second the path is 30 degrees off the bearing, where the element has 5.4 dBi.
    gain = 10 ** (0.8 - 1.2 * (30 / 65) ** 2)
    wave = np.exp(0.25j * np.pi * np.array([-1, 1]))
    # The UE moves straight away from it, and 10 whole cycles have passed.
    assert model.mean(1.0)[0] == pytest.approx(np.sqrt(gain / 2) * wave, abs=1e-5)
    expected = gain / 2 * np.outer(wave, wave.conj())
    assert model.covariance(1.0)[0] == pytest.approx(expected, abs=1e-5)
    assert (model.clusters[0].xpr_db, model.clusters[0].ue_doppler_hz.peak) == (9, 10)
    assert json.loads(writing.to_bytes(model)) == json.loads(ANGLES.read_text())


def test_packed_values_cannot_swell_beyond_their_shape():
    document = json.loads(TRACED.read_text())
    document["traced"][0]["cycles"]["float32"] = base64.b64encode(
        zlib.compress(bytes(2**26))
    ).decode()
    with pytest.raises(ValueError, match="cycles: 16 bytes of values were expected"):
        reading.from_bytes(json.dumps(document).encode())


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda text: text[:200], "damaged"),
        (lambda text: "", "damaged"),
        (lambda text: "[" * 10**5, "nested"),
        (lambda text: text.replace('"version": 1', '"version": 6'), "version 6.* up to version 5"),
        (lambda text: text.replace('"mixing"', '"mixng"'), "did you mean 'mixing'"),
        (lambda text: text.replace('"copies": 1', '"copies": 1, "copies": 1'), "twice"),
        (lambda text: text.replace("-0.5", "-1.5"), "unstable"),
        (lambda text: text.replace("-0.5", "NaN"), "finite"),
        (lambda text: text.replace("[2, 1]", "[30000000, 30000000]"), "at most"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(edit, message, tmp_path):
    (tmp_path / "bad.json").write_text(edit(SAMPLE.read_text()))
    with pytest.raises(ValueError, match=rf"bad\.json: .*{message}"):
        vtfar.load(tmp_path / "bad.json")


def test_a_missing_file_is_both_kinds_of_error(tmp_path):
    with pytest.raises(ValueError, match="no such file") as caught:
        vtfar.load(tmp_path / "none.json")
    assert isinstance(caught.value, FileNotFoundError)


@given(
    fuzz.damaged_bytes(SAMPLE.read_bytes())
    | fuzz.damaged_bytes(SAMPLE.with_name("model-v2.json").read_bytes())
    | fuzz.damaged_bytes(TRACED.read_bytes())
    | fuzz.damaged_tree(json.loads(COMMON.read_text())).map(lambda tree: json.dumps(tree).encode())
    | fuzz.damaged_tree(json.loads(ANGLES.read_text())).map(lambda tree: json.dumps(tree).encode())
    | fuzz.damaged_tree(json.loads(TRACED.read_text())).map(lambda tree: json.dumps(tree).encode())
    | fuzz.damaged_tree(json.loads(SAMPLE.read_text())).map(lambda tree: json.dumps(tree).encode())
)
def test_any_damage_gives_a_playable_model_or_a_refusal(data):
    try:
        model = reading.from_bytes(data)
        output = vtfar.Emulator(model, 1e4).process(np.ones((50, model.tx_antennas)))
    except ValueError as error:
        assert str(error)
    else:
        assert np.isfinite(output).all()
