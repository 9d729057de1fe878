# The standard's frequency spread is twice sigma_hz.
version: 1
description: "ETSI ES 201 980 table B.1, channel 6: four paths over 6 ms"
spectrum: gaussian
paths:
  - {delay_ms: 0, power_db: -6.0206, sigma_hz: 0.05}
  - {delay_ms: 2, power_db: 0, doppler_hz: 1.2, sigma_hz: 1.2}
  - {delay_ms: 4, power_db: -12.0412, doppler_hz: 2.4, sigma_hz: 2.4}
  - {delay_ms: 6, power_db: -24.0824, doppler_hz: 3.6, sigma_hz: 3.6}
