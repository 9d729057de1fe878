version: 1
description: "3GPP TR 38.811 table 6.9.2-2"
max_doppler_hz: 100
delay_spread_s: 100e-9
paths:
  - {delay_norm: 0, power_db: 0}
  - {delay_norm: 0.7249, power_db: -1.973}
  - {delay_norm: 0.741, power_db: -4.332}
  - {delay_norm: 5.7392, power_db: -11.914}
