# Each power is the sum of the clusters at that delay. The Doppler is that of 1.2 km/h at 5.25 GHz.
version: 1
description: "IEEE 802.11n model B, delay profile only; for its line of sight, k_factor_db 0"
max_doppler_hz: 5.84
spectrum: bell
paths:
  - {delay_ns: 0, power_db: 0}
  - {delay_ns: 10, power_db: -5.4}
  - {delay_ns: 20, power_db: -2.5}
  - {delay_ns: 30, power_db: -5.88}
  - {delay_ns: 40, power_db: -9.15}
  - {delay_ns: 50, power_db: -12.5}
  - {delay_ns: 60, power_db: -15.6}
  - {delay_ns: 70, power_db: -18.7}
  - {delay_ns: 80, power_db: -21.8}
