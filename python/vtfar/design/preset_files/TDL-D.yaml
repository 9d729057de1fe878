# The first path is the table's ray of -0.2 dB, at 0.7 of the maximum Doppler, plus its
# Rayleigh part of -13.5 dB.
version: 1
description: "3GPP TR 38.901 table 7.7.2-4, with line of sight"
max_doppler_hz: 100
delay_spread_s: 100e-9
paths:
  - {delay_norm: 0, power_db: -0.00147, k_factor_db: 13.3, angle_deg: 45.572996}
  - {delay_norm: 0.035, power_db: -18.8}
  - {delay_norm: 0.612, power_db: -21}
  - {delay_norm: 1.363, power_db: -22.8}
  - {delay_norm: 1.405, power_db: -17.9}
  - {delay_norm: 1.804, power_db: -20.1}
  - {delay_norm: 2.596, power_db: -21.9}
  - {delay_norm: 1.775, power_db: -22.9}
  - {delay_norm: 4.042, power_db: -27.8}
  - {delay_norm: 7.937, power_db: -23.6}
  - {delay_norm: 9.424, power_db: -24.8}
  - {delay_norm: 9.708, power_db: -30}
  - {delay_norm: 12.525, power_db: -27.7}
