import ast
import html
import json
import os
import re
import sys
from pathlib import Path

import companion
import known
import numpy as np
import pytest
import yaml
from gnuradio import vtfar
from gnuradio.vtfar.blocks.base import GRC_LABELS
from gnuradio.vtfar.synthesis.options import OPTIONS
from gnuradio.vtfar.synthesis.receiver.phase_noise import NAMED_SETS

ENDS = {"zeros": ("blocks_null_source", {}), "drain": ("blocks_null_sink", {})}
CHAIN = ["zeros 0 block 0", "block 0 drain 0"]


def definition(name):
    return yaml.safe_load(
        Path(os.environ["GRC_BLOCKS_PATH"], f"vtfar_{name}.block.yml").read_text()
    )


def test_the_definitions_agree_with_each_other_and_with_the_presets():
    plain, live, source = (
        definition(name)["parameters"] for name in ("channel", "channel_live", "tap_source")
    )
    assert [parameter for parameter in live if parameter in plain] == plain
    assert source[:17] == plain[:17]
    # GRC searches the labels.
    assert "fading" in definition("channel")["label"].lower()
    assert sorted(plain[1]["options"]) == list(vtfar.presets())


# Options whose field has another name or form, or by design another default.
OWN_FIELDS = {"samp_rate", "seed", "real", "snr_db", "signal_power", "impulses", "carrier_hz"}


@pytest.mark.parametrize("name", OPTIONS)
@pytest.mark.parametrize("block", ["channel", "channel_live"])
def test_the_dialog_has_each_option_of_the_table(block, name):
    option, templates = OPTIONS[name], definition(block)["templates"]
    fields = {own["id"]: own for own in definition(block)["parameters"]}
    callbacks = "".join(templates["callbacks"])
    assert name in ("samp_rate", "seed") or re.search(rf"\b{name}=\$", templates["make"])
    if name not in OWN_FIELDS:
        assert ast.literal_eval(fields[name].get("default") or "None") == option.default
    # No variable can drive the ports' type.
    assert name == "real" or f"'{name}'" in callbacks
    assert name == "real" or (f"report_fixed('{name}'" in callbacks) != option.is_live


def test_notices_name_the_fields_as_the_dialog_labels_them():
    labels = {own["id"]: own["label"] for own in definition("channel")["parameters"]}
    labels["carrier_hz"] = labels["receiver_carrier_hz"]
    assert all(label in labels[name] for name, label in GRC_LABELS.items())


def test_every_preset_works_as_dropped(tmp_path):
    blocks, connections = (
        {
            "zeros": ENDS["zeros"],
            "drain": ("blocks_null_sink", {"num_inputs": len(vtfar.presets()) + 1}),
        },
        [],
    )
    for index, parameters in enumerate([{}, *({"preset": name} for name in vtfar.presets())]):
        blocks[f"c{index}"] = ("vtfar_channel_live" if index % 2 else "vtfar_channel", parameters)
        connections += [f"zeros 0 c{index} 0", f"c{index} 0 drain {index}"]
    companion.compile_flowgraph(tmp_path, blocks, connections)
    code = "import graph; g = graph.graph()\n"
    code += "".join(f"print(g.c{n}.model().description)\n" for n in range(len(blocks) - 2))
    assert companion.python(tmp_path, code).splitlines()[1:] == list(vtfar.presets().values())


@pytest.mark.parametrize("kind", ["scenario", "model"])
def test_a_files_name_stays_text(tmp_path, kind):
    path = tmp_path / 'it\'s "a" ${1} \\n %s.x'
    if kind == "model":
        vtfar.preset("identity", description="found").save(path)
    else:
        path.write_text("description: found\npaths: [{spectrum: line}]")
    block = ("vtfar_channel", {"source": kind, f"{kind}_file": path})
    companion.compile_flowgraph(tmp_path, {**ENDS, "block": block}, CHAIN)
    assert (
        companion.python(tmp_path, "import graph; print(graph.graph().block.model().description)")
        == "found\n"
    )


