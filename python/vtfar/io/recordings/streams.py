"""Reading the input of `vtfar apply` and `vtfar sound` piece by piece, in bounded memory.

`Source` is the one reader of SigMF, WAV, raw files and pipes ("-").
"""

import contextlib
import functools
import math
import os
import re
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ...support import files
from ...support.arrays import Array
from ..containers import compressed, unsupported
from . import auxi, sigmf, wav
from .samples import Float32Check, SampleFormat

_PIECE_BYTES = 2**19
_GQRX = re.compile(r"gqrx_\d{8}_\d{6}_\d+_([1-9]\d*)_fc\.raw", re.IGNORECASE)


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
        self._spool: BinaryIO | None = None
        self._has_three_bytes = self._is_guessed = False
        self.notes: list[str] = []
        # A rate that only the file's name tells, so that an option may replace it.
        self.named_rate: float | None = None
        # The contents of a WAV file's auxi chunk.
        self.auxi = b""
        self.recording = self._open(os.path.expanduser(path), given, channels, real)
        if given not in (None, self.recording.sample_format):
            raise ValueError(f"{path} says that it is {self.recording.sample_format.name}")
        if channels not in (None, self.recording.channels):
            hint = "; audio must be mono" * (self.recording.sample_format.is_real and channels == 1)
            raise ValueError(f"{path} has {self.recording.channels} channels, not {channels}{hint}")
        if real and not self.recording.sample_format.is_real:
            raise ValueError(
                "--real needs real samples; for raw ones give --format int16 or float32"
            )

    @property
    def files(self) -> list[Path]:
        """The files that are read, which the output must not overwrite."""
        file = Path("/dev/stdin") if str(self.recording.file) == "-" else self.recording.file
        return [file, *filter(None, [self.recording.meta_file])]

    @property
    def stated_rate(self) -> float | None:
        """The sample rate in the recording's metadata or name."""
        return self.recording.samp_rate or self.named_rate

    @property
    def carrier_hz(self) -> float | None:
        """The centre frequency in the metadata of its first capture."""
        captures = (self.recording.metadata or {}).get("captures") or [{}]
        frequency = captures[0].get("core:frequency")
        return frequency if isinstance(frequency, int | float) and frequency > 0 else None

    @staticmethod
    def stated_format(path: str) -> SampleFormat | None:
        """The format that a recording's suffix or header states, if any does."""
        if sigmf.is_sigmf(path) or path.lower().endswith(".wav"):
            return Source(path, channels=None).recording.sample_format
        return SampleFormat.by_suffix(path)

    def _open(
        self, path: str, given: SampleFormat | None, channels: int | None, real: bool
    ) -> sigmf.Recording:
        is_missing = path != "-" and not os.path.exists(path)
        if is_missing and sigmf.pair_of(Path(path + sigmf.META))[0].exists():
            path += sigmf.META
        if sigmf.is_sigmf(path):
            return sigmf.read(path)
        if is_missing:
            raise files.MissingFileError(f"{path}: no such file")
        file, spans, name = Path(path), [], path
        if file.is_file() and path != "-":
            with files.naming(path):
                with compressed.opened(file) as stream:
                    head = stream.read(512)
                if compressed.opener_for(file):
                    name = compressed.inner_name(file)
                elif wav.is_wav(head):
                    return self._open_wav(file, channels, real)
                else:
                    spans = [(0, file.stat().st_size)]
                _check_raw(file, head, is_stated=given is not None)
        if gqrx := _GQRX.fullmatch(Path(name).name):
            self.named_rate = float(gqrx[1])
        sample_format = given or SampleFormat.by_suffix(name) or SampleFormat.parse("cf32_le")
        self._is_guessed = given is None and sample_format.name == "cf32_le"
        unpack = functools.partial(compressed.opened, file) if name != path else None
        return sigmf.Recording(file, spans, sample_format, channels or 1, open=unpack)

    def _open_wav(self, file: Path, channels: int | None, real: bool) -> sigmf.Recording:
        contents = wav.read(file)
        pairs, odd = divmod(contents.channels, 2)
        is_iq = not real and not odd and channels in (None, pairs)
        sample_format = SampleFormat.parse(("c" if is_iq else "r") + contents.kind)
        self._has_three_bytes = contents.has_three_bytes
        self.auxi = contents.auxi
        self.notes += [f"{file.name}: {text}" for text in contents.notes]
        metadata = sigmf.new_metadata(auxi.as_capture(contents.auxi))
        antennas = pairs if is_iq else contents.channels
        layout = contents.spans, sample_format, antennas
        self.recording = sigmf.Recording(file, *layout, contents.samp_rate, metadata)
        if is_iq:
            first = next(self.pieces(), np.zeros(0))
            if len(first) and np.array_equal(first.real, first.imag) and np.ptp(first.real):
                raise ValueError(
                    "its two channels are the same, so it is not IQ; audio must be mono"
                )
            self.notes.append(f"took the channels of {file.name} for I and Q")
        return self.recording

    @functools.cached_property
    def count(self) -> int | None:
        """Samples per channel; None for a pipe."""
        spans = self.recording.spans
        return sum(length for _, length in spans) // self._frame_bytes if spans else None

    @property
    def _frame_bytes(self) -> int:
        size = self.recording.sample_format.size * self.recording.channels
        return size * 3 // 4 if self._has_three_bytes else size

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
        rest, float_check = b"", Float32Check() if self._is_guessed else None
        for data in self._bytes():
            data = rest + data
            whole = len(data) - len(data) % self._frame_bytes
            data, rest = data[:whole], data[whole:]
            if float_check and not float_check.is_plausible(data):
                raise ValueError(
                    f"{self._name} cannot be complex64: many of its values would be huge, or not "
                    "numbers. Give its type with --format, such as int16, cu8 or cf64_le"
                )
            data = wav.widened(data) if self._has_three_bytes else data
            yield self.recording.sample_format.decode(data).reshape(-1, self.recording.channels)
        if rest:
            raise ValueError(
                f"{self._name} ends {len(rest)} bytes into a sample; "
                f"is it really {self.recording.sample_format.name}? See --format"
            )

    def _bytes(self) -> Iterator[bytes]:
        if self._spool is not None:
            self._spool.seek(0)
            yield from iter(functools.partial(self._spool.read, _PIECE_BYTES), b"")
            return
        file = self.recording.file
        with contextlib.ExitStack() as stack:
            stream: Any = sys.stdin.buffer
            if str(file) != "-":
                opened = self.recording.open() if self.recording.open else file.open("rb")
                stream = stack.enter_context(opened)
            if not self.recording.spans and wav.is_wav(getattr(stream, "peek", bytes)(12)):
                raise ValueError(
                    "a WAV file cannot come through a pipe, or compressed; name the plain file, or "
                    "send raw samples"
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


def _check_raw(file: Path, head: bytes, is_stated: bool) -> None:
    if head.startswith((b"\x93NUMPY", b"MATLAB", b"\x89HDF\r\n")):
        raise ValueError("this is a NumPy, MAT or HDF5 file, and not raw samples")
    if not is_stated:
        if head.startswith(b"PK\3\4"):
            raise ValueError("this is a ZIP or .npz file, and not raw samples")
        unsupported.refuse_unsupported(file, head)
        is_printable = all(32 <= byte < 127 or byte in b"\t\r\n" for byte in head[3:])
        if is_printable and b"\n" in head and len(set(head)) > 8:
            raise ValueError("this is text. If it is raw samples after all, give its --format")
