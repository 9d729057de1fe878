"""`test_released.py` checks this too, but needs GNU Radio and so meets only one NumPy."""

import numpy as np
from reference import released


def test_a_seed_gives_the_released_samples_with_this_numpy_and_scipy():
    folder = released.RELEASED / "1.2.0"
    stored = np.load(folder / "outputs.npz")
    for name, samples in released.played(folder).items():
        assert np.linalg.norm(samples - stored[name]) <= 1e-4 * np.linalg.norm(stored[name]), name
