"""Packet mode: each packet comes out whole, aligned and at once.

In a plain stream the latency holds back a packet's last samples until the next packet pushes them
out, which may be never. This layer over the engine flushes them with zeros.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..support.arrays import Array
from .engine import Engine

# Filters all samples of the inputs, and says how many outputs it has written.
Run = Callable[[Sequence[Array], Sequence[Array]], int]


class Packets:
    """Takes the latency out of a stream, without waiting for samples after a packet's end.

    Zeros stand in for those, which puts the engine ahead of the input. The next packet's first
    samples then take the zeros' place in the delay line. So no time is added between packets, and
    the echoes of one fall into the next, as they do in a stream.
    """

    def __init__(self, engine: Engine, run: Run) -> None:
        if engine.settings.real:
            raise ValueError("packets must be complex; real samples can only be streamed")
        self._engine, self._run = engine, run
        self._ahead, self._resume_sample = 0, -1

    def push(self, samples: Array, fresh: bool, last: bool) -> Array:
        """The output [rx, sample] that `samples[tx, sample]` complete; all of it after the `last`.

        With `fresh` they start a packet that has its own realization, and no echo of earlier ones.
        """
        engine = self._engine
        engine.warn_of_common_delay()
        if engine.sample != self._resume_sample:
            self._ahead = 0
            self._filter(samples[:, :0], True)
        if fresh:
            engine.restart_realization()
        replaced = min(self._ahead, samples.shape[1])
        if replaced:
            engine.line.kernel.rewrite(samples[:, :replaced].copy(), self._ahead)
            self._ahead -= replaced
        return self._filter(samples[:, replaced:], last)

    def skip_time(self, gap_s: float) -> None:
        """As `Engine.skip_time`, before the next sample that is pushed."""
        self._engine.skip_time(gap_s, self.lead)

    @property
    def next_sample(self) -> int:
        """The delay line's sample at which the next sample that is pushed comes out."""
        return self._engine.sample - self.lead + self._engine.line_latency

    @property
    def lead(self) -> int:
        """By how many samples the engine has run past the input, on zeros."""
        return self._ahead if self._engine.sample == self._resume_sample else 0

    def _filter(self, samples: Array, last: bool) -> Array:
        engine, count = self._engine, samples.shape[1]
        zeros = engine.line_latency - self._ahead if last else 0
        inputs = np.zeros((len(samples), count + zeros), np.complex64)
        inputs[:, :count] = samples
        room = engine.receiver.most_outputs(count + zeros)
        outputs = np.empty((engine.ports[1], room), np.complex64)
        engine.padding_from = engine.sample + count
        written = self._run(list(inputs), list(outputs))
        engine.padding_from = math.inf
        if last:
            written = engine.drain(list(outputs), written, flush=True)
        self._ahead += zeros
        self._resume_sample = engine.sample
        return outputs[:, :written]
