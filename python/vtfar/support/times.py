"""Conversion between ISO 8601 text and Unix time, for recordings, tables and orbital elements."""

import re
import reprlib
from datetime import datetime, timedelta, timezone
from decimal import Decimal

_ISO = re.compile(
    r"(\d{4})[-/](\d\d?)[-/](\d\d?)(?:[T ]+(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?)?"
    r" ?(?:Z|UTC|([+-])(\d\d)(?::?(\d\d))?)?",
    re.IGNORECASE | re.ASCII,
)
_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)


def unix_seconds(text: str) -> Decimal:
    """The Unix time of an ISO 8601 text, with all its digits. Without an offset it is UTC."""
    try:
        if not (match := _ISO.fullmatch(text.strip())):
            raise ValueError
        year, month, day, hour, minute, second = (int(part or 0) for part in match.groups()[:6])
        moment = datetime(year, month, day, hour, minute, second, tzinfo=timezone.utc)
    except ValueError:
        raise ValueError(
            f"{reprlib.repr(text)} is not a time such as 2008-09-20T19:56:30Z"
        ) from None
    sign = -1 if match[8] == "-" else 1
    offset_s = sign * (3600 * int(match[9] or 0) + 60 * int(match[10] or 0))
    return int((moment - _EPOCH).total_seconds()) - offset_s + Decimal(f"0.{match[7] or 0}")


def iso_text(unix_s: float) -> str:
    return (_EPOCH + timedelta(seconds=round(unix_s))).strftime("%Y-%m-%dT%H:%M:%SZ")
