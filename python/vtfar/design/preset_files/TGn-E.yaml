# Each power is the sum of the clusters at that delay. The Doppler is that of 1.2 km/h at 5.25 GHz.
version: 1
description: "IEEE 802.11n model E, delay profile only; for its line of sight, k_factor_db 6"
max_doppler_hz: 5.84
spectrum: bell
paths:
  - {delay_ns: 0, power_db: -2.6}
  - {delay_ns: 10, power_db: -3}
  - {delay_ns: 20, power_db: -3.5}
  - {delay_ns: 30, power_db: -3.9}
  - {delay_ns: 50, power_db: 0.07}
  - {delay_ns: 80, power_db: -1.23}
  - {delay_ns: 110, power_db: -2.53}
  - {delay_ns: 140, power_db: -3.83}
  - {delay_ns: 180, power_db: -3.35}
  - {delay_ns: 230, power_db: -5.53}
  - {delay_ns: 280, power_db: -7.64}
  - {delay_ns: 330, power_db: -9.86}
  - {delay_ns: 380, power_db: -12.04}
  - {delay_ns: 430, power_db: -14.21}
  - {delay_ns: 490, power_db: -15.33}
  - {delay_ns: 560, power_db: -18.34}
  - {delay_ns: 640, power_db: -20.7}
  - {delay_ns: 730, power_db: -24.6}
