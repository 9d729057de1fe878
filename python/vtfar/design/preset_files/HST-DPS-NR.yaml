# The Doppler is that for subcarriers of 30 kHz. For 15 kHz it is 870 Hz.
version: 1
description: "3GPP TS 38.101-4 annex B.3.3, the nearest mast (one source)"
max_doppler_hz: 1667
line_gains: orthogonal
paths:
  - {masts: {nearest: 1, spacing_m: 700, offset_m: 150, speed_kmh: 500}}
