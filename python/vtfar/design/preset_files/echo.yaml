version: 1
description: "A direct path and one echo, with its own delay, level and frequency offset"
echo_delay_s: 1.0e-5
echo_power_db: -6
echo_doppler_hz: 0
paths:
  - {spectrum: line}
