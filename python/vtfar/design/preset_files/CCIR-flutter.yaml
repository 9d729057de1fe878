# The standard's frequency spread is twice sigma_hz.
version: 1
description: "ITU-R F.520-2 annex 1: flutter fading"
spectrum: gaussian
sigma_hz: 5
paths:
  - {delay_ms: 0, power_db: 0}
  - {delay_ms: 0.5, power_db: 0}
