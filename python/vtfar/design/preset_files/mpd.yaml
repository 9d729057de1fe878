# The frequency spread of 2 Hz is twice sigma_hz.
version: 1
description: "HF multipath, disturbed, as in the tests of codec2 and Winlink"
spectrum: gaussian
sigma_hz: 1
paths:
  - {delay_ms: 0}
  - {delay_ms: 4}
