# The first path is the table's ray of -0.284 dB, at 0.7 of the maximum Doppler, plus its
# Rayleigh part of -11.991 dB.
version: 1
description: "3GPP TR 38.811 table 6.9.2-4, with line of sight"
max_doppler_hz: 100
delay_spread_s: 100e-9
paths:
  - {delay_norm: 0, power_db: -0.00032, k_factor_db: 11.707, angle_deg: 45.572996}
  - {delay_norm: 0.5596, power_db: -9.887}
  - {delay_norm: 7.334, power_db: -16.771}
