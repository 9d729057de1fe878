# The Doppler is that of 50 km/h at 400 MHz.
version: 1
description: "ETSI EN 300 392-2, typical urban"
max_doppler_hz: 18.5
paths:
  - {delay_us: 0, power_db: 0}
  - {delay_us: 5, power_db: -22.3}
