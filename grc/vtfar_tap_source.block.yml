id: vtfar_tap_source
label: VTFAR Tap Source
category: '[VTFAR]'
flags: [python]

parameters:
- id: source
  label: Channel from
  dtype: enum
  default: preset
  options: [preset, scenario, model]
  option_labels: [Preset, Scenario file, Model file]
  hide: part
- id: preset
  label: Preset
  dtype: enum
  default: TDL-C
  options: [
    TDL-A, TDL-B, TDL-C, TDL-D, TDL-E, TDLA30, TDLB100, TDLC300, EPA, EVA, ETU,
    rayleigh, rician, identity, u-turn, street-corner, vehicles-passing, tunnel,
    hf-high-disturbed, hf-high-moderate, hf-high-quiet, hf-low-disturbed,
    hf-low-moderate, hf-low-quiet, hf-mid-disturbed, hf-mid-disturbed-nvis,
    hf-mid-moderate, hf-mid-quiet, high-speed-train, high-speed-train-bs1,
    high-speed-train-bs3, v2v-highway-los, v2v-highway-nlos, v2v-rural-los,
    v2v-street-crossing-nlos, v2v-urban-approaching-los]
  hide: ${ 'none' if source == 'preset' else 'all' }
- id: scenario_file
  label: Scenario file
  dtype: file_open
  default: ''
  hide: ${ 'none' if source == 'scenario' else 'all' }
- id: model_file
  label: Model file
  dtype: file_open
  default: ''
  hide: ${ 'none' if source == 'model' else 'all' }
- id: max_doppler_hz
  label: Max Doppler (Hz)
  dtype: real
  default: '100'
  hide: ${ 'none' if source == 'preset' and preset.startswith(('TDL', 'E', 'rayleigh', 'rician')) else 'all' }
- id: delay_spread_s
  label: Delay spread (s)
  dtype: real
  default: 300e-9
  hide: ${ 'none' if source == 'preset' and preset.startswith('TDL-') else 'all' }
- id: k_factor_db
  label: Rician factor (dB)
  dtype: real
  default: '6'
  hide: ${ 'none' if source == 'preset' and preset == 'rician' else 'all' }
- id: num_taps
  label: Taps
  dtype: int
  default: '24'
- id: rate_hz
  label: Snapshot rate (Hz)
  dtype: real
  default: '400'
- id: speed
  label: Playback speed
  dtype: real
  default: '1'
  hide: ${ 'part' if speed == 1 else 'none' }
- id: hold
  label: At the end
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [Loop, Hold the last statistics]
  hide: part
- id: seed
  label: Seed
  dtype: raw
  default: '0'
  hide: part

outputs:
- domain: stream
  dtype: complex
  vlen: ${ num_taps }

asserts:
- ${ source != 'scenario' or len(scenario_file) > 0 }
- ${ source != 'model' or len(model_file) > 0 }
- ${ max_doppler_hz >= 0 }
- ${ delay_spread_s >= 0 }
- ${ speed >= 0 }
- ${ num_taps >= 1 }
- ${ rate_hz > 0 }

templates:
  imports: from gnuradio import vtfar
  make: |-
    <%
    name = str(preset)
    given = []
    if name.startswith(('TDL', 'E', 'rayleigh', 'rician')):
        given.append(('max_doppler_hz', max_doppler_hz))
    if name.startswith('TDL-'):
        given.append(('delay_spread_s', delay_spread_s))
    if name == 'rician':
        given.append(('k_factor_db', k_factor_db))
    options = '{' + ', '.join('%r: %s' % pair for pair in given) + '}'
    file = scenario_file if source == 'scenario' else model_file
    %>\
    vtfar.tap_source(
        ${'vtfar.preset(%r, **%s)' % (name, options) if source == 'preset' else file},
        ${rate_hz}, ${seed}, speed=${speed}, hold=${hold}, num_taps=${num_taps})
  callbacks:
  - attempt('set_speed', ${speed})

documentation: |-
  The taps of a model as a stream, for VTFAR Delay Line, VTFAR Estimator or your own blocks.

  Ports
  out: one complex vector for each snapshot, with one value for each tap.

  Parameters
  Channel from: a preset, a scenario file or a model file. It is fixed while the flowgraph runs.
  Taps: must match the model. "vtfar info --json" gives the number and the delays.
  Snapshot rate: vectors per second. For the delay line, use at least 2.5 times the highest Doppler.
  Playback speed: scales time, and with it the Doppler.
  Seed: any integer, or None for a random one, which is logged.

file_format: 1
