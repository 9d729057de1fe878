# The Doppler is that of 100 km/h at 900 MHz.
version: 1
description: "3GPP TS 45.005 annex C.3.2, hilly terrain, 12 taps"
max_doppler_hz: 83.4
paths:
  - {delay_us: 0, power_db: -10}
  - {delay_us: 0.1, power_db: -8}
  - {delay_us: 0.3, power_db: -6}
  - {delay_us: 0.5, power_db: -4}
  - {delay_us: 0.7, power_db: 0}
  - {delay_us: 1, power_db: 0}
  - {delay_us: 1.3, power_db: -4}
  - {delay_us: 15, power_db: -8}
  - {delay_us: 15.2, power_db: -9}
  - {delay_us: 15.7, power_db: -10}
  - {delay_us: 17.2, power_db: -12}
  - {delay_us: 20, power_db: -14}
