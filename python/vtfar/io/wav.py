"""Audio in WAV files."""

import struct
import warnings
from pathlib import Path

import numpy as np

from ..support import files
from ..support.arrays import Array
from .samples import SampleFormat

_MAX_BYTES = 2**32 - 64


def is_wav(head: bytes) -> bool:
    return head[8:12] == b"WAVE"


def read(path: str) -> tuple[float, SampleFormat, Array]:
    """The rate, the format, and the values [sample, channel], mapped if they can be."""
    from scipy.io import wavfile

    with files.naming(path), warnings.catch_warnings():
        warnings.simplefilter("ignore", wavfile.WavFileWarning)  # about chunks of metadata
        try:
            try:
                rate, values = wavfile.read(Path(path), mmap=True)
            except ValueError:  # 24 bits, or a length that a recorder never filled in
                rate, values = wavfile.read(Path(path))
        except (struct.error, UnboundLocalError, ZeroDivisionError, TypeError):
            raise ValueError("the WAV file is damaged") from None
        order = "be" if values.dtype.byteorder == ">" else "le"
        sample_format = SampleFormat.parse(f"r{values.dtype.kind}{8 * values.itemsize}_{order}")
    return float(rate), sample_format, values[:, None] if values.ndim == 1 else values


def stored_as(sample_format: SampleFormat) -> SampleFormat:
    """The nearest format that a WAV file can hold."""
    kind, size = sample_format.component.kind, sample_format.component.itemsize
    kind = kind if kind == "f" else "u" if size == 1 else "i"
    return SampleFormat.parse(f"r{kind}{8 * size}_le")


def header(sample_format: SampleFormat, channels: int, samp_rate: float, data_bytes: int) -> bytes:
    """SciPy writes only whole arrays, and the standard library no floats."""
    if samp_rate != np.rint(samp_rate) or samp_rate * channels * sample_format.size > _MAX_BYTES:
        raise ValueError(f"a WAV file cannot have the sample rate {samp_rate:.10g}")
    if data_bytes > _MAX_BYTES:
        raise ValueError("a WAV file holds 4 GiB at most; write raw samples instead")
    coding, frame = 3 if sample_format.component.kind == "f" else 1, channels * sample_format.size
    fields = coding, channels, int(samp_rate), int(samp_rate) * frame, frame, 8 * sample_format.size
    return struct.pack(
        "<4sI8sIHHIIHH4sI", b"RIFF", 36 + data_bytes, b"WAVEfmt ", 16, *fields, b"data", data_bytes
    )
