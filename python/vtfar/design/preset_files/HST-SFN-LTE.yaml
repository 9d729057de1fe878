version: 1
description: "3GPP TS 36.101 annex B.3A, the four nearest masts (one source)"
max_doppler_hz: 872
line_gains: orthogonal
paths:
  - {masts: {nearest: 4, spacing_m: 1000, offset_m: 50, speed_kmh: 350}}
