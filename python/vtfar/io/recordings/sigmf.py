"""SigMF recordings, as a pair of files or an archive, for `streams.py` and `sinks.py`.

`read` parses the metadata and locates the samples. `metadata_for` makes the output's metadata from
the input's, and keeps its captures, annotations and unknown fields.
"""

import contextlib
import copy
import functools
import glob
import itertools
import json
import re
import reprlib
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...support import checks, files
from ..containers import compressed
from .samples import SampleFormat

META, DATA, ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"

_COLLECTION = ".sigmf-collection"
_MAX_META_BYTES, _MAX_MEMBERS = 2**28, 4096


@dataclass(frozen=True)
class Recording:
    """Where a recording's samples lie, and their format. WAV and raw files are described so too.

    `spans` are (offset, length) in bytes: within `file`, or within the stream that `open` returns
    for a compressed one. With no spans, the stream is read to its end.
    """

    file: Path
    spans: list[tuple[int, int]]
    sample_format: SampleFormat
    channels: int
    samp_rate: float | None = None
    metadata: dict[str, Any] | None = None
    meta_file: Path | None = None
    open: Callable[[], AbstractContextManager[Any]] | None = None


def is_sigmf(path: str) -> bool:
    return Path(path).suffix.lower() in (META, DATA, _COLLECTION) or _is_archive(path)


def _is_archive(path: str) -> bool:
    return bool(re.search(r"(?i)\.sigmf(\.(tar|gz|xz|bz2|zip|tar\.gz|tar\.xz))?$", path))


def pair_of(file: Path) -> tuple[Path, Path]:
    """The paths of the metadata and the dataset, given either, in any letter case."""

    def member(suffix: str) -> Path:
        same_case = suffix.upper() if file.suffix.isupper() else suffix
        own = file if file.suffix.lower() == suffix else file.with_suffix(same_case)
        similar = own.parent.glob(f"{glob.escape(own.stem)}.*")
        others = (p for p in similar if (p.stem, p.suffix.lower()) == (own.stem, suffix))
        return own if own.exists() else next(others, own)

    return member(META), member(DATA)


def read(path: str) -> Recording:
    """Describe a recording, given either file of a pair or an archive that holds one recording."""
    if Path(path).suffix.lower() == _COLLECTION:
        raise ValueError(f"{path} is a SigMF collection; give one of the recordings that it lists")
    if _is_archive(path):
        file = files.existing(path, float("inf"))
        with files.naming(file):
            return _from_zip(file) if zipfile.is_zipfile(file) else _from_tar(file)
    meta, dataset = pair_of(Path(path))
    meta = files.existing(meta, _MAX_META_BYTES)
    with files.naming(meta):
        metadata = _parse(meta.read_bytes())
        name = str(metadata["global"].get("core:dataset", dataset.name))
        if Path(name).name != name:
            raise ValueError(f"core:dataset must name a file in the same folder, not {name}")
        file = files.existing(meta.with_name(name), float("inf"))
        return replace(_recording(metadata, file, 0, file.stat().st_size), meta_file=meta)


def _only_pair(sizes: dict[str, int]) -> tuple[str, str]:
    """The names of an archive's metadata and dataset."""
    names = [name for name in sizes if not Path(name).name.startswith("._")]
    metas, datasets, collections = (
        [name for name in names if name.lower().endswith(suffix)]
        for suffix in (META, DATA, _COLLECTION)
    )
    if collections or len(metas) != 1 or len(datasets) != 1:
        holds = "a SigMF collection of " * bool(collections) + f"{len(metas)} recordings"
        raise ValueError(f"the archive holds {holds}; unpack it, and give one")
    checks.integer("the metadata's size in bytes", sizes[metas[0]], 0, _MAX_META_BYTES)
    return metas[0], datasets[0]


def _from_tar(file: Path) -> Recording:
    try:
        with compressed.opened(file) as stream, tarfile.open(fileobj=stream, mode="r:") as archive:
            listed = itertools.islice(archive, _MAX_MEMBERS)
            members = {m.name: m for m in listed if m.isreg() and not m.issparse()}
            pair = _only_pair({name: member.size for name, member in members.items()})
            meta, data = (members[name] for name in pair)
            stream.seek(meta.offset_data)
            metadata = _parse(stream.read(meta.size))
            recording = _recording(metadata, file, data.offset_data, data.size)
    except tarfile.TarError as error:
        raise ValueError(f"not a SigMF archive, or a damaged one: {error}") from None
    return replace(recording, open=functools.partial(compressed.opened, file))


