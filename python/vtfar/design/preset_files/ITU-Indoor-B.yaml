# The Doppler is that of 3 km/h at 2 GHz.
version: 1
description: "ITU-R M.1225, indoor office B"
spectrum: flat
max_doppler_hz: 5.56
paths:
  - {delay_ns: 0, power_db: 0}
  - {delay_ns: 100, power_db: -3.6}
  - {delay_ns: 200, power_db: -7.2}
  - {delay_ns: 300, power_db: -10.8}
  - {delay_ns: 500, power_db: -18}
  - {delay_ns: 700, power_db: -25.2}
