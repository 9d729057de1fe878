"""Keeps Python's state for a block's thread from one call of the scheduler to the next.

GNU Radio would have it made and freed twice for each piece of work. That maps and unmaps memory,
and costs more than filtering a thousand samples.
"""

import ctypes
import threading

_thread = threading.local()


def keep() -> None:
    """Call this on the block's thread, which is where GNU Radio starts and stops a block."""
    if not hasattr(_thread, "token"):
        _thread.token = ctypes.pythonapi.PyGILState_Ensure()


def release() -> None:
    if hasattr(_thread, "token"):
        ctypes.pythonapi.PyGILState_Release(vars(_thread).pop("token"))
