version: 1
description: "3GPP TR 38.901 table 7.7.2-3, without line of sight"
max_doppler_hz: 100
delay_spread_s: 100e-9
paths:
  - {delay_norm: 0, power_db: -4.4}
  - {delay_norm: 0.2099, power_db: -1.2}
  - {delay_norm: 0.2219, power_db: -3.5}
  - {delay_norm: 0.2329, power_db: -5.2}
  - {delay_norm: 0.2176, power_db: -2.5}
  - {delay_norm: 0.6366, power_db: 0}
  - {delay_norm: 0.6448, power_db: -2.2}
  - {delay_norm: 0.656, power_db: -3.9}
  - {delay_norm: 0.6584, power_db: -7.4}
  - {delay_norm: 0.7935, power_db: -7.1}
  - {delay_norm: 0.8213, power_db: -10.7}
  - {delay_norm: 0.9336, power_db: -11.1}
  - {delay_norm: 1.2285, power_db: -5.1}
  - {delay_norm: 1.3083, power_db: -6.8}
  - {delay_norm: 2.1704, power_db: -8.7}
  - {delay_norm: 2.7105, power_db: -13.2}
  - {delay_norm: 4.2589, power_db: -13.9}
  - {delay_norm: 4.6003, power_db: -13.9}
  - {delay_norm: 5.4902, power_db: -15.8}
  - {delay_norm: 5.6077, power_db: -17.1}
  - {delay_norm: 6.3065, power_db: -16}
  - {delay_norm: 6.6374, power_db: -15.7}
  - {delay_norm: 7.0427, power_db: -21.6}
  - {delay_norm: 8.6523, power_db: -22.8}
