"""The check that this build has the server's C++ module, `_server`.

That module is compiled only where libzmq is installed. `vtfar serve` and `vtfar doctor` call this
before they import anything that needs it.
"""

import importlib

from ..support import optional


def libzmq_advice() -> str:
    """How to get a build that has `_server`."""
    command = optional.install_command(apt="libzmq3-dev", conda="zeromq")
    return f"run {command}, and then install gr-vtfar again"


def require_native() -> None:
    """Raise an ImportError that says what to install, if `_server` is missing."""
    try:
        importlib.import_module(".._server", __package__)
    except ImportError as error:
        raise ImportError(
            f"Serving radios needs libzmq, which this build of gr-vtfar lacks ({error}). "
            f"To get it, {libzmq_advice()}."
        ) from error
