# The Doppler is that of 250 km/h at 900 MHz.
version: 1
description: "COST 207 rural area, with line of sight"
max_doppler_hz: 208.5
paths:
  - {delay_ns: 0, power_db: 0, k_factor_db: 6.884, angle_deg: 45.572996}
  - {delay_ns: 100, power_db: -4}
  - {delay_ns: 200, power_db: -8}
  - {delay_ns: 300, power_db: -12}
  - {delay_ns: 400, power_db: -16}
  - {delay_ns: 500, power_db: -20}
