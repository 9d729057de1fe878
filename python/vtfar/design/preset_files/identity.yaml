version: 1
description: "Passes every sample unchanged, after the latency"
line_gains: identity
paths:
  - {spectrum: line}
