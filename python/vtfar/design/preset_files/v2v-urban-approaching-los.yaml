# Alexander, Haley and Grant, Proceedings of the IEEE 99(7), 2011.
version: 1
description: "IEEE 802.11p vehicle to vehicle: urban approaching, line of sight"
spectrum: one-sided-jakes
paths:
  - {delay_ns: 0, power_db: 0, spectrum: line}
  - {delay_ns: 117, power_db: -8, max_doppler_hz: 236}
  - {delay_ns: 183, power_db: -10, max_doppler_hz: -157}
  - {delay_ns: 333, power_db: -15, max_doppler_hz: 492}
