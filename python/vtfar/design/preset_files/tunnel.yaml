version: 1
description: "Illustration, not a standard: an open road, a tunnel full of echoes, and out again"
speed_kmh: 80
carrier_hz: 2.6e9
duration_s: 20
paths:
  - name: line of sight
    spectrum: line
    angle_deg: 35
    power_db: {4: 0, 5: -15, 6: off, 14: off, 15: -15, 16: 0}
  - {name: roadside, delay_ns: 150, power_db: {4: -12, 5: -25, 15: -25, 16: -12}}
  - name: guided from the entrance
    spectrum: cluster
    delay_ns: 80
    power_db: {4: off, 5: -3, 14: -14, 16: off}
    angle_deg: 180
    angle_spread_deg: 50
  - name: guided from the exit
    spectrum: cluster
    delay_ns: 260
    power_db: {4: off, 6: -14, 15: -3, 16: off}
    angle_deg: 0
    angle_spread_deg: 50
  - {name: walls, delay_ns: 480, power_db: {4: off, 5: -9, 15: -9, 16: off}}
  - {name: late echoes, delay_ns: 950, power_db: {4: off, 6: -14, 14: -14, 16: off}}
