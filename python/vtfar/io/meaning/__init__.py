"""What the arrays of a file mean: the one place that decides, for every container."""
