# The Doppler is that of 3 km/h at 2 GHz.
version: 1
description: "ITU-R M.1225, pedestrian B"
max_doppler_hz: 5.56
paths:
  - {delay_ns: 0, power_db: 0}
  - {delay_ns: 200, power_db: -0.9}
  - {delay_ns: 800, power_db: -4.9}
  - {delay_ns: 1200, power_db: -8}
  - {delay_ns: 2300, power_db: -7.8}
  - {delay_ns: 3700, power_db: -23.9}
