# Alexander, Haley and Grant, Proceedings of the IEEE 99(7), 2011.
version: 1
description: "IEEE 802.11p vehicle to vehicle: highway, line of sight"
spectrum: one-sided-jakes
paths:
  - {delay_ns: 0, power_db: 0, spectrum: line}
  - {delay_ns: 100, power_db: -10, max_doppler_hz: 689}
  - {delay_ns: 167, power_db: -15, max_doppler_hz: -492}
  - {delay_ns: 500, power_db: -20, max_doppler_hz: 886}
