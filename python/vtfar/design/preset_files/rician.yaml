version: 1
description: "Flat Rician fading: a static ray and a Jakes spectrum"
max_doppler_hz: 10
k_factor_db: 6
paths:
  - {delay_s: 0}
