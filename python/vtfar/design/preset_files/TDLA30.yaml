version: 1
description: "3GPP TS 38.101-4 annex B.2, 30 ns delay spread"
max_doppler_hz: 10
paths:
  - {delay_ns: 0, power_db: -15.5}
  - {delay_ns: 10, power_db: 0}
  - {delay_ns: 15, power_db: -5.1}
  - {delay_ns: 20, power_db: -5.1}
  - {delay_ns: 25, power_db: -9.6}
  - {delay_ns: 50, power_db: -8.2}
  - {delay_ns: 65, power_db: -13.1}
  - {delay_ns: 75, power_db: -11.5}
  - {delay_ns: 105, power_db: -11}
  - {delay_ns: 135, power_db: -16.2}
  - {delay_ns: 150, power_db: -16.6}
  - {delay_ns: 290, power_db: -26.2}
