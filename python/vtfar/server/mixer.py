"""The Python side of the mixer, which runs all links on one sample clock.

The native mixer (`lib/mixer/`) filters each transmitter's samples through its links, and sums them
at each receiver. This module keeps every link's queue of filter coefficients filled ahead of the
clock, and applies changes. The slow part of a change, a new model's realization, is prepared while
the radios run on. The clock then stops at the change's sample only for the switch itself.

There are no sockets here: `server.py` connects the radios, and tests drive the mixer with arrays.
"""

import logging
import os
from collections.abc import Mapping
from dataclasses import dataclass

from .. import _server
from ..model.model import Model
from ..support.faults import Faults
from ..support.kernel import instruction_set
from ..synthesis.command_queue import Command, CommandQueue
from ..synthesis.filtering.delay_line import noise_keys
from ..synthesis.gains.playback import Playback
from ..synthesis.gains.tap_grid import delay_filters
from ..synthesis.receiver.impairments import random_keys
from .link import Link
from .network import Change, Ends, Network, check_changes
from .receivers import Receiver

_NEVER = 2**63
# Coefficients are computed this far ahead of the clock, so that a pause in Python does not stop it.
# The lead is shorter if the coefficients of all links would take more memory than this.
_PREFETCH_S, _PREFETCH_BYTES = 0.5, 2**26
# More threads than this would mostly wait for the one that moves the samples.
_MAX_DEFAULT_THREADS = 4

_log = logging.getLogger("gnuradio.vtfar.serve")


@dataclass(eq=False, kw_only=True)
class _Command(Command):
    """A `Change` in the command queue, with the sample at which it took effect."""

    change: Change
    applied_sample: int = 0

    @property
    def has_model(self) -> bool:
        return bool(self.change.models)


