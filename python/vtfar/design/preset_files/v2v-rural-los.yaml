# Alexander, Haley and Grant, Proceedings of the IEEE 99(7), 2011.
version: 1
description: "IEEE 802.11p vehicle to vehicle: rural, line of sight"
spectrum: one-sided-jakes
paths:
  - {delay_ns: 0, power_db: 0, spectrum: line}
  - {delay_ns: 83, power_db: -14, max_doppler_hz: 492}
  - {delay_ns: 183, power_db: -17, max_doppler_hz: -295}
