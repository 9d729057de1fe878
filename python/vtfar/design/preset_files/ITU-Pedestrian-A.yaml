# The Doppler is that of 3 km/h at 2 GHz.
version: 1
description: "ITU-R M.1225, pedestrian A"
max_doppler_hz: 5.56
paths:
  - {delay_ns: 0, power_db: 0}
  - {delay_ns: 110, power_db: -9.7}
  - {delay_ns: 190, power_db: -19.2}
  - {delay_ns: 410, power_db: -22.8}
