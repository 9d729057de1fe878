version: 1
description: "3GPP TS 38.101-4 annex B.2, 300 ns delay spread"
max_doppler_hz: 100
paths:
  - {delay_ns: 0, power_db: -6.9}
  - {delay_ns: 65, power_db: 0}
  - {delay_ns: 70, power_db: -7.7}
  - {delay_ns: 190, power_db: -2.5}
  - {delay_ns: 195, power_db: -2.4}
  - {delay_ns: 200, power_db: -9.9}
  - {delay_ns: 240, power_db: -8}
  - {delay_ns: 325, power_db: -6.6}
  - {delay_ns: 520, power_db: -7.1}
  - {delay_ns: 1045, power_db: -13}
  - {delay_ns: 1510, power_db: -14.2}
  - {delay_ns: 2595, power_db: -16}
