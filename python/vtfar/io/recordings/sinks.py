"""Writing the output of `vtfar apply` or `probe` piece by piece: SigMF, WAV, raw or a pipe."""

import contextlib
import hashlib
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from ...support import files
from ...support.arrays import Array
from ...support.level import ActivePower
from . import auxi, sigmf, wav_header
from .retiming import Retiming, retimed
from .samples import SampleFormat
from .streams import Source

# Other programs would expect a header, a compression or text in these.
_NOT_RAW = (
    ".npy", ".npz", ".mat", ".h5", ".hdf5", ".hdf", ".csv", ".tsv", ".txt", ".json", ".yaml",
    ".xlsx", ".pkl", ".gz", ".xz", ".bz2", ".zst", ".zip", ".tar", ".tgz", ".7z", ".flac", ".mp3",
    ".ogg", ".opus", ".aif", ".aiff", ".au", ".w64", ".rf64", ".pcap", ".png", ".sigmf-collection",
    ".yml", sigmf.ARCHIVE,
)  # fmt: skip


class Sink:
    """Encodes samples and writes them to a stream.

    `count` is the samples written per channel, and `clipped` the values that exceeded full scale.
    For integer formats, `level` measures the power before rounding. `notes` say what the format
    could not keep.
    """

    def __init__(self, stream: BinaryIO, sample_format: SampleFormat, hashed: bool) -> None:
        self.count = self.clipped = 0
        self.sample_format = sample_format
        self.hash = hashlib.sha512()
        self.level = ActivePower()
        self.notes: list[str] = []
        self._stream, self._hashed = stream, hashed

    def write(self, samples: Array) -> None:
        """Append samples [sample, channel]."""
        data, clipped = self.sample_format.encode(samples)
        self.count += len(samples)
        self.clipped += clipped
        if self.sample_format.rounding_power and len(samples):
            self.level.push(samples)
        if self._hashed:
            self.hash.update(data)
        self._stream.write(data)
        self._stream.flush()


def outputs_of(path: str) -> list[str]:
    """The files that `open_sink` would write."""
    if Path(path).suffix.lower() in _NOT_RAW:
        raise ValueError(
            f"{path}: samples are not written in that format; end the name in {sigmf.META}, .wav, "
            "or a raw type such as .cf32"
        )
    return [str(file) for file in sigmf.pair_of(Path(path))] if sigmf.is_sigmf(path) else [path]


@contextlib.contextmanager
def open_sink(
    path: str,
    format_name: str | None,
    source: Source | SampleFormat,
    channels: int,
    samp_rate: float,
    new_index: Retiming | None = None,
) -> Iterator[Sink]:
    """A recording in the source's format and with its metadata, which appears only when whole.

    `new_index` tells where the source's samples lie in it, if they have moved. Samples that were
    not read from a recording have their default format as the source.
    """
    if isinstance(source, Source):
        own, count = source.recording.sample_format, source.count
        metadata, chunk = source.recording.metadata, source.auxi
    else:
        own, count, metadata, chunk = source, None, None, b""
    sample_format = SampleFormat.by_suffix(path) or own
    real, is_wav = own.is_real, Path(path).suffix.lower() == ".wav"
    if format_name:
        sample_format = SampleFormat.parse(format_name, real)
    if sample_format.is_real != real:
        kind = "real" if real else "complex"
        raise ValueError(f"the input is {kind}, so the output cannot be {sample_format.name}")
    if path == "-":
        yield Sink(sys.stdout.buffer, sample_format, hashed=False)
    elif is_wav:
        sample_format, notes = wav_header.stored_as(sample_format), list[str]()
        contents = auxi.for_format(chunk, sample_format, channels, samp_rate)
        if not contents and metadata:
            contents, notes = auxi.from_sigmf(metadata, count or 0, samp_rate)
        count = new_index(count) if new_index and count else count
        header = wav_header.Header(sample_format, channels, samp_rate, count, contents)
        with files.replacing(path) as stream:
            stream.write(header.for_frames(count))
            sink = Sink(stream, sample_format, hashed=False)
            sink.notes += notes
            yield sink
            if stream.seekable():
                stream.seek(0)
                stream.write(header.for_frames(sink.count))
    elif not sigmf.is_sigmf(path):
        with files.replacing(path) as stream:
            yield Sink(stream, sample_format, hashed=False)
    else:
        meta_file, data_file = outputs_of(path)
        metadata = retimed(metadata, new_index) if metadata and new_index else metadata
        with files.replacing(meta_file) as meta, files.replacing(data_file) as stream:
            sink = Sink(stream, sample_format, hashed=True)
            if chunk.strip(b"\0") and not auxi.as_capture(chunk):
                sink.notes.append("the auxi chunk has no time or frequency in a known layout")
            yield sink
            digest = sink.hash.hexdigest()
            meta.write(sigmf.metadata_for(metadata, sample_format, channels, samp_rate, digest))
            meta.flush()
