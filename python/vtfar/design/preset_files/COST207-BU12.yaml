# The Doppler is that of 50 km/h at 900 MHz.
version: 1
description: "COST 207 bad urban"
max_doppler_hz: 41.7
paths:
  - {delay_ns: 0, power_db: -7}
  - {delay_ns: 200, power_db: -3}
  - {delay_ns: 400, power_db: -1}
  - {delay_ns: 800, power_db: 0, spectrum: gaus1}
  - {delay_ns: 1600, power_db: -2, spectrum: gaus1}
  - {delay_ns: 2200, power_db: -6, spectrum: gaus2}
  - {delay_ns: 3200, power_db: -7, spectrum: gaus2}
  - {delay_ns: 5000, power_db: -1, spectrum: gaus2}
  - {delay_ns: 6000, power_db: -2, spectrum: gaus2}
  - {delay_ns: 7200, power_db: -7, spectrum: gaus2}
  - {delay_ns: 8200, power_db: -10, spectrum: gaus2}
  - {delay_ns: 10000, power_db: -15, spectrum: gaus2}
