# The first path is the table's ray of -0.2 dB, at 0.7 of the maximum Doppler, plus its
# Rayleigh part of -12.4 dB.
version: 1
description: "3GPP TS 38.101-4 annex B.2, 30 ns delay spread, with line of sight"
max_doppler_hz: 75
paths:
  - {delay_ns: 0, power_db: 0.05411, k_factor_db: 12.2, angle_deg: 45.572996}
  - {delay_ns: 20, power_db: -21}
  - {delay_ns: 40, power_db: -16.7}
  - {delay_ns: 55, power_db: -18.3}
  - {delay_ns: 80, power_db: -21.9}
  - {delay_ns: 120, power_db: -27.8}
  - {delay_ns: 240, power_db: -23.6}
  - {delay_ns: 285, power_db: -24.8}
  - {delay_ns: 290, power_db: -30}
  - {delay_ns: 375, power_db: -27.6}
