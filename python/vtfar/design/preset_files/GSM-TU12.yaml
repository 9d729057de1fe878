# The Doppler is that of 50 km/h at 900 MHz.
version: 1
description: "3GPP TS 45.005 annex C.3.3, typical urban, 12 taps"
max_doppler_hz: 41.7
paths:
  - {delay_us: 0, power_db: -4}
  - {delay_us: 0.1, power_db: -3}
  - {delay_us: 0.3, power_db: 0}
  - {delay_us: 0.5, power_db: -2.6}
  - {delay_us: 0.8, power_db: -3}
  - {delay_us: 1.1, power_db: -5}
  - {delay_us: 1.3, power_db: -7}
  - {delay_us: 1.7, power_db: -5}
  - {delay_us: 2.3, power_db: -6.5}
  - {delay_us: 3.1, power_db: -8.6}
  - {delay_us: 3.2, power_db: -11}
  - {delay_us: 5, power_db: -10}
