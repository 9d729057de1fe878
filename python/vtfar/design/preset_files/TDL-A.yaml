version: 1
description: "3GPP TR 38.901 table 7.7.2-1, without line of sight"
max_doppler_hz: 100
delay_spread_s: 100e-9
paths:
  - {delay_norm: 0, power_db: -13.4}
  - {delay_norm: 0.3819, power_db: 0}
  - {delay_norm: 0.4025, power_db: -2.2}
  - {delay_norm: 0.5868, power_db: -4}
  - {delay_norm: 0.461, power_db: -6}
  - {delay_norm: 0.5375, power_db: -8.2}
  - {delay_norm: 0.6708, power_db: -9.9}
  - {delay_norm: 0.575, power_db: -10.5}
  - {delay_norm: 0.7618, power_db: -7.5}
  - {delay_norm: 1.5375, power_db: -15.9}
  - {delay_norm: 1.8978, power_db: -6.6}
  - {delay_norm: 2.2242, power_db: -16.7}
  - {delay_norm: 2.1718, power_db: -12.4}
  - {delay_norm: 2.4942, power_db: -15.2}
  - {delay_norm: 2.5119, power_db: -10.8}
  - {delay_norm: 3.0582, power_db: -11.3}
  - {delay_norm: 4.081, power_db: -12.7}
  - {delay_norm: 4.4579, power_db: -16.2}
  - {delay_norm: 4.5695, power_db: -18.3}
  - {delay_norm: 4.7966, power_db: -18.9}
  - {delay_norm: 5.0066, power_db: -16.6}
  - {delay_norm: 5.3043, power_db: -19.9}
  - {delay_norm: 9.6586, power_db: -29.7}
