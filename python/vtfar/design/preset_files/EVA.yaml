version: 1
description: "3GPP TS 36.104 annex B.2, extended vehicular A"
max_doppler_hz: 70
paths:
  - {delay_ns: 0, power_db: 0}
  - {delay_ns: 30, power_db: -1.5}
  - {delay_ns: 150, power_db: -1.4}
  - {delay_ns: 310, power_db: -3.6}
  - {delay_ns: 370, power_db: -0.6}
  - {delay_ns: 710, power_db: -9.1}
  - {delay_ns: 1090, power_db: -7}
  - {delay_ns: 1730, power_db: -12}
  - {delay_ns: 2510, power_db: -16.9}
