"""Selection of the AR order M and the spectral order L, by MDL or by Akaike's criterion (AIC).

This runs before `autoregression.py` solves for the process. For a record of n snapshots, a
candidate with k complex parameters per tap costs

    n ln(prediction error) + k ln(n / (2L + 1))    (MDL; AIC has 2 k)

The cost is summed over the strongest taps, each weighted by its RMS amplitude.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.fft

from ..model import limits
from ..model.process import propagation_products
from ..support.arrays import Array
from ..support.steps import Progress
from . import equations

CRITERIA = ("mdl", "aic")
# A fit with open orders stores at most this share of the record's values.
SIZE_SHARE = 0.19

# The spectral orders whose equations are solved in full to find their cost.
_EXACT_ORDERS = (*range(9), 10, 12, 16)
# Higher ones, for long records. Their cost is estimated from piecewise-constant coefficients.
_LONG_ORDERS = (32, 64, 128, 256)
# Diagonal loading: spectral detail more than 60 dB down does not justify a higher order.
_LOADING = 1e-6
_MAX_AR_ORDER = 32
_MAX_COUPLED_AR_ORDER = 6
_MAX_UNKNOWNS = 256
_MAX_PRODUCTS = 1e10
# Prediction errors are weighted by the local power raised to this exponent. Zero would give the
# likelihood, but errors matter most where the channel is strong.
_WEIGHT_EXPONENT = 0.5
# Only the strongest taps are evaluated, and all taps get their orders.
_MAX_EVALUATED_TAPS = 8
# If L = 0 is best after this many taps, the others are skipped.
_EARLY_STOP_TAPS = 3


class Orders(NamedTuple):
    """The AR order M, the spectral order L, and the coupled neighbours on each side of a tap."""

    ar_order: int
    spectral_order: int
    band: int


@dataclass(frozen=True)
class Request:
    """What the caller fixed (None leaves the choice open), and how to choose the rest."""

    ar_order: int | None
    spectral_order: int | None
    band: int | None
    criterion: str
    progress: Progress
    highest_ar_order: int = _MAX_AR_ORDER


@dataclass(frozen=True)
class Choice:
    """The selected orders, the period and its blocks, and their cost in nats: lower is better."""

    orders: Orders
    blocks: equations.Blocks
    cost: float


def blocks_for(snapshots: int, period: int, spectral_order: int | None) -> equations.Blocks:
    """Blocks short enough for the coefficients to be constant in each."""
    count = min(max(192, snapshots // 32), 2048)
    if spectral_order is not None:
        count = max(32, 16 * spectral_order)
    return equations.Blocks(snapshots, period, min(period, scipy.fft.next_fast_len(count)))


def choose(
    record: Array, level: Array, band: int, period: int, budget: float, request: Request
) -> Choice:
    """The orders of least cost for `record[snapshot, tap]`, whose local mean power is `level`.

    `budget` bounds the parameters per tap of the orders that are left open. The record is not
    divided by its envelope, which would blur its true orders; the errors are weighted instead.
    """
    blocks = blocks_for(len(record), period, request.spectral_order)
    if request.ar_order is not None and request.spectral_order is not None:
        return Choice(Orders(request.ar_order, request.spectral_order, band), blocks, 0.0)
    highest = _highest_ar_orders(record.shape, band, blocks, budget, request)
    top = max(highest.values())
    start, mean = _start(blocks, top), level.mean(axis=0)
    signal, importance = record / np.sqrt(mean), np.sqrt(mean / mean.max())
    importance /= importance.sum()
    costs = np.zeros((len(highest), top))
    evaluated = np.argsort(-importance, kind="stable")[:_MAX_EVALUATED_TAPS]
    for done, tap in enumerate(evaluated):
        request.progress("choosing orders", done / len(evaluated))
        products = equations.block_products(signal, tap[None], top, band, blocks, start)
        products = equations.loaded(products[:, 0], _LOADING)
        relative = level[:, tap] / mean[tap]
        costs += importance[tap] * _costs(products, relative, blocks, highest, request)
        # An open band is selected by comparing costs, which must then cover the same taps.
        if done + 1 == _EARLY_STOP_TAPS and request.band is not None and costs.argmin() < top:
            break
    if request.ar_order is not None:
        costs[:, :-1] = np.inf
    row, column = np.unravel_index(np.argmin(costs), costs.shape)
    orders = Orders(int(column) + 1, list(highest)[row], band)
    if not orders.spectral_order:
        blocks = blocks_for(len(record), period, 0)
    return Choice(orders, blocks, float(costs.min()))


def _start(blocks: equations.Blocks, top: int) -> int:
    """The first snapshot to predict. Costs compare only if it is the same for every band."""
    return max(top, min(_MAX_AR_ORDER, blocks.snapshots // 4))


def _highest_ar_orders(
    shape: tuple[int, ...], band: int, blocks: equations.Blocks, budget: float, request: Request
) -> dict[int, int]:
    """For each spectral order worth trying, the highest AR order to try with it."""
    (count, size), width = shape, 2 * band + 1
    candidates = [order for order in _EXACT_ORDERS + _LONG_ORDERS if 8 * order <= blocks.count]
    if request.spectral_order is not None:
        candidates = [request.spectral_order]
    lowest = request.ar_order or 1
    top = request.ar_order or (_MAX_COUPLED_AR_ORDER if band else request.highest_ar_order)
    highest = {}
    for spectral_order in candidates:
        terms = (2 * spectral_order + 1) * width
        for order in range(top, lowest - 1, -1):
            products = propagation_products(order, spectral_order, band, size, blocks.period)
            if (
                (order + 1) * terms <= budget
                and order * terms <= count / 4
                and (order * terms <= _MAX_UNKNOWNS or spectral_order > _EXACT_ORDERS[-1])
                and products <= _MAX_PRODUCTS
                and (not band or order * size <= limits.MAX_COUPLED_STATE // 4)
            ):
                highest[spectral_order] = order
                break
    return highest or {candidates[0]: lowest}


def _costs(
    products: Array,
    level: Array,
    blocks: equations.Blocks,
    highest: dict[int, int],
    request: Request,
) -> Array:
    """One tap's cost in nats, as [spectral order, AR order - 1]."""
    top = max(highest.values())
    costs = np.full((len(highest), top), np.inf)
    width = (products.shape[1] - 1) // top
    sizes = blocks.sums((np.arange(blocks.snapshots) >= _start(blocks, top)).astype(float))
    levels = blocks.sums(level) / np.maximum(blocks.sums(np.ones(blocks.snapshots)), 1)
    weights = levels**_WEIGHT_EXPONENT
    independent = (sizes @ weights) ** 2 / (sizes @ weights**2)
    scales = weights / np.where(sizes > 0, levels, 1) / (sizes @ weights)
    products = products * scales[:, None, None]
    # The padding of the period has no data, so a weak prior keeps the coefficients determined.
    products += 1e-6 * products.mean(axis=0)
    spectrum = scipy.fft.fft(products, axis=0)
    for row, (spectral_order, order) in enumerate(highest.items()):
        harmonics, terms = 2 * spectral_order + 1, order * width
        # The harmonics of a coefficient divide its range among them, so each needs fewer bits.
        per_parameter = 2.0
        if request.criterion == "mdl":
            per_parameter = max(np.log(independent / harmonics), per_parameter)
        parameters = np.arange(1, order + 1) * width * harmonics
        if spectral_order <= _EXACT_ORDERS[-1]:
            matrix = equations.normal_matrix(spectrum, terms, spectral_order)
            errors = equations.prediction_errors(matrix)[width * harmonics - 1 :: width * harmonics]
        else:
            # Steps approximate a curve less well than sinusoids do, so there are twice as many.
            # Each extra parameter gains one nat by fitting noise, which is added back.
            steps = 2 * harmonics
            pieces = np.add.reduceat(products, np.arange(steps) * blocks.count // steps)
            kept = np.append(np.arange(terms), -1)
            errors = equations.prediction_errors(pieces[:, kept][:, :, kept]).sum(axis=0)
            errors = errors[width - 1 :: width] * np.exp(parameters / independent)
        costs[row, :order] = independent * np.log(errors) + per_parameter * parameters
    return costs
