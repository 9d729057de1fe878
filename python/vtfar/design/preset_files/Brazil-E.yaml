version: 1
description: "Brazil's digital television tests, ensemble E: three equal static paths"
paths:
  - {spectrum: line, delay_us: 0, power_db: 0}
  - {spectrum: line, delay_us: 1, power_db: 0}
  - {spectrum: line, delay_us: 2, power_db: 0}
