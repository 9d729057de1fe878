version: 1
description: "3GPP TR 38.811 table 6.9.2-1"
max_doppler_hz: 100
delay_spread_s: 100e-9
paths:
  - {delay_norm: 0, power_db: 0}
  - {delay_norm: 1.0811, power_db: -4.675}
  - {delay_norm: 2.8416, power_db: -6.482}