def test_callbacks_reach_the_block_and_never_raise(tmp_path):
    names = ["max_doppler_hz", "speed", "gain_db", "noise_voltage", "position_s"]
    blocks = {name: ("variable", {"value": 1}) for name in names}
    blocks["block"] = ("vtfar_channel_live", {name: name for name in names})
    companion.compile_flowgraph(tmp_path, {**ENDS, **blocks}, CHAIN)
    code = """import graph, time
g = graph.graph()
g.set_max_doppler_hz(20); g.set_speed(2); g.set_gain_db(3)
g.set_noise_voltage(4); g.set_position_s(5)
g.set_speed(-1)
while g.block._control._thread: time.sleep(0.01)
e = g.block._engine
print(e.model.rate_hz, e.settings.speed, e.settings.gain_db, e.settings.noise_voltage,
      e._coefficients._waiting.realization.start_s, g.block.fault_count)
"""
    assert companion.python(tmp_path, code) == "80.0 2.0 3.0 4.0 5.0 1\n"


def test_the_receivers_tab_reaches_the_block_at_the_start_and_from_sliders(tmp_path):
    values = {"clock_offset_ppm": 20, "level": -80, "rate_hz": 0, "carrier_hz": 1e8}
    blocks = {name: ("variable", {"value": value}) for name, value in values.items()}
    fields = {"clock_offset_ppm": "clock_offset_ppm", "phase_noise": "{1e3: level}"}
    fields |= {"impulse_rate_hz": "rate_hz", "impulse_voltage": 3, "carrier_follows_clock": True}
    blocks["block"] = ("vtfar_channel", fields | {"receiver_carrier_hz": "carrier_hz"})
    companion.compile_flowgraph(tmp_path, {**ENDS, **blocks}, CHAIN)
    code = """import graph
from gnuradio.vtfar.synthesis.options import RECEIVER, names
g = graph.graph()
print(*(getattr(g.block._engine.settings, name) for name in names(RECEIVER)), sep="|")
g.set_clock_offset_ppm(-5); g.set_level(-90); g.set_rate_hz(100); g.set_carrier_hz(2e8)
print(*(getattr(g.block._engine.settings, name) for name in names(RECEIVER)), sep="|")
"""
    assert [line for line in companion.python(tmp_path, code).splitlines() if "|" in line] == [
        "20.0|{1000: -80}|None|100000000.0|True",
        "-5.0|{1000: -90}|{rate_hz: 100, duration_s: 5e-05, voltage: 3}|200000000.0|True",
    ]


def test_arrays_and_polarization_need_no_typed_dict(tmp_path):
    sizes = {"tx_antennas": 8, "rx_antennas": 2}
    arrays = {"tx_polarization": "cross", "tx_rows": 2, "tx_pattern": "sector", "tx_spacing": 0.7}
    arrays |= {"rx_bearing_deg": "bearing", "direction": "uplink", "direction_deg": 65}
    crossed = {"polarization": "cross", "correlation": "medium_a", "direction": "uplink"}
    blocks = {"bearing": ("variable", {"value": 30}), "zeros": ENDS["zeros"]}
    blocks["drain"] = ("blocks_null_sink", {"num_inputs": 4})
    # A hidden field may hold a value from another preset.
    blocks["cdl"] = ("vtfar_channel", {"preset": "CDL-C", "correlation": "high", **sizes, **arrays})
    blocks["tdl"] = ("vtfar_channel", {"preset": "TDLA30", **sizes, **arrays, **crossed})
    connections = [f"zeros 0 {name} {port}" for name in ("cdl", "tdl") for port in range(8)]
    connections += [f"{('cdl', 'tdl')[port // 2]} {port % 2} drain {port}" for port in range(4)]
    companion.compile_flowgraph(tmp_path, blocks, connections)
    code = """import graph, time
g = graph.graph()
g.set_bearing(45)
while g.cdl._control._thread: time.sleep(0.01)
g.cdl.model().save("cdl.json"); g.tdl.model().save("tdl.json")
"""
    companion.python(tmp_path, code)
    assert vtfar.load(tmp_path / "tdl.json") == vtfar.preset("TDLA30", **sizes, **crossed)
    assert vtfar.load(tmp_path / "cdl.json") == vtfar.preset(
        "CDL-C",
        direction="uplink",
        direction_deg=65,
        tx_array={
            "columns": 2,
            "rows": 2,
            "polarization": "cross",
            "pattern": "38.901",
            "spacing": 0.7,
        },
        rx_array={"columns": 2, "bearing_deg": 45},
    )


