# The Doppler is that of 60 km/h at 2 GHz.
version: 1
description: "ITU-R M.1225, vehicular B"
max_doppler_hz: 111.2
paths:
  - {delay_ns: 0, power_db: -2.5}
  - {delay_ns: 300, power_db: 0}
  - {delay_ns: 8900, power_db: -12.8}
  - {delay_ns: 12900, power_db: -10}
  - {delay_ns: 17100, power_db: -25.2}
  - {delay_ns: 20000, power_db: -16}
