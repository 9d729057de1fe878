"""Write the GRC definitions of the blocks that play a model. Usage: generate.py FOLDER

They come from `model_blocks.yml` and the preset files. This runs during the build, so it cannot
import the package.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

HERE = Path(__file__).resolve().parent
PRESETS = HERE.parent / "python/vtfar/design/preset_files"
DIALOG_KEYS = ("max_doppler_hz", "delay_spread_s", "k_factor_db")
ECHO_KEYS = ("echo_delay_s", "echo_power_db", "echo_doppler_hz")
OUR_KEYS = ("help", "example", "if_empty")


def is_stationary(preset: dict[str, Any]) -> bool:
    """Keyframes and stations are the only values of a path that are not plain."""
    return not any(isinstance(v, dict | list) for path in preset["paths"] for v in path.values())


def tap_count(path: dict[str, Any]) -> int:
    if "birth_death" in path:
        return len(path["birth_death"]["delays_us"])
    return int(path["masts"]["nearest"]) if "masts" in path else 1


def preset_tables() -> dict[str, Any]:
    """What the definitions know of the presets, by the names that stand for it there."""
    files = sorted(PRESETS.glob("*.yaml"), key=lambda file: file.stem)
    presets = {file.stem: yaml.safe_load(file.read_text(encoding="utf-8")) for file in files}
    groups = yaml.safe_load(PRESETS.with_name("preset_groups.yaml").read_text(encoding="utf-8"))
    tables: dict[str, Any] = {
        "presets": [name for names in groups.values() for name in names],
        "preset_labels": [f"{group} / {name}" for group, names in groups.items() for name in names],
        "taps": {
            n: sum(map(tap_count, p["paths"])) + ("echo_delay_s" in p) for n, p in presets.items()
        },
        "with_a_line": [
            n
            for n, p in presets.items()
            if "k_factor_db" in p["paths"][0] or p.get("spectrum") == "bell"
        ],
        "with_angles": [n for n, p in presets.items() if "aod_deg" in p["paths"][0]],
        "with_stations": [
            n for n, p in presets.items() if {"stations", "masts"} & p["paths"][0].keys()
        ],
    }
    # For each key, the stationary presets that state it for all paths, and their own values.
    stationary = {name: preset for name, preset in presets.items() if is_stationary(preset)}
    for key in DIALOG_KEYS + ECHO_KEYS:
        tables[f"own_{key}"] = {n: f"{float(p[key]):g}" for n, p in stationary.items() if key in p}
    # The HF standards state twice the Gaussian spectrum's standard deviation.
    tables["own_frequency_spread_hz"] = {
        n: f"{2 * p['sigma_hz']:g}" for n, p in stationary.items() if "sigma_hz" in p
    }
    return tables


def python_text(table: Any) -> str:
    """Without braces or colons, which YAML and Mako would take for their own."""
    return f"dict({list(table.items())})" if isinstance(table, dict) else repr(table)


def flattened(items: Any) -> Iterator[Any]:
    if isinstance(items, list):
        for item in items:
            yield from flattened(item)
    else:
        yield items


def for_companion(parameter: dict[str, Any]) -> dict[str, Any]:
    """With GRC's keys only. While a field is empty, its label says what that means."""
    result = {key: value for key, value in parameter.items() if key not in OUR_KEYS}
    if "if_empty" in parameter:
        name, label, meaning = (parameter[key] for key in ("id", "label", "if_empty"))
        is_empty = f"{name} is None" if parameter["dtype"] == "raw" else f"not {name}"
        result["label"] = f"${{ {label!r} + ('\\nempty: ' + ({meaning}) if {is_empty} else '') }}"
    return result


def parameter_help(parameters: list[dict[str, Any]]) -> Iterator[str]:
    """The documentation's lines, tab by tab. GRC sets a line that ends in a colon in bold."""
    tabs: dict[str, list[str]] = {"General": []}
    for parameter in parameters:
        line = f"{parameter['label'].splitlines()[0]}: {parameter['help']}"
        if "example" in parameter:
            line += f" Example: {parameter['example']}"
        tabs.setdefault(parameter.get("category", "General"), []).append(line)
    for tab in sorted(tabs, key=lambda tab: tab == "Advanced"):
        yield from ("", f"{tab}:", *tabs[tab])


def definitions() -> Iterator[dict[str, Any]]:
    text = (HERE / "model_blocks.yml").read_text(encoding="utf-8")
    for name, table in preset_tables().items():
        text = text.replace(f"@{name}@", python_text(table))
    source = yaml.safe_load(text)
    for block in source["blocks"]:
        for key in {"parameters", "inputs", "outputs", "asserts"} & block.keys():
            block[key] = list(flattened(block[key]))
        templates = block["templates"]
        templates["make"] = "".join(flattened(templates["make"]))
        templates["callbacks"] = ["".join(flattened(call)) for call in templates["callbacks"]]
        templates["callbacks"] += [
            f"report_fixed('{name}', ${{{name}}})" for name in block.pop("fixed")
        ]
        lines = *flattened(block["documentation"]), *parameter_help(block["parameters"])
        block["documentation"] = "\n".join(lines)
        block["parameters"] = [for_companion(parameter) for parameter in block["parameters"]]
        yield block


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for block in definitions():
        text = yaml.safe_dump(block, sort_keys=False, width=1000)
        (folder / f"{block['id']}.block.yml").write_text(text, encoding="utf-8")