def test_typed_taps_a_chooser_and_the_carrier_reach_the_model(tmp_path):
    orbit = {"preset": "identity", "satellite": {"altitude_km": 600}, "receiver_carrier_hz": 1e8}
    taps = {"source": "taps", "tap_delays_s": "[0, 1e-4]", "tap_powers_db": "powers"}
    channels = {
        "typed": {**taps, "max_doppler_hz": 30, "k_factor_db": 6},
        "chosen": {"source": "name", "preset_name": "choice"},
        "new": orbit,
        "saved": {**orbit, "carrier_hz": 2e8},
    }
    chooser = {"type": "string", "num_opts": 2, "value": "EPA", "option0": "EPA", "option1": "ETU"}
    blocks = {name: ("vtfar_channel", values) for name, values in channels.items()}
    blocks |= {"powers": ("variable", {"value": [0, -3]}), "zeros": ENDS["zeros"]}
    blocks["choice"] = ("variable_qtgui_chooser", chooser)
    blocks["drain"] = ("blocks_null_sink", {"num_inputs": 4})
    links = [f"zeros 0 {name} 0" for name in channels]
    links += [f"{name} 0 drain {port}" for port, name in enumerate(channels)]
    companion.compile_flowgraph(tmp_path, blocks, links, window=True)
    code = """import graph, os, time
application = graph.Qt.QApplication(["graph", "-platform", "offscreen"])
g = graph.graph()
g._choice_combo_box.setCurrentIndex(1)
for powers in [0, -7], [0]:
    g.set_powers(powers)
    while g.typed._control._thread or g.chosen._control._thread: time.sleep(0.01)
g.typed.model().save("typed.json"); g.chosen.model().save("chosen.json")
print(g.typed.fault_count, g.new.model().carrier_hz, g.saved.model().carrier_hz, flush=True)
os._exit(0)
"""
    assert list(map(float, companion.python(tmp_path, code).split()[-3:])) == [1, 1e8, 2e8]
    assert vtfar.load(tmp_path / "chosen.json") == vtfar.preset("ETU")
    paths = [{"k_factor_db": 6}, {"delay_s": 1e-4, "power_db": -7}]
    scenario = {"description": "Typed taps", "max_doppler_hz": 30, "paths": paths}
    assert vtfar.load(tmp_path / "typed.json") == vtfar.scenario(scenario)


def test_typed_taps_stay_text(tmp_path):
    text = """0, it's"),print(samp_rate)#${1}\\n%s"""
    block = ("vtfar_channel", {"source": "taps", "tap_delays_s": text, "tap_powers_db": "0 0"})
    refused = companion.compile_flowgraph(tmp_path, {**ENDS, "block": block}, CHAIN, check=False)
    assert refused.returncode and "each tap needs a delay and a power" in refused.stdout
    block[1]["tap_powers_db"] = "0 0 0"
    companion.compile_flowgraph(tmp_path, {**ENDS, "block": block}, CHAIN)
    calls = [
        node
        for node in ast.walk(ast.parse((tmp_path / "graph.py").read_text()))
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "vtfar.TapList"
    ]
    assert calls and all(ast.literal_eval(call.args[0]) == text for call in calls)


