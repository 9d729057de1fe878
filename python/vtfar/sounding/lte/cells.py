"""The search for LTE cells in a short piece of a recording.

1. The primary synchronisation signal is correlated over time and frequency. Its peaks are
   candidates, each with a timing, an offset and the identity modulo 3.
2. The secondary one, beside it, gives the rest of the identity, the half frame, FDD or TDD, and the
   length of the cyclic prefix.
3. The reference signals of that identity must then be there. This removes the false candidates,
   such as the primary signal's own sidelobes at 30 kHz, and refines the timing and the offset.
"""

import itertools
from collections.abc import Iterator

import numpy as np
import scipy.fft
import scipy.special

from ...support.arrays import Array, power
from ..band import steering
from . import signals
from .signals import FRAME_S, SUBCARRIER_HZ, SYNC_SUBCARRIERS, Cell, References

# A search reaches this far to either side of its centre, which is 10 % of the least usual rate.
REACH_HZ = 200e3
# It takes so many frames. More would smear the peaks of a receiver whose clock is far off.
FRAMES = 4

# The search works at this FFT size. The primary signal's correlation needs only two thirds of that.
_SIZE, _PRIMARY_RATE = 128, 1.28e6
_RATE = _SIZE * SUBCARRIER_HZ
# The grid of offsets loses at most 0.4 dB. The reference signals then search a finer one, and grids
# of the delay and of its drift. An RTL-SDR's sample clock can be 100 ppm off.
_STEP_HZ, _FINE_HZ = 5e3, np.arange(-4e3, 4001, 100)
_FINE_S, _DRIFTS = 2e-7 * np.arange(-20, 21), 25e-6 * np.array(sorted(range(-6, 7), key=abs))
_CANDIDATES = 6
# How many times the power of noise the secondary signal must have. It only saves work.
_SECONDARY_DETECTION = 9
# The chance that other signals pass for the reference signals, on one point of those grids.
_FALSE_ALARMS = 1e-8


def find_cells(
    samples: Array,
    samp_rate: float,
    centre_hz: float,
    wanted: int | None,
    reach_hz: float = REACH_HZ,
) -> list[Cell]:
    """The cells within `reach_hz` of `centre_hz` in `samples[sample]`, the strongest first.

    The rate is a multiple of the subcarrier spacing. A `wanted` identity is tried even where
    another's secondary signal is stronger.
    """
    frames = min(int(len(samples) / samp_rate / FRAME_S), FRAMES)
    samples = np.nan_to_num(samples[: round(frames * FRAME_S * samp_rate)], posinf=0, neginf=0)
    if not frames or not (deviation := samples.std()) > 0:
        return []
    spectrum = scipy.fft.fft((samples - samples.mean()) / deviation)
    centre_hz = round(centre_hz * FRAME_S) / FRAME_S
    # The bins around the centre give the same piece at the search's own rate.
    count = round(frames * FRAME_S * _RATE)
    bins = np.fft.fftfreq(count, 1 / count).astype(int) + round(centre_hz * frames * FRAME_S)
    spectrum = spectrum.take(bins, mode="wrap") * (2 * abs(bins) < len(spectrum))
    narrow = scipy.fft.ifft(spectrum)[:, None] * (count / len(samples))
    found: dict[int, Cell] = {}
    for sector, offset_hz, time_s in _primary_peaks(spectrum, frames, reach_hz):
        for guess in _identified(narrow, sector, offset_hz, time_s, wanted):
            cell = _refined(narrow, guess)
            if cell and cell.power > found.get(cell.identity, guess).power:
                found[cell.identity] = cell
    strongest, scale = sorted(found.values(), key=lambda cell: -cell.power), float(deviation) ** 2
    return [c._replace(offset_hz=c.offset_hz + centre_hz, power=c.power * scale) for c in strongest]


