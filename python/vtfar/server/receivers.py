"""Control of each radio's receiver impairments: clock offset, phase noise and impulsive noise.

The native mixer applies them to the sum of the radio's links. This module converts the user's
settings to its units.

All radios run in lock step on one sample clock, so a clock offset cannot change the number of
samples, as it does in `Emulator`. It is emulated as a delay that drifts through an elastic buffer,
and so lasts only for the buffer's length divided by the offset: 1 ms gives 100 s at 10 ppm.
"""

import logging
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .. import _server
from ..support.faults import Faults
from ..synthesis import options
from ..synthesis.receiver.impairments import Impairments
from .network import Network

_log = logging.getLogger("gnuradio.vtfar.serve")


class Receiver:
    """One radio's `settings` as the user gave them, and its `impairments` in units of samples."""

    def __init__(self, network: Network, name: str, native: _server.Mixer) -> None:
        self._name, self._native, self._samp_rate = name, native, network.samp_rate
        self._number, self._faults = list(network.radios).index(name), Faults(name, _as_key)
        self._buffer_samples = network.clock_buffer_samples(name)
        self.settings, self.impairments = network.receiver_settings(name), Impairments()
        if network.radios[name].rx:
            self._set(network.radios[name].impairments)

    def change(self, changes: Mapping[str, Any]) -> None:
        """Apply the impairments among `changes`, and ignore the other keys.

        The mixer's clock must be stopped. An invalid combination raises ValueError before anything
        has changed.
        """
        if changes.keys() & options.names(options.RECEIVER):
            self._set(changes)
        if "clock_offset_ppm" in changes:
            self.log_drift()

    def log_drift(self) -> None:
        """Say how much longer its clock offset can last, if it has one."""
        if left := self._native.levels().radios[self._number].drift_left_samples:
            _log.info(
                "%s: its clock can drift at %g ppm for %.4g s, through a buffer of %g s",
                self._name,
                self.settings.clock_offset_ppm,
                left / self._samp_rate,
                self._buffer_samples / self._samp_rate,
            )

    def _set(self, changes: Mapping[str, Any]) -> None:
        settings, before = replace(self.settings, **changes), self.impairments
        impairments, native, number = Impairments.of(settings), self._native, self._number
        self.settings, self.impairments = settings, impairments
        native.set_frequency_offset(number, impairments.frequency_offset_cycles)
        if impairments.phase_noise is not before.phase_noise:
            native.set_phase_noise(number, impairments.phase_noise.amplitudes)
        if impairments.impulses != before.impulses:
            native.set_impulses(number, *impairments.impulses)
        if "clock_offset_ppm" in changes:
            native.set_clock(number, impairments.drift, self._buffer_samples)
        if impairments.notice:
            self._faults.warn(impairments.notice)


def _as_key(option: str, value: object) -> str:
    return f"the radio the key {option}"
