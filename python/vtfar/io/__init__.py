"""Records of taps, and recordings of samples, as other programs write them."""
