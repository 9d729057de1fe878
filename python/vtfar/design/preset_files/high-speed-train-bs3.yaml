version: 1
description: "3GPP TS 36.141 annex B.3, scenario 3"
max_doppler_hz: 1150
line_gains: orthogonal
paths:
  - {spectrum: line, stations: {spacing_m: 300, offset_m: 2, speed_kmh: 300}}
