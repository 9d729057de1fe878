"""From a realization to blocks of coefficient updates, for an engine or for a server's link.

`playback.py` reads a realization at the stream's times, and `tap_grid.py` puts its paths on whole
samples. `planning.py` chooses the update rate, after `common_motion.py` has found what all paths
share. `coefficients.py` makes the blocks, through `crossfade.py` while the model changes, and
`prefetch.py` spreads that work. `sampled_response.py` returns the taps in place of applying them.
"""
