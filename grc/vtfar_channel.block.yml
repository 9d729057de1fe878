id: vtfar_channel
label: VTFAR Channel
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
- id: samp_rate
  label: Sample rate (Hz)
  dtype: real
  default: samp_rate
- id: noise_voltage
  label: Noise voltage (RMS)
  dtype: real
  default: '0'
- id: gain_db
  label: Gain (dB)
  dtype: real
  default: '0'
  hide: ${ 'part' if gain_db == 0 else 'none' }
- id: speed
  label: Playback speed
  dtype: real
  default: '1'
  hide: ${ 'part' if speed == 1 else 'none' }
- id: delay_scale
  label: Delay scale
  dtype: real
  default: '1'
  hide: ${ 'part' if delay_scale == 1 else 'none' }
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
- id: tx_antennas
  label: Transmit antennas
  dtype: int
  default: '1'
  hide: part
- id: rx_antennas
  label: Receive antennas
  dtype: int
  default: '1'
  hide: part
- id: correlation
  label: Antenna correlation
  dtype: enum
  default: low
  options: [low, medium, high]
  option_labels: [Low, Medium, High]
  hide: ${ 'none' if source == 'preset' and tx_antennas * rx_antennas > 1 else 'all' }
- id: crossfade_s
  label: Cross-fade (s)
  category: Advanced
  dtype: real
  default: '0.01'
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
  multiplicity: ${ tx_antennas }

outputs:
- label: out
  domain: stream
  dtype: complex
  multiplicity: ${ rx_antennas }

asserts:
- ${ source != 'scenario' or len(scenario_file) > 0 }
- ${ source != 'model' or len(model_file) > 0 }
- ${ max_doppler_hz >= 0 }
- ${ delay_spread_s >= 0 }
- ${ speed >= 0 }
- ${ samp_rate > 0 }
- ${ noise_voltage >= 0 }
- ${ delay_scale >= 0 }
- ${ crossfade_s >= 0 }
- ${ buffer_samples >= 0 }
- ${ 1 <= tx_antennas <= 4 }
- ${ 1 <= rx_antennas <= 4 }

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
    given += [('tx_antennas', tx_antennas), ('rx_antennas', rx_antennas), ('correlation', repr(str(correlation)))]
    options = '{' + ', '.join('%r: %s' % pair for pair in given) + '}'
    file = scenario_file if source == 'scenario' else model_file
    %>\
    vtfar.channel(
        ${'vtfar.preset(%r, **%s)' % (name, options) if source == 'preset' else file},
        ${samp_rate}, ${seed}, ${noise_voltage}, speed=${speed}, delay_scale=${delay_scale},
        gain_db=${gain_db}, hold=${hold}, crossfade_s=${crossfade_s},
        buffer_samples=(${buffer_samples}) or None, antennas=(${tx_antennas}, ${rx_antennas}))
  callbacks:
  - |-
    <%
    name = str(preset)
    given = []
    if name.startswith(('TDL', 'E', 'rayleigh', 'rician')):
        given.append(('max_doppler_hz', max_doppler_hz))
    if name.startswith('TDL-'):
        given.append(('delay_spread_s', delay_spread_s))
    if name == 'rician':
        given.append(('k_factor_db', k_factor_db))
    given += [('tx_antennas', tx_antennas), ('rx_antennas', rx_antennas), ('correlation', repr(str(correlation)))]
    options = '{' + ', '.join('%r: %s' % pair for pair in given) + '}'
    file = scenario_file if source == 'scenario' else model_file
    entries = "'model': %r, 'options': %s" % (name, options) if source == 'preset' else "'model': %s" % file
    %>\
    command({${entries}})
  - "command({'noise_voltage': ${noise_voltage}})"
  - "command({'gain_db': ${gain_db}})"
  - "command({'speed': ${speed}})"

documentation: |-
  A fading channel whose paths and Doppler may change over time. The output and its tags lag by 9 samples.
  For message ports, use VTFAR Channel (Live).

  Ports
  in: complex samples, one port for each transmit antenna.
  out: complex samples, one port for each receive antenna.

  Parameters
  Channel from: a preset ("vtfar presets" describes them), a scenario file, or a model file from "vtfar fit". A change cross-fades.
  Max Doppler, Delay spread, Rician factor: shown for the presets that leave them open.
  Sample rate: fixed while the flowgraph runs, as are the delay scale, the seed and the antennas.
  Noise voltage: RMS of the complex noise, added after the gain. Presets have unit mean gain.
  Playback speed: scales time, and with it the Doppler. 0 freezes the channel.
  Delay scale: multiplies every delay.
  Seed: any integer, or None for a random one, which is logged.
  Antennas: with a file, these must match it.
  Buffer: more is faster, fewer is less delay; 0 chooses by the sample rate.

file_format: 1
