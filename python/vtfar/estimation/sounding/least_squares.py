"""Taps from a block of transmitted and received samples, by regularised least squares."""

import numpy as np

from ...support.arrays import Array, adjoint

_LEAST_RIDGE = 1e-9


def estimate_taps(sent: Array, received: Array) -> tuple[Array, Array]:
    """Taps [block, tap], and the covariance of their error [block, tap, tap].

    `received` is [block, sample]. `sent` is [block, taps - 1 + sample], starting that much
    earlier. A block with no signal gives zeros, and one with a NaN or an infinity gives NaN.
    """
    length = received.shape[1]
    count = sent.shape[1] - length + 1
    with np.errstate(all="ignore"):
        gram, cross = _normal_equations(sent, received, count)
        energy = np.einsum("ij,ij->i", received.view(float), received.view(float))
    sent_energy = np.trace(gram, axis1=1, axis2=2).real / count
    finite = np.isfinite(energy) & np.isfinite(sent_energy)
    usable = finite & (sent_energy > 0) & (energy > 0)
    taps, errors = np.zeros_like(cross), np.zeros_like(gram)
    taps[~finite] = np.nan
    gram, cross = gram[usable], cross[usable, :, None]
    energy, sent_energy = energy[usable], sent_energy[usable]

    def ridged(ridge: Array) -> Array:
        return gram + (ridge * sent_energy)[:, None, None] * np.eye(count)

    plain = np.linalg.solve(ridged(np.full(len(gram), _LEAST_RIDGE)), cross)
    explained = (adjoint(cross) @ plain).real[:, 0, 0]
    noise = np.maximum(energy - explained, 0) / (length - count)
    # The prior allows any one tap the whole gain. It is too weak to bias what the signal
    # excites, and still bounds what falls in an empty guard band.
    signal = np.maximum(energy - length * noise, count * noise)
    inverse = np.linalg.inv(ridged(np.maximum(noise / signal, _LEAST_RIDGE)))
    taps[usable] = (inverse @ cross)[..., 0]
    errors[usable] = noise[:, None, None] * (inverse @ gram @ inverse)
    return taps, errors


def _normal_equations(sent: Array, received: Array, count: int) -> tuple[Array, Array]:
    """X^H X and X^H y for the convolution matrix X, without forming X."""
    gram = np.empty((len(sent), count, count), complex)
    cross = np.empty((len(sent), count), complex)
    for block, (x, y) in enumerate(zip(sent, received, strict=True)):
        gram[block, 0] = np.correlate(x, x[count - 1 :])[::-1]
        cross[block] = np.correlate(x, y)[::-1].conj()
    # Going down a diagonal, one product enters the sum and one leaves it.
    entering, leaving = sent[:, : count - 1][:, ::-1], sent[:, :-count:-1]
    for row in range(count - 1):
        change = entering[:, row, None].conj() * entering - leaving[:, row, None].conj() * leaving
        gram[:, row + 1, 1:] = gram[:, row, :-1] + change
        gram[:, row + 1, 0] = gram[:, 0, row + 1].conj()
    return gram, cross
