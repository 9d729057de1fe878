import json
import os
import sys
from pathlib import Path

import companion
import pytest
import yaml
from gnuradio import vtfar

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
    assert source[:7] == plain[:7]
    assert sorted(plain[1]["options"]) == list(vtfar.presets())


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
print(e.model.rate_hz, e.speed, e.line.gain_db, e.line.noise_voltage,
      e._waiting.realization.start_s, g.block.fault_count)
"""
    assert companion.python(tmp_path, code) == "80.0 2.0 3.0 4.0 5.0 1\n"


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
    assert companion.python(tmp_path, code) == "0\n"


def test_the_doctor_says_whether_grc_sees_the_blocks_and_how_to_mend_it(tmp_path):
    words = (sys.executable, "-m", "gnuradio.vtfar", "doctor", "--json")
    healthy = json.loads(companion.run_in(tmp_path, *words).stdout)
    assert healthy["companion"].startswith("sees") and healthy["gnuradio"].startswith("3.10")
    blind = companion.run_in(tmp_path, *words, check=False, GRC_BLOCKS_PATH="")
    [fix] = json.loads(blind.stdout)["problems"]
    assert blind.returncode == 1 and fix.endswith(healthy["companion"].split(" in ")[1])
