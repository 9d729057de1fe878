# Section 5.1 of Jachan and Matz, which gives the angles but not the timing or the speed.
version: 1
description: "Illustration, not a standard: a U-turn at a crossing of two streets"
max_doppler_hz: 35
duration_s: 10.67
spectrum: cluster
angle_spread_deg: 6
paths:
  - {angle_deg: {3.8: 0, 6.8: 180}}
  - {angle_deg: {3.8: 90, 6.8: -90}}
