"""Compiling and running GRC flowgraphs, with a home folder of their own."""

import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[1]
# GRC takes seconds to read all blocks, unless it finds them in its cache.
CACHE = tempfile.TemporaryDirectory()


def run_in(folder, *words, check=True, **variables):
    environment = {**os.environ, "HOME": str(folder), "XDG_RUNTIME_DIR": str(folder), **variables}
    words = [str(word) for word in words]
    if words[0] == "grcc" and not Path(folder, ".cache").exists():
        Path(folder, ".cache").symlink_to(CACHE.name)
    result = subprocess.run(
        words, cwd=folder, env=environment, capture_output=True, text=True, timeout=200
    )
    assert not check or result.returncode == 0, result.stdout + result.stderr
    return result


def python(folder, code, screen=False):
    return run_in(
        folder, *(["xvfb-run", "-a"] if screen else []), sys.executable, "-c", code
    ).stdout


def compile_flowgraph(folder, blocks, connections, check=True, window=False):
    """`blocks` maps each name to (id, parameters) or (id, parameters, state)."""
    blocks = {"samp_rate": ("variable", {"value": 32000}), **blocks}
    document = {
        "options": {
            "parameters": {"id": "graph", "generate_options": "qt_gui" if window else "no_gui"},
            "states": {},
        },
        "blocks": [
            {
                "name": name,
                "id": kind,
                "parameters": {key: str(value) for key, value in parameters.items()},
                "states": {"state": state[0] if state else "enabled"},
            }
            for name, (kind, parameters, *state) in blocks.items()
        ],
        "connections": [connection.split() for connection in connections],
        "metadata": {"file_format": 1},
    }
    (folder / "graph.grc").write_text(yaml.safe_dump(document))
    return run_in(folder, "grcc", "graph.grc", check=check)


def interruptible(*words):
    """A child that obeys Ctrl-C, even if the tests were started with that signal ignored."""
    return subprocess.Popen(
        words,
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
