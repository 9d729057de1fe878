# Each power is the sum of the clusters at that delay. The Doppler is that of 1.2 km/h at 5.25 GHz.
version: 1
description: "IEEE 802.11n model C, delay profile only; for its line of sight, k_factor_db 0"
max_doppler_hz: 5.84
spectrum: bell
paths:
  - {delay_ns: 0, power_db: 0}
  - {delay_ns: 10, power_db: -2.1}
  - {delay_ns: 20, power_db: -4.3}
  - {delay_ns: 30, power_db: -6.5}
  - {delay_ns: 40, power_db: -8.6}
  - {delay_ns: 50, power_db: -10.8}
  - {delay_ns: 60, power_db: -4.36}
  - {delay_ns: 70, power_db: -6.56}
  - {delay_ns: 80, power_db: -8.66}
  - {delay_ns: 90, power_db: -10.86}
  - {delay_ns: 110, power_db: -13.7}
  - {delay_ns: 140, power_db: -15.8}
  - {delay_ns: 170, power_db: -18}
  - {delay_ns: 200, power_db: -20.2}
