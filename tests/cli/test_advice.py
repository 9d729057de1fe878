"""What is missing must be named as the package manager of this Python knows it."""

import importlib
import json
import sys

import pytest
from gnuradio import vtfar
from gnuradio.vtfar.server.native import require_native
from gnuradio.vtfar.support import optional

CONDA = "'conda install -c conda-forge {}'".format
APT = "'apt install {}'".format
COMMANDS = {
    "conda": {
        "zmq": CONDA("pyzmq"),
        "yaml": CONDA("pyyaml"),
        "h5py": CONDA("h5py"),
        "libzmq": CONDA("zeromq"),
        "gnuradio": CONDA("gnuradio"),
    },
    "apt": {
        "zmq": APT("python3-zmq"),
        "yaml": APT("python3-yaml"),
        "h5py": APT("python3-h5py"),
        "libzmq": APT("libzmq3-dev"),
        "gnuradio": APT("gnuradio"),
    },
}


@pytest.fixture(params=COMMANDS)
def commands(request, tmp_path, monkeypatch):
    """Makes this Python conda's or the system's, and hides packages. Gives what installs them."""
    if request.param == "conda":
        (tmp_path / "conda-meta").mkdir()
        monkeypatch.delenv("CONDA_PREFIX", raising=False)
    else:
        # The system's Python, run from the shell of a conda environment.
        monkeypatch.setenv("CONDA_PREFIX", str(tmp_path / "active"))
    monkeypatch.setattr(sys, "base_prefix", str(tmp_path))
    for module in "zmq", "yaml", "h5py", "gnuradio.gr", "gnuradio.vtfar._server":
        monkeypatch.setitem(sys.modules, module, None)
    return COMMANDS[request.param]


def test_the_doctor_advises_this_pythons_package_manager(commands, command, monkeypatch):
    doctor = importlib.import_module("gnuradio.vtfar.cli.doctor")
    # The probe is another process, from which nothing is hidden.
    monkeypatch.setattr(doctor, "_probe", lambda python: {"error": "No module named 'gnuradio'"})
    printed = command("doctor", "--json", fails=True)
    found = json.loads(printed)
    assert all(commands[name] in found[name] for name in ("zmq", "h5py", "libzmq"))
    assert commands["gnuradio"] in found["problems"][0]
    assert ("conda install" in printed) != ("apt install" in printed)


def test_so_do_the_errors(commands):
    for module, on_pypi in ("zmq", "pyzmq"), ("yaml", "pyyaml"), ("h5py", "h5py"):
        with pytest.raises(ImportError, match=f"{commands[module]} or 'pip install {on_pypi}'"):
            optional.require(module, "This")
    with pytest.raises(ImportError, match=commands["libzmq"]):
        require_native()
    with pytest.raises(ImportError, match=commands["gnuradio"]):
        vtfar.__getattr__("channel")
