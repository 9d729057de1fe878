"""SigMF recordings: where their samples lie, and their metadata with everything kept."""

import copy
import json
import tarfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..support import checks, files
from .samples import SampleFormat

META, DATA, ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"

_MAX_META_BYTES = 2**28


@dataclass(frozen=True)
class Recording:
    """The samples are the (offset, length) byte `spans` of `file`."""

    file: Path
    spans: list[tuple[int, int]]
    sample_format: SampleFormat
    channels: int
    samp_rate: float | None
    metadata: dict[str, Any] | None


def is_sigmf(path: str) -> bool:
    return Path(path).suffix in (META, DATA, ARCHIVE)


def read(path: str) -> Recording:
    """From either file of a pair, or from an archive that holds one recording."""
    if Path(path).suffix == ARCHIVE:
        file = files.existing(path, float("inf"))
        with files.naming(file):
            text, start, size = _from_archive(file)
            return _recording(_parse(text), file, start, size)
    meta = files.existing(Path(path).with_suffix(META), _MAX_META_BYTES)
    with files.naming(meta):
        metadata = _parse(meta.read_bytes())
        name = str(metadata["global"].get("core:dataset", meta.with_suffix(DATA).name))
        if Path(name).name != name:
            raise ValueError(f"core:dataset must name a file in the same folder, not {name}")
        file = files.existing(meta.with_name(name), float("inf"))
        return _recording(metadata, file, 0, file.stat().st_size)


def _from_archive(file: Path) -> tuple[bytes, int, int]:
    try:
        with tarfile.open(file, "r:") as archive:
            members = [member for member in archive if member.isreg() and not member.issparse()]
            metas, datasets = ([m for m in members if m.name.endswith(s)] for s in (META, DATA))
            if len(metas) != 1 or len(datasets) != 1:
                raise ValueError(
                    f"the archive holds {len(metas)} recordings; unpack it, and give one"
                )
            checks.integer("the metadata's size in bytes", metas[0].size, 0, _MAX_META_BYTES)
            stream = archive.extractfile(metas[0])
            return stream.read() if stream else b"", datasets[0].offset_data, datasets[0].size
    except tarfile.TarError as error:
        raise ValueError(f"not an uncompressed SigMF archive: {error}") from None


def _parse(data: bytes) -> dict[str, Any]:
    try:
        metadata = json.loads(files.decode(data, unicode_only=True))
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"the metadata is not JSON: {error}") from None
    checks.instance("the metadata", metadata, dict)
    checks.instance("global", metadata.get("global"), dict)
    checks.instance("captures", metadata.setdefault("captures", []), list)
    for capture in metadata["captures"]:
        checks.instance("a capture", capture, dict)
    return dict(metadata)


def _recording(metadata: dict[str, Any], file: Path, start: int, size: int) -> Recording:
    fields = metadata["global"]
    if "core:datatype" not in fields:
        raise ValueError("core:datatype is missing")
    sample_format = SampleFormat.parse(fields["core:datatype"])
    channels = checks.integer("core:num_channels", fields.get("core:num_channels", 1), 1, 2**16)
    rate = fields.get("core:sample_rate")
    end = start + size - checks.integer("core:trailing_bytes", fields.get("core:trailing_bytes", 0))
    spans, sample = [], 0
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


def metadata_for(
    source: dict[str, Any] | None,
    sample_format: SampleFormat,
    channels: int,
    samp_rate: float,
    sha512: str,
) -> bytes:
    """The source's metadata, changed only where it describes the bytes of the dataset."""
    blank = {"global": {"core:version": "1.0.0"}, "captures": [{"core:sample_start": 0}]}
    metadata: dict[str, Any] = copy.deepcopy(source or blank)
    metadata.setdefault("annotations", [])
    fields = metadata["global"]
    for key in ("core:dataset", "core:trailing_bytes"):
        fields.pop(key, None)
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
