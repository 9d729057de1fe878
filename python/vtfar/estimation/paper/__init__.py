"""The estimator of section 4 of the paper."""
