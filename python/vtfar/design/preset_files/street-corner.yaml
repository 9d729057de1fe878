version: 1
description: "Illustration, not a standard: a car turns a corner and loses line of sight"
speed_kmh: 30
carrier_hz: 2e9
duration_s: 12
return_s: 1
paths:
  - name: line of sight
    spectrum: line
    power_db: {5: 0, 6: -12, 6.5: off}
    angle_deg: {5: 180, 7: 90}
  - name: facade ahead
    spectrum: cluster
    delay_ns: {0: 420, 6: 120}
    power_db: {0: -14, 6: -8, 12: -16}
    angle_deg: {5: 10, 7: -80}
    angle_spread_deg: 24
  - name: down the side street
    spectrum: cluster
    delay_ns: {6: 250, 12: 600}
    power_db: {5: off, 7: -6, 12: -9}
    angle_deg: {5: 90, 7: 170}
    angle_spread_deg: 30
  - {name: near scatter, delay_ns: 60, power_db: -14}
  - {name: far scatter, delay_ns: 900, power_db: {5: -22, 7: -15}}
