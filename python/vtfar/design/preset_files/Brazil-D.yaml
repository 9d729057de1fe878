version: 1
description: "Brazil's digital television tests, ensemble D: six strong static paths"
paths:
  - {spectrum: line, delay_us: 0.15, power_db: -0.1}
  - {spectrum: line, delay_us: 0.63, power_db: -3.8}
  - {spectrum: line, delay_us: 2.22, power_db: -2.6}
  - {spectrum: line, delay_us: 3.05, power_db: -1.3}
  - {spectrum: line, delay_us: 5.86, power_db: 0}
  - {spectrum: line, delay_us: 5.93, power_db: -2.8}
