# The Doppler is that of 3 km/h at 2 GHz.
version: 1
description: "ITU-R M.1225, indoor office A"
spectrum: flat
max_doppler_hz: 5.56
paths:
  - {delay_ns: 0, power_db: 0}
  - {delay_ns: 50, power_db: -3}
  - {delay_ns: 110, power_db: -10}
  - {delay_ns: 170, power_db: -18}
  - {delay_ns: 290, power_db: -26}
  - {delay_ns: 310, power_db: -32}
