# The Doppler is that of 50 km/h at 900 MHz.
version: 1
description: "3GPP TS 45.005 annex C.3.4, equalizer test"
max_doppler_hz: 41.7
paths:
  - {delay_us: 0, power_db: 0}
  - {delay_us: 3.2, power_db: 0}
  - {delay_us: 6.4, power_db: 0}
  - {delay_us: 9.6, power_db: 0}
  - {delay_us: 12.8, power_db: 0}
  - {delay_us: 16, power_db: 0}
