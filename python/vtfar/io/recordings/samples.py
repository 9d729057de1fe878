"""Sample formats: converting between the bytes of a recording and the emulator's 32-bit floats.

Formats are named as in SigMF: cf32_le, ci16_be, cu8, or for real samples ri16_le.
"""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...support.arrays import Array

_ALIASES = {
    **dict.fromkeys(("complex64", "cf32", "fc32", "c64", "cfile"), "cf32_le"),
    **dict.fromkeys(("int16", "ci16", "cs16", "sc16"), "ci16_le"),
    **dict.fromkeys(("cs8", "sc8", "ci8"), "ci8"),
    **dict.fromkeys(("complex128", "cf64", "fc64"), "cf64_le"),
    **dict.fromkeys(("ci32", "cs32", "sc32"), "ci32_le"),
    "cu16": "cu16_le",
    "cu8": "cu8",
    **dict.fromkeys(("s16", "ri16"), "ri16_le"),
    **dict.fromkeys(("float32", "rf32"), "rf32_le"),
}
_CHECKED_VALUES = 2**14


@dataclass(frozen=True)
class SampleFormat:
    """A format by its SigMF name. `component` is the type of I or Q, or of a real sample.

    Integers are scaled so that their full scale is 1.0.
    """

    name: str
    component: "np.dtype[Any]"  # NumPy 1.21 cannot subscript it

    @classmethod
    def parse(cls, name: object, real: bool = False) -> "SampleFormat":
        typed = str(name).strip().lower()
        if real and typed == "int16":
            typed = "s16"
        typed = _ALIASES.get(typed, typed)
        match = re.fullmatch(r"[cr](?:(f32|f64|[iu]16|[iu]32)_([lb])e|([iu]8)(?:_[lb]e)?)", typed)
        if match is None:
            raise ValueError(
                f"the sample format '{name}' is not supported: it must be complex, such as "
                "cf32_le, cf64_be, ci16_le, ci32_le, ci8 or cu8, "
                "or real, such as ri16_le or rf32_le"
            )
        kind, order = match[1] or match[3], ">" if match[2] == "b" else "<"
        return cls(typed, np.dtype(f"{order}{kind[0]}{int(kind[1:]) // 8}"))

    @classmethod
    def by_suffix(cls, path: str) -> "SampleFormat | None":
        name = _ALIASES.get(Path(path).suffix.lower().lstrip("."), "")
        # A suffix such as .s16 is in use for IQ too, so it does not make a file real.
        return cls.parse(name) if name.startswith("c") else None

    @property
    def is_real(self) -> bool:
        return self.name.startswith("r")

    @property
    def size(self) -> int:
        """Bytes per sample of one channel."""
        return (1 if self.is_real else 2) * self.component.itemsize

    @property
    def rounding_power(self) -> float:
        """The power of the quantization noise: step²/12 for each of I and Q, or zero for floats."""
        if self.component.kind == "f":
            return 0.0
        return (1 if self.is_real else 2) / 12 / self._scale_and_zero()[0] ** 2

    def decode(self, data: bytes) -> Array:
        with np.errstate(all="ignore"):
            values = np.frombuffer(data, self.component)
            if self.component.kind != "f":
                scale, zero = self._scale_and_zero()
                values = (values - zero) / scale
            return values.astype(np.float32).view(np.float32 if self.is_real else np.complex64)

    def encode(self, samples: Array) -> tuple[bytes, int]:
        """The bytes, and how many values had to be clipped."""
        values = np.ascontiguousarray(samples).view(np.float32)
        if self.component.kind == "f":
            return values.astype(self.component).tobytes(), 0
        scale, zero = self._scale_and_zero()
        scaled = np.rint(values.astype(float) * scale)
        clipped = np.clip(np.nan_to_num(scaled), -scale, scale - 1)
        return (clipped + zero).astype(self.component).tobytes(), int((clipped != scaled).sum())

    def _scale_and_zero(self) -> tuple[float, float]:
        scale = 2.0 ** (8 * self.component.itemsize - 1)
        return scale, scale if self.component.kind == "u" else 0.0


class Float32Check:
    """Tests whether a raw stream of unstated format can be 32-bit floats, by its first values.

    Other types, when read as floats, give many huge values and NaNs with unusual bits, or only tiny
    values. Zeros, and the NaN and infinity that arithmetic produces, are not counted.
    """

    def __init__(self) -> None:
        self._count = self._huge = self._tiny = 0

    def is_plausible(self, data: bytes) -> bool:
        if self._count < _CHECKED_VALUES:
            sizes = np.frombuffer(data, "<u4") & 0x7FFFFFFF
            sizes = sizes[(sizes != 0) & (sizes != 0x7FC00000) & (sizes != 0x7F800000)]
            self._count += len(sizes)
            self._huge += int(np.count_nonzero(sizes > np.float32(1e12).view("<u4")))
            self._tiny += int(np.count_nonzero(sizes < np.float32(1e-30).view("<u4")))
        has_many_huge = self._huge > max(0.02 * self._count, 3)
        return not has_many_huge and not 64 <= self._tiny == self._count
