"""The search for a known signal in the received one, over delay and carrier offset.

A matched filter's outputs are coherent within short blocks, and their powers are summed over the
blocks and links, so that fading does no harm. `acquisition.py` refines what is found.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import scipy.fft
import scipy.special
from numpy.lib.stride_tricks import sliding_window_view

from ..support.arrays import Array, power
from .band import Band, spectrum_of
from .buffers import RepeatingProbe, SampleBuffer

MAX_OFFSET_CYCLES = 0.1

# A peak must have this many times the power that noise alone gives on average, and more where noise
# would reach that in over one of 1e5 searches.
_DETECTION, _FALSE_ALARMS = 8, 1e-5
# A search over carrier offsets takes only so many of the blocks, since it costs an FFT for each.
_OFFSET_BLOCKS = 4
# The most delays times offsets that are tried one by one.
_MOST_CELLS = 2**23
# A probe with K spectral lines correlates with itself, moved by some lines, by up to this over K.
_SIDELOBE = 20


class Search(NamedTuple):
    """The data of a search: received `blocks[antenna, block, sample]`, and the `sent` stream.

    The blocks follow each other from received sample `start` on. The channel must be nearly
    constant over each. All links share the delay and the offset that are found. `band` is that of
    the transmitted signal.
    """

    sent: SampleBuffer
    blocks: Array
    start: int
    band: Band

    @classmethod
    def of(
        cls, sent: SampleBuffer, received: Array, start: int, length: int, band: Band
    ) -> "Search":
        """The search on `received[sample, antenna]`, which is whole blocks of this `length`."""
        blocks = received.T.astype(complex, "C").reshape(received.shape[1], -1, length)
        if band.width > 2 / length:
            # A receiver's DC would hide a weak signal. A bare carrier is nothing else, and stays.
            with np.errstate(invalid="ignore"):
                blocks -= blocks.mean(axis=(1, 2), keepdims=True)
        return cls(sent, blocks, start, band)

    @property
    def length(self) -> int:
        return self.blocks.shape[2]

    @property
    def size(self) -> int:
        return self.blocks[0].size

    def last(self, count: int) -> "Search":
        """The same search on its last `count` blocks only."""
        blocks = self.blocks[:, -count:]
        return self._replace(blocks=blocks, start=self.start + self.size - blocks[0].size)

    def without_offset(self, offset_cycles: float) -> "Search":
        """The same search, with this carrier offset removed from the received blocks."""
        within = np.exp(-2j * np.pi * offset_cycles * np.arange(self.length))
        starts = np.exp(-2j * np.pi * offset_cycles * self.length * np.arange(self.blocks.shape[1]))
        return self._replace(blocks=self.blocks * np.outer(starts, within))

    def reference(self, delays: range) -> Array:
        """[antenna, sample]: the transmitted samples that reach the blocks at these delays."""
        count = self.size + delays[-1] - delays[0]
        return self.sent.read(self.start - delays[-1], count).T.astype(complex, "C")

    def spectra(self, delays: range, least_bins: int = 0) -> Array:
        """[antenna, block, bin]: the FFT of each block's part of the `reference`."""
        size = self.length + len(delays) - 1
        # A search needs no more precision, and single takes half the time.
        sent = self.reference(delays).astype(np.complex64)
        windows = sliding_window_view(sent, size, axis=1)[:, :: self.length]
        return scipy.fft.fft(windows, scipy.fft.next_fast_len(max(size, least_bins)))

    def correlations(self, delays: range) -> Iterable[Array]:
        """The matched filter's conjugated output [tx, block, delay], for each receive antenna."""
        spectra = self.spectra(delays)
        for received in scipy.fft.fft(self.blocks.astype(np.complex64), spectra.shape[2]).conj():
            outputs = scipy.fft.ifft(spectra * received, overwrite_x=True)
            yield outputs[..., len(delays) - 1 :: -1].astype(complex)

    def significance(self, delay: int) -> Array:
        """[block]: the matched filter's power at this delay, over what noise would give.

        That is the product of the two signals' spectra. It is larger than in white noise where the
        receiver's filter, or another station, puts the noise into the probe's own band.
        """
        sent = self.reference(range(delay, delay + 1)).reshape(-1, *self.blocks.shape[1:])
        bins = min(8 * self.band.resolution, self.length)
        spectra = [spectrum_of(x.reshape(len(x), -1).T, bins) for x in (sent, self.blocks)]
        overlap = bins * np.dot(*(spectrum / (spectrum.sum() + 1e-300) for spectrum in spectra))
        expected = power(sent).sum(axis=(0, 2)) * power(self.blocks).sum(axis=(0, 2)) * overlap
        found = power(np.einsum("tbs,rbs->trb", sent.conj(), self.blocks)).sum(axis=(0, 1))
        return self.length * found / (expected + 1e-300)


class Peak(NamedTuple):
    """The highest peak of a search. `share` is its squared correlation coefficient, up to 1."""

    delay: int
    offset_cycles: float
    share: float