class Mixer(CommandQueue[_Command]):
    """The links and receivers of a `Network`, with the queue of changes that wait for their time.

    One thread calls `supply` in a loop. Others may call `change` and read `native.levels()`.
    """

    def __init__(self, network: Network) -> None:
        super().__init__(Faults("serve"))
        self.network, self.native = network, _native_mixer(network)
        self.radio_numbers = {name: number for number, name in enumerate(network.radios)}
        numbered = enumerate(network.links)
        self.links = {ends: Link(ends, network, self.native, index) for index, ends in numbered}
        self.receivers = {name: Receiver(network, name, self.native) for name in network.radios}
        self._grid_is_stale = True
        # Transmit powers come first, since each receiver's SNR refers to them.
        for keys in (("signal_power",), ("snr_db", "noise_voltage")):
            for name, radio in network.radios.items():
                self._set_levels(name, {k: v for k, v in radio.levels.items() if k in keys})
        self.script(_Command(event.sample, change=event) for event in network.events)
        self._release()

    @property
    def sample(self) -> int:
        return self.native.sample

    @property
    def time_s(self) -> float:
        return self.sample / self.network.samp_rate

    def change(self, change: Change) -> int:
        """Apply a change now, or queue it if it names a sample. Returns the sample where it acts.

        A change that is refused raises ValueError, and has no effect.
        """
        command = _Command(change.sample, change=change)
        with self.lock:
            self._check_with_pending(change)
            if change.sample is not None:
                try:
                    if self.native.hold_at(min(change.sample, self._next_due)) > change.sample:
                        raise ValueError(
                            f"that time has passed: the model time is {self.time_s:.3f} s"
                        )
                    self.submit(command)
                finally:
                    self._release()
                return change.sample
        self.execute(command)
        return command.applied_sample

    def supply(self) -> int:
        """Apply the changes that are due, and compute one block for the link that runs out first.

        An idle link, which is cut or lacks a radio, gets no coefficients. Its fading is only
        advanced now and then, at a lower priority.

        Returns the sample at which to call again. Call sooner if the clock stops for lack of
        coefficients.
        """
        with self.lock:
            if not self.clear_run(_NEVER):
                return self.sample
            if self._released_until != self._next_due:
                self._release()  # a timed change was dropped, as its model could not be built
            if self._grid_is_stale:
                self._choose_grid()
            sample, links = self.sample, list(self.links.values())
            active = range(len(links)) if self.network.bit_exact else {*self.native.active_links()}
            due_samples = [
                self._supply_due(link, len(active)) if index in active else link.idle_due
                for index, link in enumerate(links)
            ]
            grace_samples = round(self.network.samp_rate)  # an idle link may wait for a second
            urgent = [
                (link.supplied_until if index in active else due + grace_samples, index)
                for index, (link, due) in enumerate(zip(links, due_samples, strict=True))
                if due <= sample
            ]
            if not urgent:
                return min(self._next_due, *due_samples, _NEVER)
            index = min(urgent)[1]
            (links[index].supply if index in active else links[index].advance)(sample)
            return sample

    @property
    def _next_due(self) -> int:
        return self.timed[0].sample or 0 if self.timed else _NEVER

    def _release(self) -> None:
        """Let the clock run up to the next timed change."""
        self._released_until = self._next_due
        self.native.hold_at(self._released_until)
        self.native.wake_supplier()

    def _supply_due(self, link: Link, active_links: int) -> int:
        """The sample at which this link's next block of coefficients should be computed."""
        if link.supplied_until >= link.coefficients.change_over_sample:
            return link.supplied_until
        memory_limit_samples = _PREFETCH_BYTES / active_links / max(link.bytes_per_sample, 1e-9)
        prefetch = min(_PREFETCH_S * self.network.samp_rate, memory_limit_samples)
        return link.supplied_until - int(max(prefetch, link.block_samples / 2))

    def _choose_grid(self) -> None:
        """Choose the FFT block size that the links share, so that they can share transforms."""
        self._grid_is_stale = False
        grid = _server.FftGrid.best_for([link.shape for link in self.links.values()])
        self.native.set_grid(grid)
        for link in self.links.values():
            link.use_grid(grid)

    def _check_with_pending(self, change: Change) -> None:
        """Refuse a change that is invalid together with the timed changes already queued.

        A speed may suit today's model, for example, but not one that is due later.
        """
        sequence = [*(command.change for command in self.timed), change]
        sequence.sort(key=lambda other: -1 if other.sample is None else other.sample)
        affected = [self.links[ends] for ends in change.links if change.affects_fading]
        present = {link.ends: (link.coefficients.model, link.settings) for link in affected}
        radios = {change.radio: self.receivers[change.radio].settings} if change.radio else {}
        check_changes(present, radios, sequence)

    def _prepare(self, command: _Command) -> dict[Ends, Playback]:
        """Build the realization of each new model. This is the slow part, and the clock runs on."""
        change, playbacks = command.change, {}
        # Read the running clock once: both directions of a reciprocal link need the same sample.
        sample = self.sample if change.sample is None else change.sample
        for ends, model in change.models.items():
            _ = model.mean_gain  # cache it now: it is slow, and setting an SNR needs it
            previous = self._model_before(command, ends)
            playbacks[ends] = self.links[ends].coefficients.prepare(
                model, None, sample, previous, change.from_options, change.keep_realization
            )
        return playbacks

    def _model_before(self, command: _Command, ends: Ends) -> Model:
        """The model that the link will have when this command takes effect."""
        with self.lock:
            model = self.links[ends].coefficients.model
            for earlier in self.timed if command in self.timed else ():
                if earlier is command:
                    break
                model = earlier.change.models.get(ends, model)
            return model

    def _apply(self, command: _Command) -> None:
        """Stop the clock, make the change, and let the clock run again."""
        change, playbacks = command.change, command.prepared or {}
        command.applied_sample = self.native.hold_at(0)
        try:
            for ends in change.links:
                link = self.links[ends]
                link.apply(change, playbacks.get(ends), command.applied_sample)
                if "snr_db" in change.settings:
                    self._set_snr_db(ends[1], change.settings["snr_db"], [link])
            if change.radio:
                self.receivers[change.radio].change(change.settings)
                self._set_levels(change.radio, change.settings)
            self._grid_is_stale |= change.affects_fading
            _log.info("%s", change.text, extra={"is_change": True})
        finally:
            self._release()

    def _set_levels(self, name: str, levels: Mapping[str, float]) -> None:
        if "signal_power" in levels:
            self.native.set_stated_power(self.radio_numbers[name], levels["signal_power"])
        if "noise_voltage" in levels:
            self.native.set_noise_voltage(self.radio_numbers[name], levels["noise_voltage"])
        if "snr_db" in levels:
            links = [link for link in self.links.values() if link.ends[1] == name]
            self._set_snr_db(name, levels["snr_db"], [k for k in links if not k.is_cut] or links)

    def _set_snr_db(self, name: str, snr_db: float, links: list[Link]) -> None:
        """Set a receiver's noise so that the strongest of these links has this mean SNR.

        The links' present gains count. The native mixer supplies each transmitter's power, since it
        may have to measure that first.
        """
        noise_per_signal = 10 ** (-snr_db / 10) / self.network.in_band_noise_fraction(name)
        numbers = self.radio_numbers
        references = [(numbers[link.ends[0]], link.mean_gain * noise_per_signal) for link in links]
        self.native.set_noise_references(numbers[name], references)


def _native_mixer(network: Network) -> _server.Mixer:
    """The C++ mixer for this network, with each receiver's random seeds."""

    def plan(name: str) -> _server.RadioPlan:
        radio, seed = network.radios[name], network.seed_of(name)
        keys = noise_keys(seed, len(radio.rx)), *random_keys(seed)
        return _server.RadioPlan(len(radio.tx), *keys, radio.full_scale)

    names = list(network.radios)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else 1
    pairs = [(names.index(source), names.index(target)) for source, target in network.links]
    # Half the cores are left to the radios.
    threads = network.threads or min(max(cores // 2, 1), _MAX_DEFAULT_THREADS)
    kernel = delay_filters(), instruction_set(), network.bit_exact, network.noise_follows_level
    return _server.Mixer(network.samp_rate, [plan(name) for name in names], pairs, *kernel, threads)
