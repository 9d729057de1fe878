"""Filtering at the sample rate: `hilbert.py` for real samples, and then `delay_line.py`.

That tapped delay line is the right half of the paper's figure 1, and its equation (1).
`given_taps.py` feeds the same delay line from given snapshots, in place of a model.
"""
