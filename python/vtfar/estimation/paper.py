"""The paper's own route to a model: Yule-Walker, projections, and then stabilisation."""

import numpy as np

from ..model import banded
from ..model.process import Process, check_size
from ..support.arrays import Array, power
from .orders import Orders, Progress
from .projection import project_noise
from .yule_walker import yule_walker

# A bounded model can still flare. Its peak-to-mean power may pass the record's by this factor.
_MAX_FLARE = 4


def paper_process(record: Array, orders: Orders, progress: Progress) -> tuple[Process, list[str]]:
    """The process for `record[snapshot, tap]`, and what had to be mended.

    The paper leaves stabilisation open. Here A_{m,l} is multiplied by r^m, which draws every pole
    towards the origin, with the largest r that tames the power. Sigma is then scaled to the
    record's mean power.
    """
    count, size = record.shape
    check_size(*orders, size, count)
    ar, raw_noise = (banded.pack(values, orders.band) for values in yule_walker(record, *orders))
    noise = project_noise(raw_noise)
    mended = []
    if np.abs(noise - raw_noise).max() > 0.01 * np.abs(raw_noise).max():
        mended.append("projected the noise covariance onto valid ones")

    groups = 1 if orders.band else size
    measured = power(record).reshape(count, groups, -1).sum(axis=2)
    local = np.array([piece.mean(axis=0) for piece in np.array_split(measured, min(count, 32))])
    wanted = measured.mean(axis=0)
    allowed = _MAX_FLARE * np.maximum(local.max(axis=0) / np.maximum(wanted, 1e-300), 1)
    lags = np.arange(1, orders.ar_order + 1)[:, None, None, None]
    margin = np.zeros(groups)
    while True:
        progress("stabilising", float(margin.max()))
        process = Process(ar * np.repeat(1 - margin, size // groups)[:, None] ** lags, noise, count)
        with np.errstate(all="ignore"):
            played = process.powers(count).reshape(count, groups, -1).sum(axis=2)
            tame = (process.growth < 1) & (played.max(axis=0) <= allowed * played.mean(axis=0))
        wild = ~tame & (margin < 1)
        if not wild.any():
            break
        margin[wild] = np.clip(1.3 * margin[wild], 1e-3, 1)
    if margin.any():
        mended.append(f"stabilised the recursion by drawing its poles in by {margin.max():.1%}")
    scale = np.repeat(wanted / np.maximum(played.mean(axis=0), 1e-300), size // groups)
    return Process(process.ar, noise * scale[:, None], count), mended
