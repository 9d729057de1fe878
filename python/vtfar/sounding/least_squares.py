"""The sounder's channel estimator: regularised least squares on each block of samples.

Over one block the channel is taken as constant, so y = X h + noise, with X the convolution matrix
of the transmitted signal. Unlike plain correlation, least squares has no sidelobes from the
signal's autocorrelation, so any signal with enough bandwidth will do.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import _kernel
from ..support.arrays import Array, adjoint
from ..support.kernel import instruction_set

_LEAST_RIDGE = 1e-9
# A ridge of this share of the signal's mean spectral density shrinks the taps by a thousandth.
_HARMLESS_RIDGE = 0.03


class Estimate(NamedTuple):
    """The channel estimates of consecutive blocks. An "unknown" is a tap of one transmit antenna.

    Attributes:
        taps: [block, rx, unknown].
        errors: [block, rx, unknown, unknown], the covariance of the taps' error.
        signal: [block], the received energy that the taps explain, less what they explain of noise.
        residual: [block], the received energy that they leave unexplained.
        sent: [block], the transmitted energy.
    """

    taps: Array
    errors: Array
    signal: Array
    residual: Array
    sent: Array

    def part(self, blocks: slice) -> "Estimate":
        return Estimate(*(values[blocks] for values in self))

    @staticmethod
    def joined(estimates: Sequence["Estimate"]) -> "Estimate":
        """The estimates concatenated, but without their `errors`, which are large."""
        taps, *energies = (np.concatenate([e[n] for e in estimates]) for n in (0, 2, 3, 4))
        return Estimate(taps, np.empty((len(taps), 0)), *energies)


def estimate_taps(sent: Array, received: Array, spacing: int = 1) -> Estimate:
    """The taps of each block, `spacing` samples apart.

    A first, almost unregularised pass measures the SNR, which sets the ridge of the second.
    `received` is [rx, block, sample], with a multiple of `spacing` samples in a block. `sent` is
    [tx, sample] over all the blocks, and starts (taps - 1) * spacing samples earlier. The unknowns
    run by tx and then by tap. A block with no signal gives zeros, and one with a NaN or an infinity
    gives NaN.
    """
    length, received = received.shape[2], np.ascontiguousarray(received)
    with np.errstate(all="ignore"):
        gram, cross = _normal_equations(sent, received, spacing)
        energy = np.einsum("rbs,rbs->br", received.view(float), received.view(float))
    count = gram.shape[1]
    sent_energy = np.trace(gram, axis1=1, axis2=2).real / count
    finite = np.isfinite(energy) & np.isfinite(sent_energy)[:, None]
    usable = finite & (sent_energy > 0)[:, None] & (energy > 0)
    taps, errors = np.zeros_like(cross), np.zeros((*cross.shape, count), complex)
    taps[~finite] = np.nan
    residual, blocks = energy.copy(), np.nonzero(usable)[0]
    found = np.where(finite, 0.0, np.nan)
    gram, cross, energy = gram[blocks], cross[usable][..., None], energy[usable]

    plain = np.linalg.solve(_ridged(gram, _LEAST_RIDGE * sent_energy[blocks]), cross)
    explained = (adjoint(cross) @ plain).real[:, 0, 0]
    noise = np.maximum(energy - explained, 0) / (length - count)
    found[usable], residual[usable] = energy - length * noise, (length - count) * noise
    signal = np.maximum(energy - length * noise, count * noise)
    inverse, spread = regularised_inverse(gram, noise / signal)
    taps[usable] = (inverse @ cross)[..., 0]
    errors[usable] = noise[:, None, None] * spread
    residual = (residual + 0 * found).sum(axis=1)
    return Estimate(taps, errors, found.sum(axis=1), residual, sent_energy)


def regularised_inverse(gram: Array, inverse_snr: Array) -> tuple[Array, Array]:
    """W for the estimate h = W X^H y, and the covariance W X^H X W of its error in unit noise.

    `gram` is X^H X as [block, unknown, unknown], and `inverse_snr[block]` is the noise of one
    sample over the signal's energy in the block.

    In an empty part of the band X^H X is nearly singular, and plain least squares would fill the
    taps with noise. A ridge r prevents that, but shrinks a direction with the eigenvalue lambda by
    r / (lambda + r). So the ridge estimate is refined once on its own residual (iterated Tikhonov
    regularization), which squares that bias:

        W = V + r V V,   V = (X^H X + r I)^-1

    The ridge is four times Wiener's, for a gain that is spread over all unknowns, unless that would
    bias the sounded band. It is at least Wiener's for the whole gain on one tap.
    """
    count = gram.shape[1]
    share = np.maximum(np.minimum(4 * count * inverse_snr, _HARMLESS_RIDGE), inverse_snr)
    ridge = np.maximum(share, _LEAST_RIDGE) * np.trace(gram, axis1=1, axis2=2).real / count
    once = np.linalg.inv(_ridged(gram, ridge))
    refinement = ridge[:, None, None] * (once @ once)
    inverse = once + refinement
    return inverse, inverse - ridge[:, None, None] * (refinement @ inverse)


def _ridged(gram: Array, ridge: Array) -> Array:
    result, count = gram.copy(), gram.shape[1]
    result.reshape(-1, count**2)[:, :: count + 1] += ridge[:, None]
    return result


def _normal_equations(sent: Array, received: Array, spacing: int) -> tuple[Array, Array]:
    """X^H X and X^H y for the convolution matrix X, without forming X.

    With taps `spacing` samples apart, every `spacing`-th sample of both streams makes a problem
    with adjacent taps. The equations are the sum over these polyphase components.
    """
    inputs, (outputs, blocks, length) = len(sent), received.shape
    length, loops = length // spacing, instruction_set()
    phases = np.ascontiguousarray(sent.reshape(inputs, -1, spacing).transpose(2, 0, 1))
    taps = phases.shape[2] - blocks * length + 1
    gram = np.zeros((blocks, inputs, inputs, taps, taps), complex)
    cross = np.zeros((blocks, outputs, inputs, taps), complex)
    for phase, antennas in enumerate(phases):
        own = np.ascontiguousarray(received[..., phase::spacing])
        for column, x in enumerate(antennas):
            for row, other in enumerate(antennas):
                late = other[taps - 1 :].reshape(blocks, length)
                gram[:, row, column, 0] += _kernel.correlate(x, late, loops)[:, ::-1]
            for output, y in enumerate(own):
                cross[:, output, column] += _kernel.correlate(x, y, loops)[:, ::-1].conj()
    gram[..., 1:, 0] = gram[..., 0, 1:].swapaxes(1, 2).conj()
    # Going down a diagonal, one product of each phase enters the sum and one leaves it.
    edges = phases[..., np.add.outer(np.arange(blocks + 1) * length, np.arange(taps - 1)[::-1])]
    edges = edges.transpose(2, 1, 3, 0)
    products = edges[:, :, None].conj() @ edges[:, None].swapaxes(3, 4)
    change = products[:-1] - products[1:]
    for row in range(taps - 1):
        gram[..., row + 1, 1:] = gram[..., row, :-1] + change[..., row, :]
    size = inputs * taps
    return gram.swapaxes(2, 3).reshape(blocks, size, size), cross.reshape(blocks, -1, size)
