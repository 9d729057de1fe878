id: vtfar_probe_sounder
label: VTFAR Sounder (Probe)
category: '[VTFAR]'
flags: [python]

parameters:
- id: probe
  label: Probe (one period)
  dtype: complex_vector
  default: '[1] + [0] * 63'
- id: num_taps
  label: Number of taps
  dtype: int
  default: '16'
- id: decimation
  label: Samples per snapshot
  dtype: int
  default: '256'
- id: find_delay
  label: Bulk delay
  category: Synchronization
  dtype: bool
  default: 'True'
  options: ['False', 'True']
  option_labels: [Fixed, Search and track]
  hide: part
- id: delay_samples
  label: Delay (samples)
  category: Synchronization
  dtype: int
  default: '0'
  hide: ${ 'all' if find_delay else 'none' }
- id: lead_taps
  label: "${ 'Taps before first path' + ('\\nempty: automatic' if lead_taps is None else '') }"
  category: Synchronization
  dtype: raw
  hide: ${ 'part' if find_delay else 'all' }
- id: remove_offset
  label: Carrier offset
  category: Synchronization
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [Keep, Track and remove]
  hide: part
- id: tx_antennas
  label: Transmit antennas
  category: Antennas
  dtype: int
  default: '1'
  hide: part
- id: rx_antennas
  label: Receive antennas
  category: Antennas
  dtype: int
  default: '1'
  hide: part

inputs:
- label: rx
  domain: stream
  dtype: complex
  multiplicity: ${ rx_antennas }

outputs:
- label: taps
  domain: stream
  dtype: complex
  vlen: ${ rx_antennas * tx_antennas * num_taps }

asserts:
- ${ 1 <= tx_antennas <= 8 and 1 <= rx_antennas <= 8 }
- ${ 1 <= num_taps <= 512 }
- ${ decimation >= 2 * tx_antennas * num_taps }
- ${ delay_samples >= 0 }
- ${ len(probe) % tx_antennas == 0 and len(probe) >= tx_antennas ** 2 * num_taps }

templates:
  imports: |-
    import numpy
    from gnuradio import vtfar
  make: |-
    vtfar.sounder(
        ${num_taps}, ${decimation},
        probe=numpy.reshape(${probe}, (${tx_antennas}, -1)).T,
        delay_samples=0 if ${find_delay} else ${delay_samples}, find_delay=${find_delay},
        remove_offset=${remove_offset},
        antennas=(${tx_antennas}, ${rx_antennas}), lead_taps=${lead_taps.strip() or None})
  callbacks:
  - report_fixed('decimation', ${decimation})
  - report_fixed('delay_samples', ${delay_samples})

documentation: |-
  Measures a channel's impulse response by regularised least squares, from the reception of a repeating probe.

  Ports:
  rx: the received samples.
  taps: one vector for each snapshot, with taps one sample apart. Tags tell VTFAR Estimator how noisy they are.

  General:
  Probe (one period): the transmitted samples, at least as many as the taps of all transmit antennas. With several antennas, give their periods one after the other. Example: numpy.random.default_rng(0).choice([-1, 1], 256)
  Number of taps: the length of the impulse response, in samples. It should reach well past the last echo. Example: 24
  Samples per snapshot: the samples that give one impulse response. The channel must be nearly constant over them. Example: 1000

  Synchronization:
  Bulk delay: the delay of tap 0, with the probe counted from the start of the stream. The search follows sample clocks up to 200 ppm apart, and finds the signal again after an overflow.
  Delay (samples): the fixed bulk delay. VTFAR Fading Channel adds 9 samples, so take a little less behind it. Example: 6
  Taps before first path: room for paths that appear earlier than the first one found. Left empty, there is room only for its sidelobes. Example: 10
  Carrier offset: up to 10 % of the sample rate can be tracked as it drifts. The mean Doppler is removed with it.

  Antennas:
  Transmit antennas: each needs a signal of its own in the probe, so the default probe will not do. Example: 2
  Receive antennas: a vector runs by receive antenna, then by transmit antenna, then by tap. Example: 2

file_format: 1
