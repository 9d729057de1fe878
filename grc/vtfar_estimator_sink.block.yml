id: vtfar_estimator_sink
label: VTFAR Estimator
category: '[VTFAR]'
flags: [python]

parameters:
- id: num_taps
  label: Number of taps
  dtype: int
  default: '16'
- id: snapshot_rate_hz
  label: Snapshot rate (Hz)
  dtype: real
  default: samp_rate / 256
- id: tap_spacing_s
  label: Tap spacing (s)
  dtype: real
  default: 1 / samp_rate
- id: window
  label: Window (snapshots)
  dtype: int
  default: '256'
- id: hop
  label: Hop size (snapshots)
  dtype: int
  default: '64'
- id: automatic
  label: Order selection
  category: Model order
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [Fixed, Automatic]
  hide: part
- id: ar_order
  label: AR order M
  category: Model order
  dtype: int
  default: '4'
  hide: ${ 'all' if automatic else 'none' }
- id: spectral_order
  label: Spectral order L
  category: Model order
  dtype: int
  default: '2'
  hide: ${ 'all' if automatic else 'none' }
- id: band
  label: Correlation band (taps)
  category: Model order
  dtype: int
  default: '0'
  hide: ${ 'all' if automatic else 'part' }
- id: remove_phase
  label: Common phase noise
  category: Common mode
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [Keep in the model, Leave out]
  hide: part
- id: remove_gain
  label: Common gain steps
  category: Common mode
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [Keep in the model, Leave out]
  hide: part
- id: remove_delay
  label: Common delay drift
  category: Common mode
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [Keep in the model, Leave out]
  hide: part
- id: live
  label: When fits fall behind
  category: Advanced
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [Hold up the stream, Drop windows]
  hide: part
- id: path
  label: "${ 'Output model file' + ('\\nempty: not saved' if not path else '') }"
  dtype: file_save
  default: ''
  hide: ${ 'none' if path else 'part' }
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
- label: taps
  domain: stream
  dtype: complex
  vlen: ${ rx_antennas * tx_antennas * num_taps }

outputs:
- id: model
  domain: message
  optional: true
- id: summary
  domain: message
  optional: true

asserts:
- ${ 1 <= tx_antennas <= 8 and 1 <= rx_antennas <= 8 }
- ${ num_taps >= 1 and hop >= 1 and window >= 16 }
- ${ snapshot_rate_hz > 0 and tap_spacing_s > 0 }
- ${ ar_order >= 1 and spectral_order >= 0 and band >= 0 }
- ${ automatic or window >= 2 * ar_order * (2 * spectral_order + 1) * (2 * band + 1) + ar_order }

templates:
  imports: from gnuradio import vtfar
  make: |-
    vtfar.estimator_sink(
        ${num_taps}, ${snapshot_rate_hz}, ${tap_spacing_s}, ${window}, ${hop},
        ar_order=None if ${automatic} else ${ar_order},
        spectral_order=None if ${automatic} else ${spectral_order},
        band=None if ${automatic} else ${band}, live=${live}, path=${path},
        antennas=(${tx_antennas}, ${rx_antennas}),
        remove_common=['phase'] * ${remove_phase} + ['gain'] * ${remove_gain} + ['delay'] * ${remove_delay})
  callbacks:
  - report_fixed('snapshot_rate_hz', ${snapshot_rate_hz})
  - report_fixed('tap_spacing_s', ${tap_spacing_s})
  - report_fixed('window', ${window})

documentation: |-
  Fits a channel model to each sliding window of a stream of impulse responses.

  Ports:
  taps: one complex vector for each snapshot, as from VTFAR Sounder.
  model: each model with its range of snapshots, for the cmd port of VTFAR Fading Channel (Live) or for VTFAR Display.
  summary: a PDU of five floats: path gain (dB), delay spread (s), Doppler centre and spread (Hz), prediction error (dB).

  General:
  Number of taps: on each link, as in the sounder. Example: 12
  Snapshot rate (Hz): the sample rate over the sounder's samples per snapshot. Example: samp_rate / 1000
  Tap spacing (s): one sample, behind a sounder. Example: 1 / samp_rate
  Window (snapshots): the length of each fit. It should hold ten fades or more. Example: 1024
  Hop size (snapshots): from the start of one window to that of the next. Example: 256
  Output model file: replaced by each new model. With {n} in its name, it is a numbered series. Example: model-{n}.json

  Model order:
  Order selection: Automatic takes about a second for each window, and Fixed far less.
  AR order M: the detail of the Doppler spectrum. Example: 8
  Spectral order L: how fast that spectrum may change within a window. 0 is a stationary channel. Example: 3
  Correlation band (taps): the neighbours on each side that a tap's recursion depends on. Example: 1

  Common mode:
  Common phase noise: the jitter and wander that the oscillators give all taps alike. Leave it out to model the propagation alone.
  Common gain steps: the same for the steps of an automatic gain control.
  Common delay drift: the same for the slide of all delays that comes from two sample clocks.

  Antennas:
  Transmit antennas: as in the sounder. Example: 2
  Receive antennas: as in the sounder. Example: 2

  Advanced:
  When fits fall behind: drop windows beside radio hardware, or hold up the stream to fit every one.

file_format: 1
