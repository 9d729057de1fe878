# The first path is the table's ray of -0.6 dB, at 0.7 of the maximum Doppler, plus its
# Rayleigh part of -8.9 dB.
version: 1
description: "3GPP NTN conformance profile, 5 ns delay spread, with line of sight"
max_doppler_hz: 200
paths:
  - {delay_ns: 0, power_db: -0.00092, k_factor_db: 8.3, angle_deg: 45.572996}
  - {delay_ns: 60, power_db: -21.5}
