id: vtfar_delay_line
label: VTFAR Delay Line
category: '[VTFAR]'
flags: [python]

parameters:
- id: delays_s
  label: Delays (s)
  dtype: real_vector
  default: '[0, 1e-6]'
- id: snapshot_rate_hz
  label: Snapshot rate (Hz)
  dtype: real
  default: '400'
- id: samp_rate
  label: Sample rate (Hz)
  dtype: real
  default: samp_rate
- id: noise_voltage
  label: Noise voltage (RMS)
  dtype: real
  default: '0'
- id: seed
  label: Seed (own if empty)
  dtype: raw
  hide: part
- id: buffer_samples
  label: Buffer (samples)
  category: Advanced
  dtype: int
  default: '0'
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex
- label: taps
  domain: stream
  dtype: complex
  vlen: ${ len(delays_s) }

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ len(delays_s) >= 1 and min(delays_s) >= 0 }
- ${ 0 < snapshot_rate_hz <= samp_rate }
- ${ noise_voltage >= 0 }
- ${ buffer_samples >= 0 }

templates:
  imports: from gnuradio import vtfar
  make: |-
    <% import zlib %>\
    vtfar.delay_line(
        ${delays_s}, ${snapshot_rate_hz}, ${samp_rate}, ${seed.strip() or zlib.crc32(str(id).encode())}, ${noise_voltage},
        buffer_samples=(${buffer_samples}) or None)
  callbacks:
  - attempt('set_noise_voltage', ${noise_voltage})
  - report_fixed('samp_rate', ${samp_rate})
  - report_fixed('snapshot_rate_hz', ${snapshot_rate_hz})
  - report_fixed('delays_s', ${delays_s})

documentation: |-
  Applies your own taps, or replays a measurement. The output and its tags lag by 9 samples.

  Ports
  in: complex samples.
  taps: one complex vector for each snapshot. The block looks 12 snapshots ahead, so it stops 12 before they end.
  out: complex samples.

  Parameters
  Delays: one for each tap, on or off the sample grid.
  Snapshot rate: tap vectors per second; any ratio to the sample rate will do.
  Noise voltage: RMS of the complex noise. Seed: for that noise.
  Buffer: more is faster, fewer is less delay; 0 chooses by the sample rate.

file_format: 1
