# The Doppler is that of 50 km/h at 900 MHz.
version: 1
description: "3GPP TS 45.005 annex C.3.3, typical urban, 6 taps"
max_doppler_hz: 41.7
paths:
  - {delay_us: 0, power_db: -3}
  - {delay_us: 0.2, power_db: 0}
  - {delay_us: 0.5, power_db: -2}
  - {delay_us: 1.6, power_db: -6}
  - {delay_us: 2.3, power_db: -8}
  - {delay_us: 5, power_db: -10}
