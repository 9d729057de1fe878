version: 1
description: "3GPP TS 38.101-4 annex B.2, 60 ns delay spread"
max_doppler_hz: 300
paths:
  - {delay_ns: 0, power_db: -7.8}
  - {delay_ns: 15, power_db: -0.3}
  - {delay_ns: 40, power_db: 0}
  - {delay_ns: 50, power_db: -8.9}
  - {delay_ns: 55, power_db: -14.5}
  - {delay_ns: 75, power_db: -8.5}
  - {delay_ns: 80, power_db: -10.2}
  - {delay_ns: 130, power_db: -12.1}
  - {delay_ns: 210, power_db: -13.9}
  - {delay_ns: 300, power_db: -15.2}
  - {delay_ns: 360, power_db: -16.9}
  - {delay_ns: 520, power_db: -19.4}
