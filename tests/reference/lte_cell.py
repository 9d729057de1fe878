"""An LTE downlink with a known channel, made with no code of the product.

    samples = downlink(identity=142, frames=20, paths=[(0, 1), (1.5e-6, 0.5j)], offset_hz=-42e3)

It has the synchronisation and reference signals of TS 36.211, and QPSK on all other subcarriers. A
TDD cell has the configuration DSUUD, with a phone that sends 10 dB louder in its uplink slots.
"""

import functools

import numpy as np
from scipy import signal

from . import lte

SPACING_HZ = 15e3


def downlink(
    identity,
    frames=20,
    paths=((0, 1),),  # of each port: (delay in seconds, gain or function of the time)
    second_port=None,
    blocks=6,
    size=128,  # the FFT's; the sample rate is 15 kHz times this
    is_tdd=False,
    has_long_prefix=False,
    offset_hz=0.0,
    clock_ppm=0.0,
    snr_db=30.0,  # on each subcarrier
    seed=0,
):
    random, rate = np.random.default_rng([seed, identity]), size * SPACING_HZ
    count = frames * 150 * size
    times_s = np.arange(count) / rate / (1 + clock_ppm * 1e-6)
    received = np.zeros(count, complex)
    for port, own in enumerate([paths] + [second_port] * bool(second_port)):
        sent = _port(identity, port, frames, blocks, size, is_tdd, has_long_prefix, random)
        fine = signal.resample(sent.astype(np.complex64), 16 * count)
        for delay_s, gain in own:
            # The recording starts in the middle of a frame.
            places = (times_s - delay_s + 3.21e-3) * rate * 16
            index, share = np.floor(places).astype(int), places % 1
            late = (1 - share) * fine[index % len(fine)] + share * fine[(index + 1) % len(fine)]
            received += late * (gain(times_s) if callable(gain) else gain)
    noise = random.standard_normal(2 * count).view(complex) / np.sqrt(2)
    slots = ((times_s + 3.21e-3) / 5e-4).astype(int) % 10
    level = 10 ** (-snr_db / 20) + 3 * is_tdd * (slots >= 4) * (slots < 8)
    turned = (received + level * noise) * np.exp(2j * np.pi * offset_hz * times_s)
    return turned.astype(np.complex64)


def _port(identity, port, frames, blocks, size, is_tdd, has_long_prefix, random):
    symbols, second = (6, 3) if has_long_prefix else (7, 4)
    grid = np.exp(0.5j * np.pi * (random.integers(0, 4, (frames, 20, symbols, 12 * blocks)) + 0.5))
    grid *= port == 0
    for slot in range(20):
        for symbol in 0, second:
            shift = (identity + 3 * ((symbol == 0) != (port == 0))) % 6
            start = 1024 * (7 * (slot + 1) + symbol + 1) * (2 * identity + 1) + 2 * identity
            grid[:, slot, symbol, identity % 3 :: 3] = 0
            values = _reference(start + (not has_long_prefix))
            grid[:, slot, symbol, shift::6] = values[110 - blocks : 110 + blocks]
    middle = slice(6 * blocks - 31, 6 * blocks + 31)
    for half in (0, 1) if port == 0 else ():
        primary, secondary = ((2, 2), (1, -1)) if is_tdd else ((0, -1), (0, -2))
        grid[:, 10 * half + primary[0], primary[1], middle] = lte._primary(identity % 3)
        grid[:, 10 * half + secondary[0], secondary[1], middle] = lte._secondary(
            identity // 3, identity % 3, half == 0
        )
    if is_tdd:
        grid[:, [3, 4, 5, 6, 7, 13, 14, 15, 16, 17]] = 0
    bins = np.zeros((*grid.shape[:3], size), complex)
    bins[..., np.r_[-6 * blocks : 0, 1 : 6 * blocks + 1]] = grid
    useful = np.fft.ifft(bins) * np.sqrt(size)
    prefixes = np.array([32] * 6 if has_long_prefix else [10] + [9] * 6) * size // 128
    order = np.concatenate([n * size + np.arange(-p, size) % size for n, p in enumerate(prefixes)])
    return useful.reshape(frames, 20, -1)[..., order].ravel()


@functools.cache
def _reference(start):
    first = lte._register([1] + [0] * 30, (3, 0), 2040)
    gold = (first * lte._register([start >> k & 1 for k in range(31)], (3, 2, 1, 0), 2040))[1600:]
    return (gold[::2] + 1j * gold[1::2]) / np.sqrt(2)