@pytest.mark.parametrize(
    ("delays_s", "powers_db", "cause"),
    [
        ("0, 1e-6", "0", "the lists have 2 and 1 numbers"),
        ("", "", "the lists have 0 and 0 numbers"),
        ("0, 1us", "0 0", "delays have '1us', which is no number"),
        ([0], ["loud"], "powers must be a real number, not 'loud'"),
        ("0 nan", "0 0", "delay_s"),
        ("0 -1e-6", "0 0", "delay_s"),
    ],
)
def test_bad_lists_are_refused_with_the_cause(delays_s, powers_db, cause):
    with pytest.raises(ValueError, match=cause):
        vtfar.scenario(vtfar.TapList(delays_s, powers_db))


def test_the_named_phase_noise_is_offered():
    [field] = (own for own in definition("channel")["parameters"] if own["id"] == "phase_noise")
    assert [json.loads(option) for option in field["options"][1:]] == list(NAMED_SETS)


def test_the_plain_block_can_be_bypassed_and_asserts_stop_bad_values(tmp_path):
    companion.compile_flowgraph(
        tmp_path, {**ENDS, "block": ("vtfar_channel", {}, "bypassed")}, CHAIN
    )
    assert "vtfar.channel" not in (tmp_path / "graph.py").read_text()
    blocks = {**ENDS, "block": ("vtfar_channel", {"noise_voltage": -1})}
    assert (
        "noise_voltage >= 0"
        in companion.compile_flowgraph(tmp_path, blocks, CHAIN, check=False).stdout
    )


def test_the_other_blocks_connect_and_run(tmp_path):
    blocks = {
        "probe": ("analog_sig_source_x", {}),
        "head": ("blocks_head", {"num_items": 300_000}),
        "taps": ("vtfar_tap_source", {"preset": "hf-low-quiet", "num_taps": 2}),
        "line": ("vtfar_delay_line", {}),
        "mimo": ("vtfar_channel", {"tx_antennas": 1, "rx_antennas": 2, "correlation": "high"}),
        "drain": ("blocks_null_sink", {}),
        "sounder": ("vtfar_probe_sounder", {"find_delay": False}),
        "estimator": ("vtfar_estimator_sink", {"path": tmp_path / "it's {n}.json"}),
    }
    connections = ["probe 0 head 0", "head 0 line 0", "taps 0 line 1", "line 0 mimo 0"]
    connections += ["mimo 0 drain 0", "mimo 1 sounder 0", "sounder 0 estimator 0"]
    companion.compile_flowgraph(tmp_path, blocks, connections)
    companion.python(tmp_path, "import graph; graph.graph().run()")
    assert len(vtfar.load(tmp_path / "it's 000000.json").delays_s) == 16


def test_the_sounders_and_the_estimator_take_several_antennas(tmp_path):
    sizes = {"tx_antennas": 2, "rx_antennas": 3, "num_taps": 2}
    blocks = {"zeros": ENDS["zeros"], "drain": ("blocks_null_sink", {"vlen": 12})}
    blocks |= {"two": ("vtfar_sounder", sizes), "sink": ("vtfar_estimator_sink", sizes)}
    blocks["one"] = ("vtfar_probe_sounder", {**sizes, "probe": [1, 0, 0, 0, 0, 0, 1, 0]})
    connections = [f"zeros 0 two {n}" for n in range(5)] + [f"zeros 0 one {n}" for n in range(3)]
    companion.compile_flowgraph(tmp_path, blocks, [*connections, "two 0 sink 0", "one 0 drain 0"])
    code = (
        "import graph; g = graph.graph(); g.start(); g.stop(); g.wait(); print(g.one.fault_count)"
    )
    assert companion.python(tmp_path, code).splitlines()[-1] == "0"


