"""The LTE downlink's frame, and its synchronisation and reference signals (3GPP TS 36.211).

A frame of 10 ms has 20 slots of 7 OFDM symbols, or 6 with the extended cyclic prefix. Subcarriers
are numbered from the cell's centre, where number 0 is unused.
"""

import functools
from typing import NamedTuple

import numpy as np
import scipy.fft
import scipy.signal

from ...support.arrays import Array

SUBCARRIER_HZ, SLOT_S, FRAME_SLOTS = 15e3, 5e-4, 20
FRAME_S = FRAME_SLOTS * SLOT_S
# The slots of subframes 0 and 5, which are downlink and hold all reference signals in every cell.
SURE_SLOTS = (0, 1, 10, 11)
SYNC_SUBCARRIERS = np.r_[-31:0, 1:32]
# A cell's possible widths in resource blocks. A block has two reference signals in a symbol.
WIDTHS = (6, 15, 25, 50, 75, 100)

# The FFT starts this long before a symbol's strongest path, within its cyclic prefix of 4.7 us.
_ADVANCE_S = 2e-6
_LONGEST_SEQUENCE = 220


class Cell(NamedTuple):
    """A cell as it was found. One of its frames begins `start_s` into the recording.

    `power` is that of one reference signal, on the cell's strongest path. `drift` is roughly how
    fast the cell's delay grows. `start_s` holds in the middle of the frames that were searched.
    """

    identity: int
    is_tdd: bool
    has_long_prefix: bool
    offset_hz: float
    start_s: float
    power: float = 0.0
    drift: float = 0.0

    def symbol_s(self, slot: int, symbol: int) -> float:
        """When a symbol's useful part begins in the frame. Symbol -1 is a slot's last."""
        first, step, count = (32, 160, 6) if self.has_long_prefix else (10, 137, 7)
        return slot * SLOT_S + (first + step * (symbol % count)) / 1.92e6

    @property
    def sync_s(self) -> tuple[float, float]:
        """The same for the first primary and secondary synchronisation signals (PSS and SSS)."""
        if self.is_tdd:
            return self.symbol_s(2, 2), self.symbol_s(1, -1)
        return self.symbol_s(0, -1), self.symbol_s(0, -2)


def primary(sector: int) -> Array:
    """The PSS on `SYNC_SUBCARRIERS`: a Zadoff-Chu sequence for the identity modulo 3."""
    steps = np.r_[0:31, 32:63]
    return np.exp(-1j * np.pi * (25, 29, 34)[sector] * steps * (steps + 1) / 63)


@functools.cache
def secondaries(sector: int) -> Array:
    """[group, half frame, subcarrier]: the SSS of each identity 3 * group + sector.

    Two shifts of one m-sequence are interleaved, and change places in the second half frame.
    """
    s, c, z = (
        1 - 2 * scipy.signal.max_len_seq(5, [0, 0, 0, 0, 1], taps=taps)[0].astype(int)
        for taps in ([2], [3], [4, 2, 1])
    )
    group, steps = np.arange(168), np.arange(31)
    row = (group + group // 30 * (group // 30 + 1) // 2) // 30
    index = group + row * (row + 1) // 2
    even = np.stack([index, index + index // 31 + 1], axis=1)[..., None] % 31
    result = np.empty((168, 2, 62))
    result[..., ::2] = s[(steps + even) % 31] * c[(steps + sector) % 31]
    result[..., 1::2] = s[(steps + even[:, ::-1]) % 31] * c[(steps + sector + 3) % 31]
    result[..., 1::2] *= z[(steps + even % 8) % 31]
    return result


class References:
    """The reference signals of a cell's first `ports`, in the two symbols of a slot that have them.

    Each symbol has one on every sixth subcarrier. The sequence is laid out from the cell's centre,
    whatever its width. `places` count these steps of six from there, so the central 6 resource
    blocks are range(-6, 6).

    Attributes:
        subcarriers: [place, 2], those of port 0 in the two symbols. Port 1 has the same two, the
            other way round.
    """

    def __init__(self, cell: Cell, places: range, ports: int = 1) -> None:
        self.cell, self.places, self.ports = cell, places, ports
        symbols = np.array([0, 3 if cell.has_long_prefix else 4])
        self._times_s = np.array([cell.symbol_s(0, symbol) for symbol in symbols])
        numbers = 6 * np.array(places)[:, None] + (cell.identity + np.array([0, 3])) % 6
        self.subcarriers = numbers + (numbers >= 0)
        slots = np.arange(FRAME_SLOTS)[:, None]
        seeds = 1024 * (7 * (slots + 1) + symbols + 1) * (2 * cell.identity + 1)
        signs = 1 - 2 * _gold(seeds + 2 * cell.identity + (not cell.has_long_prefix))
        values = (signs[..., ::2] + 1j * signs[..., 1::2]) / np.sqrt(2)
        self._values = values[..., np.array(places) + _LONGEST_SEQUENCE // 2].astype(np.complex64)

    def times_s(self, slots: Array) -> Array:
        """[slot, 2]: when their symbols begin, from the start of slot 0."""
        return SLOT_S * slots[:, None] + self._times_s

    def responses(self, spectra: Array, slots: Array) -> Array:
        """[slot, rx, port, place, 2]: the channel on the `subcarriers`, in these slots.

        `spectra[slot, symbol, rx, subcarrier]` are the symbols at `times_s`, in FFT order.
        """
        shape = (len(slots), spectra.shape[2], self.ports, *self.subcarriers.shape)
        result, sent = np.empty(shape, np.complex64), self._values[slots % FRAME_SLOTS].conj()
        for port, column in np.ndindex(self.ports, 2):
            received = spectra[:, column ^ port][..., self.subcarriers[:, column]]
            result[:, :, port, :, column] = received * sent[:, column ^ port, None]
        return result


def demodulated(samples: Array, starts: Array, size: int, offset_cycles: float) -> Array:
    """[*starts.shape, antenna, subcarrier]: OFDM symbols in `samples[sample, antenna]`.

    The subcarriers are in FFT order. The symbols' useful parts have `size` samples, and begin at
    the fractional sample numbers `starts`. The carrier offset is removed within each, so its phase
    is left as it was at `starts`. Samples outside the array are taken from its ends.
    """
    first = np.floor(starts - _ADVANCE_S * SUBCARRIER_HZ * size).astype(int)
    early, steps = (starts - first)[..., None, None], np.arange(size)
    windows = samples.take(first[..., None] + steps, axis=0, mode="clip").swapaxes(-1, -2)
    windows = windows * np.exp(-2j * np.pi * offset_cycles * steps).astype(np.complex64)
    turns = (2 * np.pi * early * (np.fft.fftfreq(size) + offset_cycles)).astype(np.float32)
    return scipy.fft.fft(windows) * (np.cos(turns) + 1j * np.sin(turns)) / size


def _gold(seeds: Array) -> Array:
    """[*seeds.shape, bit]: the pseudo-random sequence of section 7.2, for each initial value."""
    first, units = _registers()
    return (first + (seeds[..., None] >> np.arange(31) & 1) @ units) % 2


@functools.cache
def _registers() -> tuple[Array, Array]:
    """The Gold sequence's first register, and the second one's response to each bit of its seed."""

    def run(state: Array, taps: list[int]) -> Array:
        return scipy.signal.max_len_seq(31, state, 1600 + 2 * _LONGEST_SEQUENCE, taps)[0][1600:]

    units = np.eye(31, dtype=np.int8)
    return run(units[0], [3]), np.array([run(state, [3, 2, 1]) for state in units], int)
