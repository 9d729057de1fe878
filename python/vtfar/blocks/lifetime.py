"""Workarounds for the lifetime of Python blocks in GNU Radio 3.10. `base.py` calls them.

They prevent three failures: a crash when a connected block is garbage-collected, a deadlock when a
running flowgraph is, and an abort when one still runs as Python exits.
"""

import atexit
import ctypes
import inspect
import os
import threading
import time
import weakref
from typing import Any

from gnuradio import gr

# The top block of each running block, by the block's id.
_running: dict[int, Any] = {}
_thread = threading.local()


def keep_with_parent(child: Any) -> None:
    """Make the flowgraph that is connecting `child` hold a reference to it.

    GNU Radio holds only the C++ half of a Python block, and crashes once the other half is
    collected. It does not tell a block its parent, so that is found on the call stack.
    """
    frame = inspect.currentframe()
    while frame is not None:
        in_connect = frame.f_globals.get("__name__") == gr.hier_block2.__module__
        parent = frame.f_locals.get("self") if in_connect else None
        if isinstance(parent, gr.hier_block2) and parent is not child:
            kept = vars(parent).setdefault("_vtfar_children", {})
            if not kept and not isinstance(parent, gr.top_block):
                _keep_when_connected(parent)
            kept[id(child)] = child
            vars(child)["_vtfar_parent"] = weakref.ref(parent)
            return
        frame = frame.f_back


def _keep_when_connected(hierarchy: Any) -> None:
    """Make a hierarchical block that holds one of ours stay alive with its own parent too."""
    original = hierarchy.to_basic_block

    def to_basic_block() -> Any:
        keep_with_parent(hierarchy)
        return original()

    hierarchy.to_basic_block = to_basic_block


def started(block: Any) -> None:
    """Keep the block's flowgraph alive while it runs. Its destructor would deadlock on the GIL.

    Call it on the block's thread, whose Python state it keeps too. That would otherwise be made and
    freed twice for each call of `work`, which costs more than filtering a thousand samples.
    """
    if not hasattr(_thread, "token"):
        _thread.token = ctypes.pythonapi.PyGILState_Ensure()
    top = block
    while top is not None and not isinstance(top, gr.top_block):
        top = vars(top).get("_vtfar_parent", lambda: None)()
    if top is not None:
        _running[id(block)] = top


def stopped(block: Any) -> None:
    """Release what `started` kept, on the same thread."""
    # The flowgraph's destructor joins this very thread, so it must not run here. A reference cycle
    # leaves it to the garbage collector.
    cycle: list[Any] = [_running.pop(id(block), None)]
    cycle.append(cycle)
    if hasattr(_thread, "token"):
        ctypes.pythonapi.PyGILState_Release(vars(_thread).pop("token"))


@atexit.register
def _stop_flowgraphs() -> None:
    """Stop running flowgraphs at exit: a thread that entered Python then would abort it."""
    graphs = {id(graph): graph for graph in _running.copy().values()}.values()
    for graph in graphs:
        graph.stop()
    for graph in graphs:
        # Not `wait`, since that starts a thread, which newer Pythons refuse at exit.
        gr.gr_python.top_block_wait_unlocked(graph._impl)
    if graphs:
        time.sleep(0.1)  # for any thread that was waiting too to come back into Python


# A forked child has none of the scheduler's threads to stop.
os.register_at_fork(after_in_child=lambda: atexit.unregister(_stop_flowgraphs))