def test_the_doctor_says_whether_grc_sees_the_blocks_and_how_to_mend_it(tmp_path):
    words = (sys.executable, "-m", "gnuradio.vtfar", "doctor", "--json")
    healthy = json.loads(companion.run_in(tmp_path, *words).stdout)
    assert healthy["companion"].startswith("sees") and healthy["gnuradio"].startswith("3.10")
    blind = companion.run_in(tmp_path, *words, check=False, GRC_BLOCKS_PATH="")
    [fix] = json.loads(blind.stdout)["problems"]
    assert blind.returncode == 1 and fix.endswith(healthy["companion"].split(" in ")[1])


@pytest.mark.parametrize(
    ("patch", "companion_starts"),
    [
        # As in GNU Radio's main branch.
        (
            "old = Config.__init__\n"
            "Config.__init__ = lambda self, version, install_prefix, prefs=None: "
            "old(self, version, prefs=prefs)",
            "sees",
        ),
        ("Config.__init__ = lambda self, unknown: None", "does not tell"),
    ],
)
def test_the_doctor_does_not_blame_numpy_for_another_grc(tmp_path, patch, companion_starts):
    (tmp_path / "sitecustomize.py").write_text(
        f"from gnuradio.grc.core.Config import Config\n{patch}\n"
    )
    words = (sys.executable, "-m", "gnuradio.vtfar", "doctor", "--json")
    search = os.pathsep.join([str(tmp_path), *os.environ.get("PYTHONPATH", "").split(os.pathsep)])
    found = json.loads(companion.run_in(tmp_path, *words, PYTHONPATH=search).stdout)
    assert found["companion"].startswith(companion_starts) and not found["problems"]
    assert found["gnuradio"].startswith("3.")


def outputs_of(folder, channels, code="", count=200_000):
    """What each of the `channels` makes of a constant, in a flowgraph that runs elsewhere."""
    blocks = {
        "one": ("analog_const_source_x", {"const": 1}),
        "head": ("blocks_head", {"num_items": count}),
    }
    connections = ["one 0 head 0"]
    for name, parameters in channels.items():
        blocks[name] = ("vtfar_channel", parameters)
        blocks[f"{name}_sink"] = ("blocks_file_sink", {"file": folder / f"{name}.cf32"})
        connections += [f"head 0 {name} 0", f"{name} 0 {name}_sink 0"]
    companion.compile_flowgraph(folder, {"knob": ("variable", {"value": 1}), **blocks}, connections)
    companion.python(folder, f"import os, graph\nos.chdir('/')\ng = graph.graph()\n{code}\ng.run()")
    return [np.fromfile(folder / f"{name}.cf32", np.complex64)[100:] for name in channels]


def test_new_blocks_have_seeds_of_their_own_that_repeat(tmp_path):
    channels = {name: {"preset": "identity", "noise_voltage": 0.1} for name in ("a", "b", "c")}
    first = outputs_of(tmp_path, channels)
    assert np.var(sum(first)) == pytest.approx(0.03, rel=0.02)
    assert np.array_equal(first, outputs_of(tmp_path, channels))