def _from_zip(file: Path) -> Recording:
    @contextlib.contextmanager
    def opened(name: str | None = None) -> Iterator[Any]:
        try:
            with zipfile.ZipFile(file) as archive:
                yield archive if name is None else archive.open(name)
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
            raise ValueError(f"the archive is damaged, or cannot be unpacked: {error}") from None

    with opened() as archive:
        sizes = {member.filename: member.file_size for member in archive.infolist()}
        meta, data = _only_pair(sizes)
        recording = _recording(_parse(archive.read(meta)), file, 0, sizes[data])
    return replace(recording, open=functools.partial(opened, data))


def _parse(data: bytes) -> dict[str, Any]:
    try:
        metadata = json.loads(files.decode(data, unicode_only=True))
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"the metadata is not JSON: {error}") from None
    checks.instance("the metadata", metadata, dict)
    if "collection" in metadata and "global" not in metadata:
        raise ValueError("this is a SigMF collection; give one of the recordings that it lists")
    checks.instance("global", metadata.get("global"), dict)
    checks.instance("captures", metadata.setdefault("captures", []), list)
    for capture in metadata["captures"]:
        checks.instance("a capture", capture, dict)
    return dict(metadata)


def _recording(metadata: dict[str, Any], file: Path, start: int, size: int) -> Recording:
    fields = metadata["global"]
    if "core:datatype" not in fields:
        raise ValueError("core:datatype is missing")
    extensions = fields.get("core:extensions")
    for extension in extensions if isinstance(extensions, list) else ():
        if isinstance(extension, dict) and extension.get("optional") is False:
            name = reprlib.repr(extension.get("name"))
            raise ValueError(
                f"it cannot be read without the extension {name}, which is not known here"
            )
    sample_format = SampleFormat.parse(fields["core:datatype"])
    channels = checks.integer("core:num_channels", fields.get("core:num_channels", 1), 1, 2**16)
    rate = fields.get("core:sample_rate")
    end = start + size - checks.integer("core:trailing_bytes", fields.get("core:trailing_bytes", 0))
    spans, sample = [], first_index(metadata)
    for capture in metadata["captures"]:
        if header := checks.integer("core:header_bytes", capture.get("core:header_bytes", 0)):
            first = checks.integer("core:sample_start", capture.get("core:sample_start", 0), sample)
            spans.append((start, (first - sample) * sample_format.size * channels))
            start, sample = start + spans[-1][1] + header, first
    if start > end:
        raise ValueError("the dataset is shorter than its metadata says")
    spans.append((start, end - start))
    samp_rate = None if rate is None else checks.positive("core:sample_rate", rate)
    return Recording(file, spans, sample_format, channels, samp_rate, metadata)


def first_index(metadata: dict[str, Any]) -> int:
    """The `core:sample_start` that means the dataset's first sample.

    Samples count from `core:offset`, though some writers count their captures from zero.
    """
    offset = checks.integer("core:offset", metadata["global"].get("core:offset", 0))
    for capture in metadata["captures"][:1]:
        if checks.integer("core:sample_start", capture.get("core:sample_start", 0)) < offset:
            return 0
    return offset


def new_metadata(capture: dict[str, Any]) -> dict[str, Any]:
    """For a recording of one capture, which has these fields."""
    return {"global": {"core:version": "1.0.0"}, "captures": [{"core:sample_start": 0} | capture]}


def metadata_for(
    source: dict[str, Any] | None,
    sample_format: SampleFormat,
    channels: int,
    samp_rate: float,
    sha512: str,
) -> bytes:
    """The source's metadata, changed only where it describes or names the bytes of the dataset."""
    metadata: dict[str, Any] = copy.deepcopy(source or new_metadata({}))
    metadata.setdefault("annotations", [])
    fields = metadata["global"]
    for key in ("dataset", "trailing_bytes", "data_doi", "meta_doi", "collection"):
        fields.pop(f"core:{key}", None)
    for capture in metadata["captures"]:
        capture.pop("core:header_bytes", None)
    fields |= {
        "core:datatype": sample_format.name,
        "core:sample_rate": samp_rate,
        "core:sha512": sha512,
    }
    if channels > 1 or "core:num_channels" in fields:
        fields["core:num_channels"] = channels
    return json.dumps(metadata, indent=2).encode() + b"\n"
