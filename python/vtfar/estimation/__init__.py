"""From a record of taps to a model."""
