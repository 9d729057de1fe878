version: 1
description: "3GPP TS 36.104 annex B.2, extended typical urban"
max_doppler_hz: 300
paths:
  - {delay_ns: 0, power_db: -1}
  - {delay_ns: 50, power_db: -1}
  - {delay_ns: 120, power_db: -1}
  - {delay_ns: 200, power_db: 0}
  - {delay_ns: 230, power_db: 0}
  - {delay_ns: 500, power_db: 0}
  - {delay_ns: 1600, power_db: -3}
  - {delay_ns: 2300, power_db: -5}
  - {delay_ns: 5000, power_db: -7}
