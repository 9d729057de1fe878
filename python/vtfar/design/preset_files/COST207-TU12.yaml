# The Doppler is that of 50 km/h at 900 MHz.
version: 1
description: "COST 207 typical urban"
max_doppler_hz: 41.7
paths:
  - {delay_ns: 0, power_db: -4}
  - {delay_ns: 200, power_db: -3}
  - {delay_ns: 400, power_db: 0}
  - {delay_ns: 600, power_db: -2, spectrum: gaus1}
  - {delay_ns: 800, power_db: -3, spectrum: gaus1}
  - {delay_ns: 1200, power_db: -5, spectrum: gaus1}
  - {delay_ns: 1400, power_db: -7, spectrum: gaus1}
  - {delay_ns: 1800, power_db: -5, spectrum: gaus1}
  - {delay_ns: 2400, power_db: -6, spectrum: gaus2}
  - {delay_ns: 3000, power_db: -9, spectrum: gaus2}
  - {delay_ns: 3200, power_db: -11, spectrum: gaus2}
  - {delay_ns: 5000, power_db: -10, spectrum: gaus2}