def test_a_preset_has_its_own_values_unless_others_are_typed(tmp_path):
    saved = {"max_doppler_hz": 100, "delay_spread_s": 3e-7, "k_factor_db": 6, "seed": 0}
    echo = {"echo_delay_s": 1e-4, "echo_power_db": -2, "echo_doppler_hz": 3}
    cases = {
        "epa": ({"preset": "EPA"}, {}),
        "etu": ({"preset": "ETU"}, {}),
        "old": ({"preset": "TDL-D", **saved}, {"max_doppler_hz": 100, "delay_spread_s": 3e-7}),
        "old_train": ({"preset": "high-speed-train", **saved}, {}),
        "k": ({"preset": "TDL-E", "overall_k_factor_db": 3}, {"k_factor_db": 3}),
        "train": ({"preset": "high-speed-train", "speed_kmh": 99}, {"speed_kmh": 99}),
        "hf": ({"preset": "hf-mid-quiet", "frequency_spread_hz": "1 + 2"}, {"sigma_hz": 1.5}),
        "echo": ({"preset": "echo", **echo}, echo),
        "more": (
            {"preset": "EVA", "extra_gain_db": "{0: 0, 1: -9}", "shadowing_db": 3},
            {"extra_gain_db": {0: 0, 1: -9}, "shadowing_db": 3},
        ),
    }
    outputs = outputs_of(tmp_path, {name: {**c[0], "seed": 0} for name, c in cases.items()})
    for output, (given, options) in zip(outputs, cases.values(), strict=True):
        emulator = vtfar.Emulator(vtfar.preset(given["preset"], **options), 32000)
        assert np.array_equal(output, emulator.process(np.ones(200_000))[100:])


def test_sliders_reach_the_rate_and_the_snr(tmp_path):
    turning = {"preset": "identity", "extra_doppler_hz": 100}
    noisy = {"preset": "identity", "noise_from": "snr", "snr_db": "knob", "delay_scale": "knob"}
    code = "g.set_samp_rate(320000); g.set_knob(20); assert g.noisy.fault_count == 1"
    outputs = outputs_of(tmp_path, {"turning": turning, "noisy": noisy}, code)
    assert known.doppler_moments(outputs[0], 320_000)[0] == pytest.approx(100, rel=1e-3)
    assert np.var(outputs[1]) == pytest.approx(0.01, rel=0.02)


def test_a_relative_path_is_found_beside_the_flowgraph(tmp_path):
    vtfar.preset("identity", extra_gain_db=20).save(tmp_path / "myself.json")
    [output] = outputs_of(tmp_path, {"a": {"source": "model", "model_file": "myself.json"}})
    assert output == pytest.approx(10)
    with pytest.raises(ValueError, match=f"no such file in {os.getcwd()}"):
        vtfar.load("nowhere.json")


def test_each_orbit_in_the_list_has_the_altitude_of_its_label():
    [field] = (p for p in definition("channel")["parameters"] if p["id"] == "satellite")
    assert field["options"][0] == ""
    for option, label in zip(field["options"][1:], field["option_labels"][1:], strict=True):
        model = vtfar.preset("identity", satellite=json.loads(option), carrier_hz=2e9)
        times_s = np.linspace(0, model.duration_s, 2001)
        nearest_km = vtfar.statistics(model, times_s).delays_s.min() * 299_792.458
        assert nearest_km == pytest.approx(float(label.split()[1]), rel=0.01)


def test_the_float_form_takes_audio(tmp_path):
    blocks = {
        "tone": ("analog_sig_source_x", {"type": "float", "freq": 1500}),
        "head": ("blocks_head", {"type": "float", "num_items": 64_000}),
        "block": ("vtfar_channel", {"type": "float", "preset": "identity", "extra_doppler_hz": 10}),
        "sink": ("blocks_file_sink", {"type": "float", "file": tmp_path / "out"}),
    }
    companion.compile_flowgraph(
        tmp_path, blocks, ["tone 0 head 0", "head 0 block 0", "block 0 sink 0"]
    )
    companion.python(tmp_path, "import graph; graph.graph().run()")
    spectrum = abs(np.fft.rfft(np.fromfile(tmp_path / "out", np.float32)[32_000:]))
    assert spectrum.argmax() == 1510 and spectrum[1490] < spectrum[1510] / 100


