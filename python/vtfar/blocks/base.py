"""What every block needs in order to be safe in GNU Radio 3.10."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import gr

from ..support import checks
from ..support.faults import Faults
from ..synthesis.delays import LATENCY

# Returning gr.WORK_DONE raises a TypeError.
WORK_DONE = -1

_DEFAULT_BUFFER_S = 0.05
_MAX_DEFAULT_BUFFER = 2**17
_GNU_RADIO_BUFFER = 2**12


def ends_stream_on_error(work: Callable[..., int]) -> Callable[..., int]:
    """For `work`: an unexpected error ends the stream, where it would otherwise hang it."""

    @functools.wraps(work)
    def guarded(self: "Block", inputs: Any, outputs: Any) -> int:
        try:
            return work(self, inputs, outputs)
        except Exception as error:
            self._faults.report(f"the stream ends: {error!r}")
            return WORK_DONE

    return guarded


class Block(gr.basic_block):
    """A block that lives as long as its flowgraph, and counts its faults."""

    def __init__(self, name: str, inputs: list[Any], outputs: list[Any]) -> None:
        super().__init__(name=f"vtfar_{name}", in_sig=inputs, out_sig=outputs)
        self._faults = Faults(f"vtfar.{name}")
        self.set_tag_propagation_policy(gr.TPP_DONT)

    @property
    def fault_count(self) -> int:
        """How many messages, commands, fits or saves have failed."""
        return self._faults.count

    def attempt(self, setter: str, value: Any) -> None:
        """Call the setter of that name, but log and count a refusal instead of raising it.

        GRC's callbacks use this, since an exception in one would end the program.
        """
        with self._faults.contained(f"{setter} is ignored"):
            getattr(self, setter)(value)

    def to_basic_block(self) -> Any:
        _keep_with_parent(self)
        return super().to_basic_block()

    def _output_port(self, name: str) -> Any:
        port = pmt.intern(name)
        self.message_port_register_out(port)
        return port

    def _input_port(self, name: str, handler: Callable[[Any], None]) -> None:
        self.message_port_register_in(pmt.intern(name))
        self.set_msg_handler(pmt.intern(name), handler)

    def _is_connected(self, port: Any) -> bool:
        return not pmt.is_null(self.message_subscribers(port))


def _keep_with_parent(child: Any) -> None:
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
            return
        frame = frame.f_back


def _keep_when_connected(hierarchy: Any) -> None:
    """A hierarchical block that holds one of ours may itself be left without a reference."""
    original = hierarchy.to_basic_block

    def to_basic_block() -> Any:
        _keep_with_parent(hierarchy)
        return original()

    hierarchy.to_basic_block = to_basic_block


class SampleBlock(Block):
    """Gives one sample for each that it takes, LATENCY later, in buffers of a chosen size."""

    def _set_up_buffers(self, buffer_samples: int | None, samp_rate: float) -> None:
        wanted = 2 ** int(samp_rate * _DEFAULT_BUFFER_S).bit_length()
        self._buffer_samples = min(max(wanted, _GNU_RADIO_BUFFER), _MAX_DEFAULT_BUFFER)
        if buffer_samples is not None:
            self._buffer_samples = checks.integer("buffer_samples", buffer_samples, 1, 2**22)
            # Not by default, since it would override the flowgraph's own limit.
            self.set_max_noutput_items(self._buffer_samples)
        self.stop()

    @property
    def latency(self) -> int:
        """Whole samples by which the output and its tags lag. It never changes."""
        return LATENCY

    # GNU Radio sizes the buffers on both sides by the output multiple. It is 1 while samples
    # flow, so that the block never waits for more input and loses no tail.
    def start(self) -> bool:
        self.set_output_multiple(1)
        return True

    def stop(self) -> bool:
        self.set_output_multiple(self._buffer_samples)
        return True

    def _pass_tags(self, port: int, targets: list[int], count: int) -> None:
        """Done here, since GNU Radio's own sample delay loses tags in small buffers."""
        for tag in self.gateway.get_tags_in_window(port, 0, count):
            for target in targets:
                self.add_item_tag(target, tag.offset + LATENCY, tag.key, tag.value, tag.srcid)
