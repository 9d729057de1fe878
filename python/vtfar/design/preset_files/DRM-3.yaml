# The standard's frequency spread is twice sigma_hz.
version: 1
description: "ETSI ES 201 980 table B.1, channel 3: US Consortium"
spectrum: gaussian
paths:
  - {delay_ms: 0, power_db: 0, doppler_hz: 0.1, sigma_hz: 0.05}
  - {delay_ms: 0.7, power_db: -3.098, doppler_hz: 0.2, sigma_hz: 0.25}
  - {delay_ms: 1.5, power_db: -6.0206, doppler_hz: 0.5, sigma_hz: 0.5}
  - {delay_ms: 2.2, power_db: -12.0412, doppler_hz: 1, sigma_hz: 1}
