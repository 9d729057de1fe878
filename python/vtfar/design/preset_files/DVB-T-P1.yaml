# The standard's attenuation rho and phase theta give a gain of rho exp(-j theta).
version: 1
description: "ETSI EN 300 744 annex B, portable reception: 20 static echoes"
paths:
  - {spectrum: line, delay_us: 1.003019, power_db: -24.7822, phase_deg: -278.178}
  - {spectrum: line, delay_us: 5.422091, power_db: -15.0499, phase_deg: -195.9}
  - {spectrum: line, delay_us: 0.51865, power_db: -7.8046, phase_deg: -336.009}
  - {spectrum: line, delay_us: 2.751772, power_db: -10.3544, phase_deg: -126.961}
  - {spectrum: line, delay_us: 0.602895, power_db: -11.7413, phase_deg: -215.321}
  - {spectrum: line, delay_us: 1.016585, power_db: -24.1759, phase_deg: -311.128}
  - {spectrum: line, delay_us: 0.143556, power_db: -16.4585, phase_deg: -226.438}
  - {spectrum: line, delay_us: 0.153832, power_db: -25.7581, phase_deg: -62.658}
  - {spectrum: line, delay_us: 3.324866, power_db: -14.6531, phase_deg: -330.894}
  - {spectrum: line, delay_us: 1.93557, power_db: -7.9378, phase_deg: -8.85}
  - {spectrum: line, delay_us: 0.429948, power_db: -10.5823, phase_deg: -339.671}
  - {spectrum: line, delay_us: 3.228872, power_db: -9.0982, phase_deg: -174.925}
  - {spectrum: line, delay_us: 0.848831, power_db: -11.6039, phase_deg: -36.015}
  - {spectrum: line, delay_us: 0.073883, power_db: -12.9219, phase_deg: -121.957}
  - {spectrum: line, delay_us: 0.203952, power_db: -15.3403, phase_deg: -62.995}
  - {spectrum: line, delay_us: 0.194207, power_db: -16.4942, phase_deg: -198.412}
  - {spectrum: line, delay_us: 0.92445, power_db: -12.3907, phase_deg: -209.976}
  - {spectrum: line, delay_us: 1.38132, power_db: -18.667, phase_deg: -162.365}
  - {spectrum: line, delay_us: 0.640512, power_db: -13.1061, phase_deg: -191.041}
  - {spectrum: line, delay_us: 1.368671, power_db: -11.7096, phase_deg: -22.568}
