"""Formats that are recognised but not read, so that the error can say how to convert them.

Files are checked against these before they are taken for text or raw samples.
"""

import re
from pathlib import Path

_SAVE = "save the complex array with numpy.save"
_BY_START = {
    rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\x4d\x3c\xb2\xa1|\xa1\xb2\x3c\x4d|\n\r\r\n": (
        f"a packet capture; take the CSI out of it with a parser such as csiread, and {_SAVE}"
    ),
    rb"(?s)[\x00-\x02].\xbb.{8}[\x01-\x03]{2}": (
        f"an Intel 5300 CSI log; read it with csiread, and {_SAVE}"
    ),
    rb"\x80[\x02\x03][cX(}\]]|\x80[\x04\x05]\x95": (
        f"a pickle; pickles are never loaded, so {_SAVE}"
    ),
    rb"Octave-1-": "in Octave's binary format; save it again with -v7 or -text",
    rb"\xd0\xcf\x11\xe0": "an old Excel file; save it as .xlsx or CSV",
    rb"PAR1|ARROW1|FEA1": "a Parquet or Feather table; write it as CSV, as pandas can",
    rb"SQLite format": "a database; export its table as CSV",
    rb"TDSm": f"a TDMS file; read it with npTDMS, and {_SAVE}",
    rb"CDF[\x01\x02\x05]": "a classic netCDF file; convert it with 'nccopy -k nc4'",
    rb"(?s)7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|\x04\x22\x4d\x18|.{257}ustar": (
        "an archive of a kind that is not read; unpack it first"
    ),
    rb"fLaC|OggS|ID3[\x02-\x04]": "compressed audio; convert it to WAV",
    rb"\x89PNG|%PDF|\xff\xd8\xff[\xdb\xe0\xe1]": "a picture; export the numbers behind it",
}
_BY_SUFFIX = {
    r"\.s\d+p": (
        f"a Touchstone file; read the sweeps with scikit-rf, and {_SAVE} as [sweep, frequency]"
    ),
    r"\.ods|\.numbers|\.xlsb": "a spreadsheet of a kind that is not read; save it as .xlsx or CSV",
    r"\.pt|\.pth": f"a PyTorch file; it holds pickles, which are never loaded, so {_SAVE}",
}


def refuse_unsupported(file: Path, head: bytes) -> None:
    """Raise ValueError if the file's first bytes, `head`, or its suffix show such a format."""
    found = [what for start, what in _BY_START.items() if re.match(start, head)]
    found += [what for end, what in _BY_SUFFIX.items() if re.fullmatch(end, file.suffix.lower())]
    if found:
        raise ValueError(f"this is {found[0]}")
