# The Doppler is that of 60 km/h at 2 GHz.
version: 1
description: "ITU-R M.1225, vehicular A"
max_doppler_hz: 111.2
paths:
  - {delay_ns: 0, power_db: 0}
  - {delay_ns: 310, power_db: -1}
  - {delay_ns: 710, power_db: -9}
  - {delay_ns: 1090, power_db: -10}
  - {delay_ns: 1730, power_db: -15}
  - {delay_ns: 2510, power_db: -20}
