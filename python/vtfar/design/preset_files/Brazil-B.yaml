version: 1
description: "Brazil's digital television tests, ensemble B: static echoes up to 12.7 us"
paths:
  - {spectrum: line, delay_us: 0, power_db: 0}
  - {spectrum: line, delay_us: 0.3, power_db: -12}
  - {spectrum: line, delay_us: 3.5, power_db: -4}
  - {spectrum: line, delay_us: 4.4, power_db: -7}
  - {spectrum: line, delay_us: 9.5, power_db: -15}
  - {spectrum: line, delay_us: 12.7, power_db: -22}