def strongest_path(search: Search, delays: range, finds_offset: bool) -> Peak | None:
    """The strongest path among `delays`, or None if there is only noise.

    Unless it `finds_offset`, the signal must be at the offset of zero.
    """
    if not (np.isfinite(search.reference(delays)).all() and np.isfinite(search.blocks).all()):
        return None
    reach = MAX_OFFSET_CYCLES * finds_offset
    cells = len(delays) * (1 + 4 * search.length * reach)
    if len(delays) > 4 * search.length and cells > _MOST_CELLS / 16:
        likely = likely_delay(search, delays)
        if likely is not None and (found := _peak_near(search, likely, finds_offset)):
            return found
    if len(delays) > _MOST_CELLS / 16:
        return None
    # Among very many delays, a weak signal is sought only at the small offsets of good radios.
    reach *= 1 if cells < _MOST_CELLS else 0.1
    found = _highest_peak(search, delays, reach)
    if found and isinstance(search.sent, RepeatingProbe):
        # A repeating probe that is off by whole lines of its spectrum still correlates a little,
        # and steadily. So a peak that weak counts only if no offset at all gives a far higher one.
        lines = len(search.sent.period) * search.band.width
        if found.share < min(_SIDELOBE / lines, 0.5):
            rival = _highest_peak(search, range(len(search.sent.period)), 0.5)
            is_apart = rival and abs(rival.offset_cycles - found.offset_cycles) > 1 / search.length
            if rival and is_apart and rival.share > 2 * found.share:
                return rival if finds_offset else None
    return found


def likely_delay(search: Search, delays: range) -> int | None:
    """The delay of a strong path at any carrier offset, or None if none stands out.

    A carrier offset turns the products y[n] conj(y[n - m]) by a constant angle only. So one
    correlation of the two signals' products searches all offsets at once. It squares the noise too,
    and so needs a better SNR than the matched filter. It fails on a chirp, whose products are a
    tone.
    """
    lag = search.band.resolution
    sent, received = search.reference(delays), search.blocks.reshape(len(search.blocks), -1)
    size = scipy.fft.next_fast_len(sent.shape[1])
    spectra = []
    for samples in sent, received:
        products = (samples[:, lag:] * samples[:, :-lag].conj()).sum(axis=0)
        products = (products - products.mean()) / (abs(products).mean() + 1e-300)
        spectra.append(scipy.fft.fft(products.astype(np.complex64), size))
    profile = power(scipy.fft.ifft(spectra[0] * spectra[1].conj())[len(delays) - 1 :: -1])
    is_distinct = profile.max() > 2 * np.log(len(delays)) * profile.mean()
    return delays[int(profile.argmax())] if is_distinct else None


def _peak_near(search: Search, delay: int, finds_offset: bool) -> Peak | None:
    """The strongest path within a block's length of one at `delay`, whatever its offset."""
    offset = 0.0
    if finds_offset:
        sent = search.reference(range(delay, delay + 1)).reshape(-1, *search.blocks.shape[1:])
        tones = scipy.fft.fft(search.blocks[:, None] * sent.conj(), 2 * search.length)
        offset = np.fft.fftfreq(2 * search.length)[power(tones).sum(axis=(0, 1, 2)).argmax()]
    reach = search.length // 2
    found = _highest_peak(search.without_offset(offset), range(delay - reach, delay + reach), 0)
    return found and found._replace(offset_cycles=float(offset))


def _highest_peak(search: Search, delays: range, reach_cycles: float) -> Peak | None:
    """Try all `delays` at offsets up to +-`reach_cycles`, in steps of half a cycle a block."""
    spectra = search.spectra(delays, 2 * search.length if reach_cycles else 0)
    bins = spectra.shape[2]
    # Single precision holds any level once both are scaled.
    blocks = search.blocks / (abs(search.blocks).max() + 1e-300)
    count = blocks.shape[1]
    if reach_cycles and count > _OFFSET_BLOCKS:
        # They are spread out, so that neither a fade nor a pause of the signal takes all.
        chosen = np.linspace(0, count - 1, _OFFSET_BLOCKS).astype(int)
        spectra, blocks = spectra[:, chosen], blocks[:, chosen]
    spectra /= abs(spectra).max() + np.float32(1e-30)
    received = np.tile(scipy.fft.fft(blocks.astype(np.complex64), bins).conj(), 2)
    step = max(bins // (2 * search.length), 1)
    most = int(np.ceil(reach_cycles * bins / step))
    best, delay, offset = 0.0, delays[0], 0.0
    for shift in sorted(range(-most * step, most * step + 1, step), key=abs):
        # An offset of whole bins only rotates the received spectrum.
        rotated = received[:, None, :, shift % bins :][..., :bins]
        outputs = scipy.fft.ifft(spectra * rotated, overwrite_x=True)[..., : len(delays)]
        profile = power(outputs).sum(axis=(0, 1, 2))
        # A chirp cannot tell delay from frequency, so a larger offset must be better by more than
        # the 0.9 dB that the grid can cost.
        if profile.max() > 1.3 * best:
            best, delay, offset = profile.max(), delays[-1 - int(profile.argmax())], shift / bins
    search = search.without_offset(offset)
    cells = len(delays) * (2 * most + 1)
    by_chance = scipy.special.gammainccinv(count, _FALSE_ALARMS / cells) / count
    ratio = float(search.significance(delay).mean())
    if not ratio > max(_DETECTION, by_chance):
        return None
    return Peak(delay, offset, ratio / search.length / search.band.width)
