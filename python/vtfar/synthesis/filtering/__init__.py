"""Filtering at the sample rate: `hilbert.py` for real samples, and then `delay_line.py`.

`replay.py` feeds the same delay line from given snapshots, in place of a model.
"""
