"""A recording's description, after a receiver with a clock offset has sampled it again."""

import copy
from collections.abc import Callable
from typing import Any

from ...support import checks
from . import sigmf

# From the index of a sample in the old dataset to that of the nearest sample in the new one.
Retiming = Callable[[int], int]


def retimed(metadata: dict[str, Any], new_index: Retiming) -> dict[str, Any]:
    """A copy of SigMF metadata, whose captures and annotations cover the same moments as before.

    The sample rate stays the nominal one, as in a real receiver's recording.
    """
    result, first = copy.deepcopy(metadata), sigmf.first_index(metadata)
    annotations = result.get("annotations", [])
    checks.instance("annotations", annotations, list)
    for segment in (*result["captures"], *annotations):
        checks.instance("an annotation", segment, dict)
        start = checks.integer("core:sample_start", segment.get("core:sample_start", 0)) - first
        if "core:sample_start" in segment:
            segment["core:sample_start"] = max(first + new_index(start), 0)
        if "core:sample_count" in segment:
            count = checks.integer("core:sample_count", segment["core:sample_count"])
            new_count = new_index(start + count) - new_index(start)
            segment["core:sample_count"] = max(new_count, min(count, 1))
    _retime_global_indices(metadata["captures"], result["captures"], new_index)
    return result


def _retime_global_indices(
    old: list[dict[str, Any]], new: list[dict[str, Any]], new_index: Retiming
) -> None:
    """An index leads its capture's start by the samples that were lost, so those are retimed too.

    Rounding them apart from the start keeps captures that had no gap without one.
    """
    first_lead = None
    for before, after in zip(old, new, strict=True):
        if (index := before.get("core:global_index")) is not None:
            lead = checks.integer("core:global_index", index) - before.get("core:sample_start", 0)
            first_lead = lead if first_lead is None else first_lead
            lead = first_lead + new_index(lead - first_lead)
            after["core:global_index"] = max(after.get("core:sample_start", 0) + lead, 0)
