# Two cars at 70 km/h each, in lanes 5 m apart, meet after 4 s. The speed is their relative one.
version: 1
description: "Illustration, not a standard: two vehicles pass in opposite directions"
speed_kmh: 140
carrier_hz: 5.9e9
duration_s: 8
return_s: 0.1
paths:
  - name: line of sight
    spectrum: line
    delay_ns: {0: 519, 3.7: 42, 4: 17, 4.3: 42, 8: 519}
    power_db: {0: -15, 2: -12, 3.5: -6, 4: 0, 4.5: -6, 6: -12, 8: -15}
    angle_deg: {0: 2, 3: 7, 3.7: 23, 3.9: 52, 4.1: 128, 4.3: 157, 5: 173, 8: 178}
  - name: guard rail
    spectrum: cluster
    delay_ns: {0: 523, 3.5: 93, 4: 67, 4.5: 93, 8: 523}
    power_db: {0: -21, 4: -10, 8: -21}
    angle_deg: {0: 7, 3: 27, 3.6: 52, 4.4: 128, 5: 153, 8: 173}
    angle_spread_deg: 10
  - name: roadside
    delay_ns: {0: 700, 4: 300, 8: 700}
    power_db: {0: -24, 4: -18, 8: -24}
