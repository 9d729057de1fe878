"""Reading text however it was saved, and writing without ever leaving half a file."""

import codecs
import contextlib
import errno
import logging
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

PathLike = str | os.PathLike[str]


class MissingFileError(ValueError, FileNotFoundError):
    """A file that the user named does not exist."""


def existing(path: PathLike, max_bytes: float) -> Path:
    """The path of a regular file of at most `max_bytes`."""
    file = Path(os.path.expanduser(path))
    if not os.path.exists(file):
        folder = "" if file.is_absolute() else f" in {os.getcwd()}"
        raise MissingFileError(f"{file}: no such file{folder}")
    if not file.is_file():
        raise ValueError(f"{file} is not a regular file")
    if file.stat().st_size > max_bytes:
        raise ValueError(f"{file} has {file.stat().st_size} bytes; the limit is {max_bytes:.0f}")
    return file


def find_file(path: PathLike, *neighbours: PathLike) -> str:
    """`path` if it exists, or else where it lies beside one of these files.

    GRC's programs use it to find a model beside their flowgraph, from whatever folder they run in.
    If there is no such file, the result is the place beside the last neighbour.
    """
    given = os.path.expanduser(path)
    places = [os.path.join(os.path.dirname(os.path.abspath(file)), given) for file in neighbours]
    return next(filter(os.path.exists, [given, *places]), [given, *places][-1])


@contextlib.contextmanager
def naming(source: object) -> Iterator[None]:
    """Put a file's name, or a place in it, before any complaint about its contents."""
    try:
        yield
    except MissingFileError:
        raise
    except ValueError as error:
        raise ValueError(f"{source}: {error}") from None
    except OSError as error:
        raise ValueError(f"{source}: {error.strerror or error}") from None


def decode(data: bytes, unicode_only: bool = False) -> str:
    """Text from UTF-8, UTF-16, UTF-32 or Windows-1252, with Unix line ends.

    `unicode_only` is for JSON, which allows no code page.
    """
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8"
    try:
        text, stray = data.decode(encoding), None
    except UnicodeDecodeError as error:
        text, stray = data.decode("cp1252", errors="replace"), error.start
    if "\0" in text:
        raise ValueError("this is not a text file")
    if stray is not None:
        problem = f"line {text[:stray].count(chr(10)) + 1} is not UTF-8"
        if unicode_only:
            raise ValueError(f"{problem}; save the file as UTF-8")
        # Numbers and keys are ASCII, so a wrong guess can only touch titles and descriptions.
        logging.getLogger("gnuradio.vtfar").warning("%s; reading it as Windows-1252", problem)
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


@contextlib.contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only if the block ends without an error."""
    given = Path(os.path.expanduser(path))
    if given.exists() and not given.is_file():
        with given.open("wb") as pipe:  # renaming would destroy a pipe or a device
            yield pipe
        return
    target = given.resolve()
    temporary = target.with_name(f".{target.name[:64]}.{secrets.token_hex(4)}.part")
    try:
        file = temporary.open("x+b")
    except OSError as error:
        raise type(error)(error.errno, error.strerror, str(given)) from None
    try:
        with file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            error.filename = str(given)
        raise
    finally:
        temporary.unlink(missing_ok=True)
