"""The base classes of all blocks, which keep a flowgraph from hanging or crashing.

In GNU Radio 3.10, an exception in a Python block hangs the flowgraph, and a block that Python
collects too early crashes it. `Block` guards against both. `WideBlock` adds large buffers, and
`SampleBlock` lets the user size them. docs/architecture.md lists the behaviours that they answer.
"""

import functools
from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import gr

from ..support import checks
from ..support.faults import Faults
from ..support.notices import in_python
from ..synthesis.gains.tap_grid import LATENCY
from . import lifetime, shared_seeds

# Returning gr._WORK_DONE raises a TypeError.
_WORK_DONE = -1

_DEFAULT_BUFFER_S = 0.05
_MAX_DEFAULT_BUFFER = 2**17
_GNU_RADIO_BUFFER = 2**12

# The dialog's fields for the options that notices name.
GRC_LABELS = {
    "carrier_hz": "Carrier frequency",
    "flat_band": "Flat band",
    "follow_time_tags": "Time between bursts",
    "length_tag_key": "Length tag key",
    "remove_delay": "Common path delay",
    "samp_rate": "Sample rate",
    "signal_power": "Input power",
}


def in_blocks(option: str, value: object) -> str:
    """The `Spelling` of a block, which cannot know whether a program or GRC has made it."""
    label = GRC_LABELS.get(option)
    return in_python(option, value) + (f" (in GRC, {label})" if label else "")


def ends_stream_on_error(work: Callable[..., int]) -> Callable[..., int]:
    """For `work`: an unexpected error ends the stream, where it would otherwise hang it."""

    @functools.wraps(work)
    def guarded(self: "Block", inputs: Any, outputs: Any) -> int:
        try:
            return work(self, inputs, outputs)
        except Exception as error:
            self._faults.report(f"the stream ends: {error!r}")
            return _WORK_DONE

    return guarded


class Block(gr.basic_block):
    """A block that lives as long as its flowgraph, and counts its faults."""

    def __init__(self, name: str, inputs: list[Any], outputs: list[Any]) -> None:
        super().__init__(name=f"vtfar_{name}", in_sig=inputs, out_sig=outputs)
        self._faults = Faults(f"vtfar.{name}", in_blocks)
        self._seed: int | None = None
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

    def report_fixed(self, name: str, value: Any) -> None:
        """Log that a parameter cannot change while the block runs. GRC's callbacks use this."""
        self._faults.report(f"{name} cannot change while running; restart to make it {value!r}")

    def start(self) -> bool:
        with self._faults.contained("the block cannot be tracked"):
            lifetime.started(self)
            if self._seed is not None:
                shared_seeds.claim(self, self._seed)
        return True

    def stop(self) -> bool:
        shared_seeds.release(self)
        lifetime.stopped(self)
        return True

    def _claim_seed(self, seed: int) -> None:
        self._seed = seed
        shared_seeds.claim(self, seed)

    def to_basic_block(self) -> Any:
        lifetime.keep_with_parent(self)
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


class WideBlock(Block):
    """A block with large buffers. Each call into Python has a fixed cost, so calls must be few."""

    _wide_multiple = 1

    def _widen_buffers(self, output_items: int) -> None:
        self._wide_multiple = output_items
        self.set_output_multiple(output_items)

    # GNU Radio sizes the buffers on both sides by the output multiple. It is 1 while samples
    # flow, so that the block never waits for more input and loses no tail.
    def start(self) -> bool:
        self.set_output_multiple(1)
        return super().start()

    def stop(self) -> bool:
        self.set_output_multiple(self._wide_multiple)
        return super().stop()


class SampleBlock(WideBlock):
    """A block that filters samples with a `latency`, in buffers of a size that the user chooses."""

    def _set_up_buffers(self, buffer_samples: int | None, samp_rate: float) -> None:
        wanted = 2 ** int(samp_rate * _DEFAULT_BUFFER_S).bit_length()
        self._buffer_samples = min(max(wanted, _GNU_RADIO_BUFFER), _MAX_DEFAULT_BUFFER)
        if buffer_samples is not None:
            self._buffer_samples = checks.integer("buffer_samples", buffer_samples, 1, 2**22)
            # Not by default, since it would override the flowgraph's own limit.
            self.set_max_noutput_items(self._buffer_samples)
        self._widen_buffers(self._buffer_samples)

    @property
    def latency(self) -> int:
        """Whole samples by which the output and its tags lag."""
        return LATENCY

    def _pass_tags(self, tags: list[Any], targets: list[int], lag: int = 0) -> None:
        """Done here, since GNU Radio's own sample delay loses tags in small buffers."""
        for tag in tags:
            for target in targets:
                self.add_item_tag(target, tag.offset + lag, tag.key, tag.value, tag.srcid)
