"""Print, as JSON, what GRC's dialogs show for our blocks, and try the examples that they give.

It is a program because GRC's platform and Qt each want a process and a home folder of their own.
"""

import ast
import json
import os
import re
from types import SimpleNamespace

import numpy
from gnuradio import gr, vtfar
from gnuradio.grc.core.platform import Platform
from PyQt5 import Qt

SAMP_RATE = "1e6"
CHANNEL = vtfar.channel("identity", 1e6, seed=99)
GRCS_OWN = {"id", "alias", "affinity", "minoutbuf", "maxoutbuf", "comment"}
# Between them, these settings bring out every field.
SETTINGS = [
    {},
    {"noise_from": "snr", "preset": "TDL-D", "shadowing_db": "3", "tx_antennas": "2"},
    {"preset": "rician"},
    {"preset": "CDL-D", "tx_antennas": "2", "rx_antennas": "2"},
    {"preset": "high-speed-train"},
    {"preset": "echo", "noise_from": "snr"},
    {"preset": "hf-mid-quiet", "carrier_hz": "1e9"},
    {"source": "taps", "noise_from": "snr"},
    {"source": "name"},
    {"source": "scenario"},
    {"source": "model"},
    {"find_delay": "True"},
    {"find_delay": "False"},
]
# Examples that go with another field's, as their documentation says.
GOES_WITH = {"carrier_hz": "satellite", "tx_antennas": "probe"}


def new_block(platform, kind, values):
    graph = platform.make_flow_graph()
    graph.options_block.params["id"].set_value("graph")
    variable, block = graph.new_block("variable"), graph.new_block(kind)
    variable.params["id"].set_value("samp_rate")
    variable.params["value"].set_value(SAMP_RATE)
    if kind == "vtfar_monitor":
        graph.new_block("vtfar_channel").params["id"].set_value("downlink")
    for key in block.params.keys() & {"id", *values}:
        block.params[key].set_value(values.get(key, "block"))
    graph.rewrite()
    return block


def shown(block):
    return [p for p in block.params.values() if p.hide != "all" and p.key not in GRCS_OWN]


def faults_of(block):
    """What GRC objects to, apart from the open ports, or else what the constructor does."""
    block.validate()
    if faults := [text for item, text in block.iter_error_messages() if not item.is_port]:
        return faults
    constructor = ast.unparse(ast.parse(block.templates.render("make")).body[0])
    names = {"vtfar": vtfar, "numpy": numpy, "samp_rate": float(SAMP_RATE), "__file__": "graph.py"}
    names["self"] = SimpleNamespace(downlink=CHANNEL)
    try:
        exec(constructor, names)
    except Exception as error:
        return [repr(error)]
    return []


def describe(platform, kind):
    fields, general = {}, []
    for settings in SETTINGS:
        block = new_block(platform, kind, settings)
        general.append([field.key for field in shown(block) if field.category == "General"])
        for field in (field for field in shown(block) if field.key not in fields):
            label = re.escape(field.name.splitlines()[0])
            section = block.documentation[""].partition(f"\n{field.category}:\n")[2].split("\n\n")
            entry = re.search(rf"(?m)^{label}: .*?(?: Example: (.*))?$", section[0])
            example = entry and entry[1]
            values = {**settings, field.key: example}
            if (other := GOES_WITH.get(field.key)) in fields:
                values[other] = fields[other]["example"]
            fields[field.key] = {
                "tab": field.category,
                "label": field.name,
                "text": field.options.get(field.value, field.value),
                "is_free": field.dtype not in ("enum", "bool"),
                "is_documented": bool(entry),
                "example": example,
                "faults": faults_of(new_block(platform, kind, values)) if example else [],
            }
    new = [field.key for field in shown(new_block(platform, kind, {}))]
    unseen = sorted(block.params.keys() - GRCS_OWN - fields.keys())
    return {"fields": fields, "general": general, "new": new, "unseen": unseen}


if __name__ == "__main__":
    application = Qt.QApplication(["dialogs", "-platform", "offscreen"])
    platform = Platform(version=gr.version(), prefs=gr.prefs())
    platform.build_library()
    kinds = [kind for kind in platform.blocks if kind.startswith("vtfar_")]
    print(json.dumps({kind[6:]: describe(platform, kind) for kind in kinds}), flush=True)
    # Qt's widgets can crash if the application is torn down before them.
    os._exit(0)
