# The first path is the table's ray of -0.03 dB, at 0.7 of the maximum Doppler, plus its
# Rayleigh part of -22.03 dB.
version: 1
description: "3GPP TR 38.901 table 7.7.2-5, with line of sight"
max_doppler_hz: 100
delay_spread_s: 100e-9
paths:
  - {delay_norm: 0, power_db: -0.00268, k_factor_db: 22, angle_deg: 45.572996}
  - {delay_norm: 0.5133, power_db: -15.8}
  - {delay_norm: 0.544, power_db: -18.1}
  - {delay_norm: 0.563, power_db: -19.8}
  - {delay_norm: 0.544, power_db: -22.9}
  - {delay_norm: 0.7112, power_db: -22.4}
  - {delay_norm: 1.9092, power_db: -18.6}
  - {delay_norm: 1.9293, power_db: -20.8}
  - {delay_norm: 1.9589, power_db: -22.6}
  - {delay_norm: 2.6426, power_db: -22.3}
  - {delay_norm: 3.7136, power_db: -25.6}
  - {delay_norm: 5.4524, power_db: -20.2}
  - {delay_norm: 12.0034, power_db: -29.8}
  - {delay_norm: 20.6519, power_db: -29.2}
