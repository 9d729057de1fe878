"""The fit's warnings, reworded for a live flowgraph to name the sounder's setting to change.

`estimator_sink` logs them, and sends them to the display with each model.
"""

from collections.abc import Sequence

from ..support.arrays import Array, power
from ..support.notices import code_of

_FASTER = (
    'lower the sounder\'s "Samples per snapshot" (decimation), and raise the snapshot rate to match'
)
# By the code of the fit's notice.
_ADVICE = {
    "undersampled": "the record looks undersampled, or is mostly noise. If the Doppler is high, "
    + _FASTER,
    "incoherent": "the record does not look phase-coherent. Give both ends one oscillator, or "
    + _FASTER,
}


def advice(warnings: Sequence[str], taps: Array, noise: Array | None) -> list[str]:
    """The `warnings` for one window of `taps[snapshot, tap]`, each with its remedy.

    Their figures are left out, so that the text is the same for every window and is logged once.
    `noise` is the covariance of the taps' error.
    """
    if noise is not None and noise.trace().real > power(taps).sum() / len(taps) / 2:
        return [
            'the taps are mostly noise. Check the sounder\'s "Delay (samples)" and "Number of '
            f'taps"; if the channel changes within a snapshot, {_FASTER}'
        ]
    return [_ADVICE.get(code_of(text), text) for text in warnings]
