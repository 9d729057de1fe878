"""From a model to taps, and from taps to samples."""
