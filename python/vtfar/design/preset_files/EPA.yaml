version: 1
description: "3GPP TS 36.104 annex B.2, extended pedestrian A"
max_doppler_hz: 5
paths:
  - {delay_ns: 0, power_db: 0}
  - {delay_ns: 30, power_db: -1}
  - {delay_ns: 70, power_db: -2}
  - {delay_ns: 90, power_db: -3}
  - {delay_ns: 110, power_db: -8}
  - {delay_ns: 190, power_db: -17.2}
  - {delay_ns: 410, power_db: -20.8}
