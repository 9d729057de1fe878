id: vtfar_probe_sounder
label: VTFAR Sounder (Probe)
category: '[VTFAR]'
flags: [python]

parameters:
- id: probe
  label: Probe
  dtype: complex_vector
  default: '[1] + [0] * 63'
- id: num_taps
  label: Taps
  dtype: int
  default: '16'
- id: decimation
  label: Samples per snapshot
  dtype: int
  default: '256'
- id: find_delay
  label: Bulk delay
  dtype: bool
  default: 'True'
  options: ['False', 'True']
  option_labels: [Given, Search]
  hide: part
- id: delay_samples
  label: Delay (samples)
  dtype: int
  default: '0'
  hide: ${ 'all' if find_delay else 'none' }
- id: remove_offset
  label: Carrier offset
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [Keep, Find and remove]
  hide: part

inputs:
- label: rx
  domain: stream
  dtype: complex

outputs:
- label: taps
  domain: stream
  dtype: complex
  vlen: ${ num_taps }

asserts:
- ${ 1 <= num_taps <= 512 }
- ${ decimation >= 2 * num_taps }
- ${ delay_samples >= 0 }
- ${ len(probe) >= num_taps }

templates:
  imports: from gnuradio import vtfar
  make: |-
    vtfar.sounder(
        ${num_taps}, ${decimation}, probe=${probe},
        delay_samples=0 if ${find_delay} else ${delay_samples}, find_delay=${find_delay},
        remove_offset=${remove_offset})

documentation: |-
  Measures a channel's taps by regularised least squares, from the reception of a repeating probe.

  Ports
  rx: the received samples.
  taps: one vector for each snapshot, with taps one sample apart. Tags tell VTFAR Estimator how noisy they are.

  Parameters
  Probe: one period of the transmitted signal, at least as long as the taps.
  Samples per snapshot: the channel must be nearly constant over this many.
  Bulk delay: the delay of tap 0, with the probe counted from the start of the stream.
  Carrier offset: up to 1 % of the sample rate. The mean Doppler is removed with it.

file_format: 1
