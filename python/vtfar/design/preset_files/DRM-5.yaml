# The standard's frequency spread is twice sigma_hz.
version: 1
description: "ETSI ES 201 980 table B.1, channel 5: two equal paths 4 ms apart"
spectrum: gaussian
sigma_hz: 1
paths:
  - {delay_ms: 0, power_db: 0}
  - {delay_ms: 4, power_db: 0}
