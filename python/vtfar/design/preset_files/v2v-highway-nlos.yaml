# Alexander, Haley and Grant, Proceedings of the IEEE 99(7), 2011.
version: 1
description: "IEEE 802.11p vehicle to vehicle: highway, no line of sight"
spectrum: one-sided-jakes
paths:
  - {delay_ns: 0, power_db: 0, spectrum: line}
  - {delay_ns: 200, power_db: -2, max_doppler_hz: 689}
  - {delay_ns: 433, power_db: -5, max_doppler_hz: -492}
  - {delay_ns: 700, power_db: -7, max_doppler_hz: 886}
