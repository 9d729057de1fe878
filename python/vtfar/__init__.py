"""Fading channels for GNU Radio, from standard profiles to measured, non-stationary ones.

A channel is a tapped delay line, y(t) = sum_k h_k(t) x(t - tau_k(t)) + noise. Its tap gains follow
the vector time-frequency autoregressive (VTFAR) model of Jachan and Matz. The work has two steps.

1. Get a `Model`, which holds the statistics of the channel:
    preset, presets    A standard profile such as "EVA", "TDL-C" or "CDL-A", and the list of them.
    scenario           Paths that you describe, whose delay, power and Doppler may change.
    fit, fit_report    A fit to measured impulse responses, a `Record` of `sound` or `read_record`.
    from_paths         The output of a ray tracer.
    load               A saved model, a scenario file or a preset's name.

2. Use it. A seed chooses the realization, and gives the same fades in each of these:
    channel            The GNU Radio block.
    Emulator           The same channel for NumPy arrays.
    Model.realize      The tap gains alone; `Model.response` gives the frequency response.
    sample_taps        Impulse responses as a channel sounder would record them.

`statistics` gives a model's power delay profile and Doppler spectrum. The other blocks are
`monitor`, which shows a running `channel`; `tap_source` and `delay_line`, its two halves; and
`sounder`, `estimator_sink` and `display`, which measure a channel, fit it and show it.

Call `help` on any of these names. Only the blocks need GNU Radio. Bad input raises `ValueError`.
Submodules are private. `docs/concepts.md` explains the terms, and `vtfar --help` the command.

Example:
    >>> import numpy as np
    >>> from gnuradio import vtfar
    >>> model = vtfar.preset("EVA", max_doppler_hz=70)
    >>> emulator = vtfar.Emulator(model, samp_rate=7.68e6, snr_db=20, seed=1)
    >>> emulator.process(np.ones(1000)).shape
    (1000,)
"""

import importlib
import importlib.util
from typing import Any

from .design.presets import preset, presets
from .design.scenario import scenario
from .design.sources import load
from .design.tap_list import TapList
from .estimation.fit import fit, fit_report
from .estimation.paper.yule_walker import yule_walker
from .io.records.reading import read_record
from .model.model import Model
from .model.statistics import statistics
from .rays.from_paths import from_paths
from .record.checks import RecordWarning
from .record.record import Record
from .sounding.probe import make_probe
from .sounding.sound import sound
from .support import optional as _optional
from .support.files import find_file
from .synthesis.emulator import Emulator
from .synthesis.gains.sampled_response import sample_taps
from .version import __version__

# The blocks are left out, so that a star import needs neither GNU Radio nor Qt.
__all__ = [
    "Emulator",
    "Model",
    "Record",
    "RecordWarning",
    "TapList",
    "__version__",
    "find_file",
    "fit",
    "fit_report",
    "from_paths",
    "load",
    "make_probe",
    "preset",
    "presets",
    "read_record",
    "sample_taps",
    "scenario",
    "sound",
    "statistics",
    "yule_walker",
]

_BLOCKS = ("channel", "delay_line", "display", "estimator_sink", "monitor", "sounder", "tap_source")


def __getattr__(name: str) -> Any:
    if name not in _BLOCKS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if importlib.util.find_spec("gnuradio.gr") is None:
        raise ImportError(
            f"vtfar.{name} is a block for GNU Radio 3.10, which this Python lacks. "
            f"{_optional.gnuradio_advice()} 'vtfar doctor' shows what is missing."
        )
    return getattr(importlib.import_module(f".blocks.{name}", __name__), name)
