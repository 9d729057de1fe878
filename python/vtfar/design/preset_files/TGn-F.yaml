# Each power is the sum of the clusters at that delay. The Doppler is that of 1.2 km/h at 5.25 GHz.
version: 1
description: "IEEE 802.11n model F, delay profile only; for its line of sight, k_factor_db 6"
max_doppler_hz: 5.84
spectrum: bell
paths:
  - {delay_ns: 0, power_db: -3.3}
  - {delay_ns: 10, power_db: -3.6}
  - {delay_ns: 20, power_db: -3.9}
  - {delay_ns: 30, power_db: -4.2}
  - {delay_ns: 50, power_db: 0.03}
  - {delay_ns: 80, power_db: -0.86}
  - {delay_ns: 110, power_db: -1.63}
  - {delay_ns: 140, power_db: -2.53}
  - {delay_ns: 180, power_db: -1.45}
  - {delay_ns: 230, power_db: -2.94}
  - {delay_ns: 280, power_db: -4.32}
  - {delay_ns: 330, power_db: -5.86}
  - {delay_ns: 400, power_db: -5.24}
  - {delay_ns: 490, power_db: -7.86}
  - {delay_ns: 600, power_db: -9.35}
  - {delay_ns: 730, power_db: -13.16}
  - {delay_ns: 880, power_db: -16.3}
  - {delay_ns: 1050, power_db: -21.2}
