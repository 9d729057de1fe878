"""Importing optional dependencies on first use, and the commands that install what is missing."""

import importlib
import sys
from pathlib import Path
from types import ModuleType

# PyPI and conda-forge name these packages otherwise than Python does.
_DISTRIBUTIONS = {"yaml": "pyyaml", "zmq": "pyzmq"}


def is_conda() -> bool:
    """Whether this Python is conda's, which sees nothing that apt installs.

    CONDA_PREFIX would not tell: an active environment's shell can run the system's Python, and
    conda's Python runs without being activated.
    """
    return Path(sys.base_prefix, "conda-meta").is_dir()


def install_command(*, apt: str, conda: str) -> str:
    """The command, in quotes, that installs for this Python what has these two names."""
    return f"'conda install -c conda-forge {conda}'" if is_conda() else f"'apt install {apt}'"


def package_command(package: str) -> str:
    """`install_command` for a Python package, by the name under which it is imported."""
    return install_command(apt=f"python3-{package}", conda=_DISTRIBUTIONS.get(package, package))


def gnuradio_advice() -> str:
    """How to get a Python that has both GNU Radio and gr-vtfar."""
    command = install_command(apt="gnuradio", conda="gnuradio")
    if is_conda():
        return f"Run {command} in this environment."
    return (
        f"Run {command}, and install gr-vtfar for its Python, or in an environment made with "
        "'/usr/bin/python3 -m venv --system-site-packages'."
    )


def require(module: str, purpose: str) -> ModuleType:
    """Import `module`, or say what to install for `purpose`."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.split(".")[0]
        raise ImportError(
            f"{purpose} needs the package {package} ({error}). Install it with "
            f"{package_command(package)} or 'pip install {_DISTRIBUTIONS.get(package, package)}'."
        ) from error
