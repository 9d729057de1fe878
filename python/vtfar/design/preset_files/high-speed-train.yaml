version: 1
description: "3GPP TS 36.101 annex B.3, at the terminal"
max_doppler_hz: 750
line_gains: orthogonal
paths:
  - {spectrum: line, stations: {spacing_m: 300, offset_m: 2, speed_kmh: 300}}
