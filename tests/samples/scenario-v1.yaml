# Every key of format version 1. This file must open unchanged in every later release.
version: 1
description: Every key
speed_kmh: {0: 30, 4: 60}
carrier_hz: 2e9
delay_spread_s: 300e-9
duration_s: 5
return_s: 1
normalize: false
tx_antennas: 2
rx_antennas: 2
correlation: medium
rx_correlation: [[1, 0.3+0.4j], [0.3-0.4j, 1]]
line_gains: [[1, 1j], [-1j, 1]]
paths:
  - {name: first, delay_s: 0, power_db: -3, k_factor_db: 6, angle_deg: 60, phase_deg: 90}
  - {name: second, delay_ns: 100, power_db: -6, correlation: {first: 0.5}}
  - {delay_us: {1: 0.2, 3: 0.4}, power_db: {1: off, 2: -9}, spectrum: flat, speed_mps: 5}
  - {delay_ms: 0.001, power_db: -12, spectrum: gaussian, sigma_hz: 4, doppler_hz: 20}
  - {delay_norm: 2, power_db: -15, spectrum: one-sided-jakes, max_doppler_hz: -80}
  - {power_db: -18, spectrum: cluster, angle_deg: [[0, 10], [5, 100]], angle_spread_deg: 20}
  - {power_db: -21, spectrum: line, stations: {spacing_m: 100, offset_m: 20, speed_kmh: 72}}
