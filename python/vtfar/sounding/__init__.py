"""Channel sounding: from a known transmitted signal and its reception to impulse responses.

The result is a `Record` h[snapshot, tap], which `estimation/` fits. `docs/sounding.md` describes
what it does. Delays are in samples, and frequencies in cycles per sample.

The streaming sounder, which the `sounder` block drives directly:
    sounder.py        Its state machine; `settings.py`, `buffers.py` and `output.py` are its ends.
    band.py           The band that the signal occupies.
    search.py         Where the signal is, in delay and offset.
    acquisition.py    The window of taps and the clocks' drift; `reacquisition.py` after a gap.
    lock.py           The synchronisation, with the loops of `tracking.py`.
    least_squares.py  The taps of each snapshot.
    inspection.py     What they leave: paths outside the window, DC and the noise.

Whole recordings, for `sound.py` and `vtfar sound`:
    streams.py        Reading them again and again, resampled or mixed down.
    known_signal.py   With a transmitted signal, through `passes.py`; `probe.py` makes a good one.
    alignment.py      The delay between recordings that start far apart.
    lte/              With an LTE cell.
    survey.py         The taps and the snapshot rate, chosen from a first pass.
    recording.py      The record, without the times that `silence.py` finds.

For the estimator block: `sliding_windows.py` and `advice.py`.
"""
