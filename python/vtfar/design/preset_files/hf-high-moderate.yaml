# The standard's frequency spread is twice sigma_hz.
version: 1
description: "ITU-R F.1487 annex 3: high latitudes, moderate"
spectrum: gaussian
sigma_hz: 5
paths:
  - {delay_ms: 0}
  - {delay_ms: 3}
