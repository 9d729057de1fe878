"""Reading and writing recordings piece by piece: SigMF, WAV, raw files and pipes ("-")."""

import contextlib
import functools
import hashlib
import math
import os
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO

from ..support import files
from ..support.arrays import Array
from . import sigmf, wav
from .samples import SampleFormat

_PIECE_BYTES = 2**19


class Source:
    """A recording to read. A raw one is complex64, unless its suffix or `format_name` differ.

    With `channels` None, a SigMF recording may have any number, and a raw one has one. With
    `real` it must hold real samples.
    """

    def __init__(
        self,
        path: str,
        format_name: str | None = None,
        channels: int | None = 1,
        real: bool = False,
    ) -> None:
        given = SampleFormat.parse(format_name, real) if format_name else None
        self._name = "standard input" if path == "-" else path
        self._values: Array | None = None
        self._spool: BinaryIO | None = None
        self.recording = self._open(path, given, channels)
        if given not in (None, self.recording.sample_format):
            raise ValueError(f"{path} says that it is {self.recording.sample_format.name}")
        if channels not in (None, self.recording.channels):
            hint = "; audio must be mono" if self._values is not None and channels == 1 else ""
            raise ValueError(f"{path} has {self.recording.channels} channels, not {channels}{hint}")
        if real and not self.recording.sample_format.is_real:
            raise ValueError(
                "--real needs real samples; for raw ones give --format int16 or float32"
            )

    def _open(self, path: str, given: SampleFormat | None, channels: int | None) -> sigmf.Recording:
        if not os.path.exists(path) and os.path.exists(path + sigmf.META):
            path += sigmf.META
        if sigmf.is_sigmf(path):
            return sigmf.read(path)
        if path != "-" and not os.path.exists(path):
            raise files.MissingFileError(f"{path}: no such file")
        head = b""
        if os.path.isfile(path):
            with open(path, "rb") as stream:
                head = stream.read(12)
        if head.startswith((b"\x93NUMPY", b"MATLAB", b"\x89HDF\r\n")):
            raise ValueError(f"{path} is a NumPy, MAT or HDF5 file, and not raw samples")
        if wav.is_wav(head):
            rate, sample_format, self._values = wav.read(path)
            spans = [(0, self._values.nbytes)]
            return sigmf.Recording(
                Path(path), spans, sample_format, self._values.shape[1], rate, None
            )
        sample_format = given or SampleFormat.by_suffix(path) or SampleFormat.parse("cf32_le")
        spans = [(0, os.path.getsize(path))] if os.path.isfile(path) else []
        return sigmf.Recording(Path(path), spans, sample_format, channels or 1, None, None)

    @property
    def count(self) -> int | None:
        """Samples per channel; None for a pipe."""
        spans = self.recording.spans
        return sum(length for _, length in spans) // self._frame_bytes if spans else None

    @property
    def _frame_bytes(self) -> int:
        return self.recording.sample_format.size * self.recording.channels

    @contextlib.contextmanager
    def repeatable(self) -> Iterator[None]:
        """Within this, `pieces` can be called again: a pipe is first copied to a temporary file."""
        with contextlib.ExitStack() as stack:
            if self.count is None:
                spool = stack.enter_context(tempfile.TemporaryFile())
                spool.writelines(self._bytes())
                self._spool = spool
            yield

    def pieces(self) -> Iterator[Array]:
        """Complex64 or float32 [sample, channel], as soon as a pipe gives them."""
        rest = b""
        for data in self._bytes():
            data = rest + data
            whole = len(data) - len(data) % self._frame_bytes
            rest = data[whole:]
            yield self.recording.sample_format.decode(data[:whole]).reshape(
                -1, self.recording.channels
            )
        if rest:
            raise ValueError(
                f"{self._name} ends {len(rest)} bytes into a sample; "
                f"is it really {self.recording.sample_format.name}?"
            )

    def _bytes(self) -> Iterator[bytes]:
        if self._values is not None:
            step = _PIECE_BYTES // self._frame_bytes
            yield from (
                self._values[n : n + step].tobytes() for n in range(0, len(self._values), step)
            )
            return
        if self._spool is not None:
            self._spool.seek(0)
            yield from iter(functools.partial(self._spool.read, _PIECE_BYTES), b"")
            return
        file = self.recording.file
        with contextlib.ExitStack() as stack:
            stream: Any = (
                sys.stdin.buffer if str(file) == "-" else stack.enter_context(file.open("rb"))
            )
            if not self.recording.spans and wav.is_wav(getattr(stream, "peek", bytes)(12)):
                raise ValueError(
                    "a WAV file cannot come through a pipe; name it, or send raw samples"
                )
            spans: Sequence[tuple[int, float]] = self.recording.spans
            for offset, length in spans or [(0, math.inf)]:
                if offset:
                    stream.seek(offset)
                while length and (data := stream.read1(min(length, _PIECE_BYTES))):
                    length -= len(data)
                    yield data
                if 0 < length < math.inf:
                    raise ValueError(f"{self._name} is {length} bytes shorter than it should be")


class Sink:
    def __init__(self, stream: BinaryIO, sample_format: SampleFormat, hashed: bool) -> None:
        self.clipped = 0
        self.hash = hashlib.sha512()
        self._stream, self._format, self._hashed = stream, sample_format, hashed

    def write(self, samples: Array) -> None:
        data, clipped = self._format.encode(samples)
        self.clipped += clipped
        if self._hashed:
            self.hash.update(data)
        self._stream.write(data)
        self._stream.flush()


@contextlib.contextmanager
def open_sink(
    path: str, format_name: str | None, source: Source, channels: int, samp_rate: float
) -> Iterator[Sink]:
    """A recording in the source's format and with its metadata, which appears only when whole."""
    sample_format = SampleFormat.by_suffix(path) or source.recording.sample_format
    real, is_wav = source.recording.sample_format.is_real, Path(path).suffix.lower() == ".wav"
    if format_name:
        sample_format = SampleFormat.parse(format_name, real)
    if sample_format.is_real != real:
        kind = "real" if real else "complex"
        raise ValueError(f"the input is {kind}, so the output cannot be {sample_format.name}")
    if path == "-":
        yield Sink(sys.stdout.buffer, sample_format, hashed=False)
    elif is_wav and real:
        sample_format = wav.stored_as(sample_format)
        with files.replacing(path) as stream:
            length = stream.write(wav.header(sample_format, channels, samp_rate, 0))
            yield Sink(stream, sample_format, hashed=False)
            length = stream.tell() - length
            stream.seek(0)
            stream.write(wav.header(sample_format, channels, samp_rate, length))
    elif Path(path).suffix == sigmf.ARCHIVE:
        raise ValueError(f"{path}: archives are not written; end the name in {sigmf.META}")
    elif not sigmf.is_sigmf(path):
        with files.replacing(path) as stream:
            yield Sink(stream, sample_format, hashed=False)
    else:
        with (
            files.replacing(Path(path).with_suffix(sigmf.META)) as meta,
            files.replacing(Path(path).with_suffix(sigmf.DATA)) as stream,
        ):
            sink = Sink(stream, sample_format, hashed=True)
            yield sink
            metadata, digest = source.recording.metadata, sink.hash.hexdigest()
            meta.write(sigmf.metadata_for(metadata, sample_format, channels, samp_rate, digest))
            meta.flush()
