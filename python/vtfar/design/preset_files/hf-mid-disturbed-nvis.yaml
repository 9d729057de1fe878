# The standard's frequency spread is twice sigma_hz.
version: 1
description: "ITU-R F.1487 annex 3: mid latitudes, disturbed, near-vertical incidence"
spectrum: gaussian
sigma_hz: 0.5
paths:
  - {delay_ms: 0}
  - {delay_ms: 7}
