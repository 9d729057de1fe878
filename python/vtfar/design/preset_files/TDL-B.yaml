version: 1
description: "3GPP TR 38.901 table 7.7.2-2, without line of sight"
max_doppler_hz: 100
delay_spread_s: 100e-9
paths:
  - {delay_norm: 0, power_db: 0}
  - {delay_norm: 0.1072, power_db: -2.2}
  - {delay_norm: 0.2155, power_db: -4}
  - {delay_norm: 0.2095, power_db: -3.2}
  - {delay_norm: 0.287, power_db: -9.8}
  - {delay_norm: 0.2986, power_db: -1.2}
  - {delay_norm: 0.3752, power_db: -3.4}
  - {delay_norm: 0.5055, power_db: -5.2}
  - {delay_norm: 0.3681, power_db: -7.6}
  - {delay_norm: 0.3697, power_db: -3}
  - {delay_norm: 0.57, power_db: -8.9}
  - {delay_norm: 0.5283, power_db: -9}
  - {delay_norm: 1.1021, power_db: -4.8}
  - {delay_norm: 1.2756, power_db: -5.7}
  - {delay_norm: 1.5474, power_db: -7.5}
  - {delay_norm: 1.7842, power_db: -1.9}
  - {delay_norm: 2.0169, power_db: -7.6}
  - {delay_norm: 2.8294, power_db: -12.2}
  - {delay_norm: 3.0219, power_db: -9.8}
  - {delay_norm: 3.6187, power_db: -11.4}
  - {delay_norm: 4.1067, power_db: -14.9}
  - {delay_norm: 4.279, power_db: -9.2}
  - {delay_norm: 4.7834, power_db: -11.3}
