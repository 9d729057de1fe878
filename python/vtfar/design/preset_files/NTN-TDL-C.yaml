# The first path is the table's ray of -0.394 dB, at 0.7 of the maximum Doppler, plus its
# Rayleigh part of -10.618 dB.
version: 1
description: "3GPP TR 38.811 table 6.9.2-3, with line of sight"
max_doppler_hz: 100
delay_spread_s: 100e-9
paths:
  - {delay_norm: 0, power_db: 0.00003, k_factor_db: 10.224, angle_deg: 45.572996}
  - {delay_norm: 14.8124, power_db: -23.373}
