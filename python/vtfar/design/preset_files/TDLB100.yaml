version: 1
description: "3GPP TS 38.101-4 annex B.2, 100 ns delay spread"
max_doppler_hz: 400
paths:
  - {delay_ns: 0, power_db: 0}
  - {delay_ns: 10, power_db: -2.2}
  - {delay_ns: 20, power_db: -0.6}
  - {delay_ns: 30, power_db: -0.6}
  - {delay_ns: 35, power_db: -0.3}
  - {delay_ns: 45, power_db: -1.2}
  - {delay_ns: 55, power_db: -5.9}
  - {delay_ns: 120, power_db: -2.2}
  - {delay_ns: 170, power_db: -0.8}
  - {delay_ns: 245, power_db: -6.3}
  - {delay_ns: 330, power_db: -7.5}
  - {delay_ns: 480, power_db: -7.1}