def test_the_tap_source_follows_its_model_and_warns_of_aliasing(tmp_path):
    vtfar.preset("EPA").save(tmp_path / "model.json")
    sources = [
        ({"preset": "EVA"}, 9),
        ({"preset": "high-speed-train"}, 1),
        ({"preset": "high-speed-train", "rate_hz": 400}, 1),
        ({"preset": "EVA", "rate_hz": 160}, 9),
        ({"source": "model", "model_file": tmp_path / "model.json"}, 7),
        ({"source": "name", "preset_name": "EVA"}, 9),
        ({"source": "taps"}, 3),
    ]
    blocks = {f"s{n}": ("vtfar_tap_source", given) for n, (given, _) in enumerate(sources)}
    blocks |= {f"d{n}": ("blocks_null_sink", {"vlen": taps}) for n, (_, taps) in enumerate(sources)}
    companion.compile_flowgraph(tmp_path, blocks, [f"s{n} 0 d{n} 0" for n in range(len(sources))])
    result = companion.run_in(tmp_path, sys.executable, "-c", "import graph; graph.graph()")
    [warning] = result.stderr.splitlines()
    assert re.search(r"reaches 7[45]\d Hz, which is aliased at 400 .* to 3000", warning)


def test_the_monitor_finds_its_channel_or_says_why_not(tmp_path):
    # By their names, GRC would make the monitors first.
    blocks = {**ENDS, "block": ("vtfar_channel", {}), "off": ("vtfar_channel", {}, "disabled")}
    blocks |= {"a1": ("vtfar_monitor", {}), "a2": ("vtfar_monitor", {"channel": "block"})}
    blocks |= {"a3": ("vtfar_monitor", {"channel": "off", "title": "it's ${1}"})}
    blocks |= {"z": ("vtfar_monitor", {"channel": "typo"})}
    companion.compile_flowgraph(tmp_path, blocks, CHAIN, window=True)
    # The block refuses an ID that is passed as text.
    program = (tmp_path / "graph.py").read_text()
    assert "vtfar.monitor('typo'," in program
    (tmp_path / "graph.py").write_text(program.replace("'typo'", "None"))
    code = """import graph, os
application = graph.Qt.QApplication(["graph", "-platform", "offscreen"])
g = graph.graph()
g.a3._refresh()
print(len(g.block._meters), g.a3.qwidget().status.text(), flush=True)
os._exit(0)
"""
    shown = companion.python(tmp_path, code).splitlines()[-1]
    assert html.unescape(shown) == "2 <b>it's ${1}</b>: no channel to watch"


CHAIN_AT_ITS_DEFAULTS = """
import json, os, time
from PyQt5 import Qt
import graph
application = Qt.QApplication([])
g = graph.graph()
g.start()
widget = g.display.qwidget()
while widget.waterfall.image is None:
    application.processEvents()
    time.sleep(0.01)
g.stop(); g.wait()
found = graph.vtfar.statistics(model := g.sink.model())
result = [model.duration_s, found.doppler_spread_hz.mean(), widget.warning.text]
print(json.dumps(result), flush=True)
os._exit(0)
"""


@pytest.mark.parametrize("channel", [{}, {"preset": "EVA"}], ids=["default", "fast"])
def test_the_defaults_work_together_or_the_display_says_what_to_change(tmp_path, channel):
    blocks = {
        "noise": ("analog_noise_source_x", {}),
        "channel": ("vtfar_channel", channel),
        "sounder": ("vtfar_sounder", {}),
        "sink": ("vtfar_estimator_sink", {}),
        "display": ("vtfar_display", {}),
    }
    connections = ["noise 0 channel 0", "noise 0 sounder 0", "channel 0 sounder 1"]
    connections += ["sounder 0 sink 0", "sink model display model"]
    companion.compile_flowgraph(tmp_path, blocks, connections, window=True)
    printed = companion.python(tmp_path, CHAIN_AT_ITS_DEFAULTS, screen=True)
    wait_s, spread_hz, warning = json.loads(printed.splitlines()[-1])
    if channel:
        assert "Samples per snapshot" in html.unescape(warning).replace("<br>", " ")
    else:
        assert (wait_s, warning) == (2.048, "") and 2 < spread_hz < 6
