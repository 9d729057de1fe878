# The standard's frequency spread is twice sigma_hz.
version: 1
description: "ETSI ES 201 980 table B.1, channel 4: CCIR poor"
spectrum: gaussian
sigma_hz: 0.5
paths:
  - {delay_ms: 0, power_db: 0}
  - {delay_ms: 2, power_db: 0}
