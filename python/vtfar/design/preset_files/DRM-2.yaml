# The standard's frequency spread is twice sigma_hz.
version: 1
description: "ETSI ES 201 980 table B.1, channel 2: Rice with delay"
spectrum: gaussian
sigma_hz: 0.05
paths:
  - {spectrum: line, delay_ms: 0, power_db: 0}
  - {delay_ms: 1, power_db: -6.0206}
