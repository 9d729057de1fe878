version: 1
description: "Flat Rayleigh fading with a Jakes spectrum"
max_doppler_hz: 10
paths:
  - {delay_s: 0}
