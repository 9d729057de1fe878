version: 1
description: "Brazil's digital television tests, ensemble A: weak static echoes"
paths:
  - {spectrum: line, delay_us: 0, power_db: 0}
  - {spectrum: line, delay_us: 0.15, power_db: -13.8}
  - {spectrum: line, delay_us: 2.22, power_db: -16.2}
  - {spectrum: line, delay_us: 3.05, power_db: -14.9}
  - {spectrum: line, delay_us: 5.86, power_db: -13.6}
  - {spectrum: line, delay_us: 5.93, power_db: -16.4}
