version: 1
description: "3GPP TS 36.141 annex B.3, scenario 1"
max_doppler_hz: 1340
line_gains: orthogonal
paths:
  - {spectrum: line, stations: {spacing_m: 1000, offset_m: 50, speed_kmh: 350}}
