# The Doppler is that of 100 km/h at 900 MHz.
version: 1
description: "COST 207 hilly terrain"
max_doppler_hz: 83.4
paths:
  - {delay_ns: 0, power_db: -10}
  - {delay_ns: 200, power_db: -8}
  - {delay_ns: 400, power_db: -6}
  - {delay_ns: 600, power_db: -4, spectrum: gaus1}
  - {delay_ns: 800, power_db: 0, spectrum: gaus1}
  - {delay_ns: 2000, power_db: 0, spectrum: gaus1}
  - {delay_ns: 2400, power_db: -4, spectrum: gaus2}
  - {delay_ns: 15000, power_db: -8, spectrum: gaus2}
  - {delay_ns: 15200, power_db: -9, spectrum: gaus2}
  - {delay_ns: 15800, power_db: -10, spectrum: gaus2}
  - {delay_ns: 17200, power_db: -12, spectrum: gaus2}
  - {delay_ns: 20000, power_db: -14, spectrum: gaus2}
