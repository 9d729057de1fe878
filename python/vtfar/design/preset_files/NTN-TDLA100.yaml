version: 1
description: "3GPP NTN conformance profile, 100 ns delay spread (one source)"
max_doppler_hz: 200
paths:
  - {delay_ns: 0, power_db: 0}
  - {delay_ns: 110, power_db: -4.7}
  - {delay_ns: 285, power_db: -6.5}
