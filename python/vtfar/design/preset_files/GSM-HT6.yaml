# The Doppler is that of 100 km/h at 900 MHz.
version: 1
description: "3GPP TS 45.005 annex C.3.2, hilly terrain, 6 taps"
max_doppler_hz: 83.4
paths:
  - {delay_us: 0, power_db: 0}
  - {delay_us: 0.1, power_db: -1.5}
  - {delay_us: 0.3, power_db: -4.5}
  - {delay_us: 0.5, power_db: -7.5}
  - {delay_us: 15, power_db: -8}
  - {delay_us: 17.2, power_db: -17.7}
