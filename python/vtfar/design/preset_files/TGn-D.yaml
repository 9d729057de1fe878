# Each power is the sum of the clusters at that delay. The Doppler is that of 1.2 km/h at 5.25 GHz.
version: 1
description: "IEEE 802.11n model D, delay profile only; for its line of sight, k_factor_db 3"
max_doppler_hz: 5.84
spectrum: bell
paths:
  - {delay_ns: 0, power_db: 0}
  - {delay_ns: 10, power_db: -0.9}
  - {delay_ns: 20, power_db: -1.7}
  - {delay_ns: 30, power_db: -2.6}
  - {delay_ns: 40, power_db: -3.5}
  - {delay_ns: 50, power_db: -4.3}
  - {delay_ns: 60, power_db: -5.2}
  - {delay_ns: 70, power_db: -6.1}
  - {delay_ns: 80, power_db: -6.9}
  - {delay_ns: 90, power_db: -7.8}
  - {delay_ns: 110, power_db: -4.63}
  - {delay_ns: 140, power_db: -7.22}
  - {delay_ns: 170, power_db: -9.82}
  - {delay_ns: 200, power_db: -12.42}
  - {delay_ns: 240, power_db: -13.65}
  - {delay_ns: 290, power_db: -17.95}
  - {delay_ns: 340, power_db: -22.34}
  - {delay_ns: 390, power_db: -26.7}
