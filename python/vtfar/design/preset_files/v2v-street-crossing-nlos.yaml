# Alexander, Haley and Grant, Proceedings of the IEEE 99(7), 2011.
version: 1
description: "IEEE 802.11p vehicle to vehicle: street crossing, no line of sight"
spectrum: one-sided-jakes
paths:
  - {delay_ns: 0, power_db: 0, spectrum: line}
  - {delay_ns: 267, power_db: -3, max_doppler_hz: 295}
  - {delay_ns: 400, power_db: -5, max_doppler_hz: -98}
  - {delay_ns: 533, power_db: -10, max_doppler_hz: 591}