def _primary_peaks(
    spectrum: Array, frames: int, reach_hz: float
) -> Iterator[tuple[int, float, float]]:
    """(sector, offset in Hz, time in seconds within a half frame) of the highest peaks."""
    count, step_hz = round(frames * FRAME_S * _PRIMARY_RATE), 1 / (frames * FRAME_S)
    bins = np.fft.fftfreq(count, 1 / count).astype(int)
    times_s = np.arange(int(_PRIMARY_RATE / SUBCARRIER_HZ)) / _PRIMARY_RATE
    waves = steering(-times_s, SUBCARRIER_HZ * SYNC_SUBCARRIERS)
    replicas = np.array([waves @ signals.primary(sector) for sector in range(3)])
    matched = scipy.fft.fft(replicas, count).conj().astype(np.complex64)
    # Each output counts relative to the power around it, or a nearby phone's bursts would win.
    levels = power(scipy.fft.ifft(spectrum[bins]))
    wrapped = np.resize(levels, count + len(times_s) - 1)
    levels = np.convolve(wrapped, np.ones(len(times_s)), "valid")
    weights = (1 / (levels + levels.mean() / 10)).astype(np.float32)
    offsets_hz = np.arange(-reach_hz, reach_hz + 1, _STEP_HZ)
    folded = np.empty((3, len(offsets_hz), count // (2 * frames)), np.float32)
    for column, offset_hz in enumerate(offsets_hz):
        moved = spectrum.take(bins + round(offset_hz / step_hz), mode="wrap").astype(np.complex64)
        outputs = power(scipy.fft.ifft(moved * matched, overwrite_x=True)) * weights
        folded[:, column] = outputs.reshape(3, 2 * frames, -1).sum(axis=1)
    for sector in (0, 1, 2) * _CANDIDATES:
        column, place = divmod(int(folded[sector].argmax()), folded.shape[2])
        yield sector, float(offsets_hz[column]), place / _PRIMARY_RATE
        near = np.arange(place - 4, place + 5) % folded.shape[2]
        folded[sector, max(column - 2, 0) : column + 3, near] = 0


def _identified(
    narrow: Array, sector: int, offset_hz: float, time_s: float, wanted: int | None
) -> list[Cell]:
    """The likeliest cells for a primary signal, by the secondary one before it."""
    times_s = time_s + FRAME_S / 2 * np.arange(round(2 * len(narrow) / _RATE / FRAME_S))

    def symbols(starts_s: Array) -> Array:
        spectra = signals.demodulated(narrow, starts_s * _RATE, _SIZE, offset_hz / _RATE)
        return spectra[:, 0, SYNC_SUBCARRIERS]

    # The primary signal gives the channel, once it is smoothed over seven subcarriers.
    is_near = abs(np.subtract.outer(SYNC_SUBCARRIERS, SYNC_SUBCARRIERS)) <= 3
    channel = (symbols(times_s) * signals.primary(sector).conj()) @ is_near
    guesses = []
    for is_tdd, has_long_prefix in itertools.product((False, True), repeat=2):
        layout = Cell(0, is_tdd, has_long_prefix, offset_hz, 0)
        primary_s, secondary_s = layout.sync_s
        equalised = symbols(times_s - primary_s + secondary_s) * channel.conj()
        halves = np.stack([equalised[::2].sum(axis=0), equalised[1::2].sum(axis=0)])
        sums = signals.secondaries(sector) @ halves.T
        matches = power(sums[:, :, 0] + sums[:, ::-1, 1]) / (power(equalised).sum() + 1e-300)
        groups = {*np.argsort(-matches.max(axis=1))[:2].tolist()}
        named = {wanted // 3} if wanted is not None and wanted % 3 == sector else set()
        for group in groups | named:
            half = int(matches[group].argmax())
            start_s = (time_s - primary_s - half * FRAME_S / 2) % FRAME_S
            cell = layout._replace(identity=3 * group + sector, start_s=start_s)
            guesses.append((matches[group, half], cell))
    best = [cell for match, cell in sorted(guesses, reverse=True) if match > _SECONDARY_DETECTION]
    return best[:2] + [cell for cell in best[2:] if cell.identity == wanted]


def _refined(narrow: Array, guess: Cell) -> Cell | None:
    """The cell with its exact timing, offset and power, or None if it has no reference signals."""
    cell = _matched(narrow, guess, _FINE_HZ)
    if cell is None:
        return None
    # Reference symbols come nearly 4000 times a second, so an offset of 4 kHz hardly shows between
    # them. Within a symbol it costs 1 dB.
    aliases = (cell._replace(offset_hz=cell.offset_hz + step_hz) for step_hz in (-4e3, 0, 4e3))
    found = (_matched(narrow, alias, _FINE_HZ[abs(_FINE_HZ) < 500]) for alias in aliases)
    return max(filter(None, found), key=lambda cell: cell.power, default=None)


def _matched(narrow: Array, guess: Cell, offsets_hz: Array) -> Cell | None:
    """The peak of the reference signals' matched filter, at these offsets from the guess."""
    references = References(guess, range(-6, 6))
    firsts = np.arange(-signals.FRAME_SLOTS, len(narrow) / _RATE / signals.SLOT_S, 10).astype(int)
    starts_s = guess.start_s + signals.SLOT_S * firsts
    firsts = firsts[(starts_s > 0) & (starts_s + 2 * signals.SLOT_S < len(narrow) / _RATE)]
    slots = np.add.outer(firsts, [0, 1]).ravel()
    times_s = references.times_s(slots)
    starts = (guess.start_s + times_s) * _RATE
    spectra = signals.demodulated(narrow, starts, _SIZE, guess.offset_hz / _RATE)
    if not spectra.any():
        return None
    # As [subframe, symbol, place], and then with the places summed for each drift and delay.
    responses = references.responses(spectra, slots).reshape(len(firsts), 2, -1, 2).swapaxes(2, 3)
    responses = responses.reshape(len(firsts), 4, -1)
    energies = power(responses).sum(axis=(1, 2)) + 1e-30
    frequencies_hz = SUBCARRIER_HZ * np.tile(references.subcarriers.T, (2, 1))[..., None]
    middle_s = len(narrow) / _RATE / 2
    moved_s = np.outer(_DRIFTS, guess.start_s + signals.SLOT_S * firsts - middle_s)
    aligned = responses * np.exp(2j * np.pi * frequencies_hz[..., 0] * moved_s[..., None, None])
    by_delay = (aligned[..., None, :] @ np.exp(2j * np.pi * frequencies_hz * _FINE_S))[..., 0, :]
    turns = steering(guess.offset_hz + offsets_hz, times_s[:2].ravel())
    sums = power(turns.astype(np.complex64) @ by_delay.astype(np.complex64))
    ratios = (sums / energies[:, None, None].astype(np.float32)).reshape(*sums.shape[:2], -1)
    peaks = ratios.mean(axis=1).max(axis=1)
    # The smallest drift that is nearly as good as any, since most clocks are good.
    drift = int(np.argmax(peaks > 0.9 * peaks.max()))
    if not peaks[drift] > _threshold(ratios[drift]):
        return None
    row, column = divmod(int(ratios[drift].mean(axis=0).argmax()), len(_FINE_S))
    count = responses[0].size
    offset_hz = guess.offset_hz + float(offsets_hz[row])
    start_s, rate = guess.start_s + float(_FINE_S[column]), float(_DRIFTS[drift])
    level = float((sums[drift, :, row, column] - energies).mean()) / count / (count - 1)
    return guess._replace(offset_hz=offset_hz, start_s=start_s, power=level, drift=rate)


def _threshold(ratios: Array) -> float:
    """What other signals hardly reach in the mean of a matched filter's `ratios[subframe, point]`.

    Noise is new in each subframe, and averages out. Another cell repeats in each frame, which
    leaves only two independent subframes. The correlation between frames shows which it is.
    """
    deviations = ratios - ratios.mean()
    products = deviations[2:] * deviations[:-2]
    repeated = products.mean() / deviations.var() if len(products) else 1
    count = len(ratios) / (1 + (len(ratios) / 2 - 1) * np.clip(repeated, 0, 1))
    return float(scipy.special.gammainccinv(count, _FALSE_ALARMS) / count)
