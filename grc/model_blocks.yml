# The blocks that play a model, for generate.py. It flattens nested lists, joins the pieces of
# templates and documentation, and puts lists of presets in place of the names between at signs.
shared:
- &block
  category: '[VTFAR]'
  flags: [python]
  file_format: 1

- &source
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
    options: @presets@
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
    hide: ${ 'none' if source == 'preset' and preset in @take_max_doppler_hz@ else 'all' }
  - id: delay_spread_s
    label: Delay spread (s)
    dtype: real
    default: 300e-9
    hide: ${ 'none' if source == 'preset' and preset in @take_delay_spread_s@ else 'all' }
  - id: k_factor_db
    label: Rician factor (dB)
    dtype: real
    default: '6'
    hide: ${ 'none' if source == 'preset' and preset in @take_k_factor_db@ else 'all' }

- &speed
  id: speed
  label: Playback speed
  dtype: real
  default: '1'
  hide: ${ 'part' if speed == 1 else 'none' }

- &draw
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

- &channel
  - *source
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
  - *speed
  - id: delay_scale
    label: Delay scale
    dtype: real
    default: '1'
    hide: ${ 'part' if delay_scale == 1 else 'none' }
  - *draw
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

- &in
  label: in
  domain: stream
  dtype: complex
  multiplicity: ${ tx_antennas }
- &out
  label: out
  domain: stream
  dtype: complex
  multiplicity: ${ rx_antennas }

- &source_asserts
  - ${ source != 'scenario' or len(scenario_file) > 0 }
  - ${ source != 'model' or len(model_file) > 0 }
  - ${ max_doppler_hz >= 0 }
  - ${ delay_spread_s >= 0 }
  - ${ speed >= 0 }
- &channel_asserts
  - *source_asserts
  - ${ samp_rate > 0 }
  - ${ noise_voltage >= 0 }
  - ${ delay_scale >= 0 }
  - ${ crossfade_s >= 0 }
  - ${ buffer_samples >= 0 }
  - ${ 1 <= tx_antennas <= 4 }
  - ${ 1 <= rx_antennas <= 4 }

# GRC rewrites variables' names in callbacks, even as keywords, so options have quoted keys.
- &options |
  <%
  given = [(key, value) for key, value, presets in (
      ('max_doppler_hz', max_doppler_hz, @take_max_doppler_hz@),
      ('delay_spread_s', delay_spread_s, @take_delay_spread_s@),
      ('k_factor_db', k_factor_db, @take_k_factor_db@),
  ) if preset in presets]
  %>\
- &antennas |
  <%
  given += [('tx_antennas', tx_antennas), ('rx_antennas', rx_antennas), ('correlation', repr(str(correlation)))]
  %>\
- &model |
  <%
  options = '{' + ', '.join('%r: %s' % pair for pair in given) + '}'
  file = scenario_file if source == 'scenario' else model_file
  model = 'vtfar.preset(%r, **%s)' % (str(preset), options) if source == 'preset' else file
  entries = "'model': %r, 'options': %s" % (str(preset), options) if source == 'preset' else "'model': %s" % file
  %>\
- &make_channel
  - [*options, *antennas, *model]
  - |-
    vtfar.channel(
        ${model},
        ${samp_rate}, ${seed}, ${noise_voltage}, speed=${speed}, delay_scale=${delay_scale},
        gain_db=${gain_db}, hold=${hold}, crossfade_s=${crossfade_s},
        buffer_samples=(${buffer_samples}) or None, antennas=(${tx_antennas}, ${rx_antennas})
- &set_model [*options, *antennas, *model, 'self.${id}.command({${entries}})']
- &set_noise "command({'noise_voltage': ${noise_voltage}})"
- &set_gain "command({'gain_db': ${gain_db}})"
- &set_speed "command({'speed': ${speed}})"

- &about A fading channel whose paths and Doppler may change over time. The output and its tags lag by 9 samples.
- &about_ports |-

  Ports
  in: complex samples, one port for each transmit antenna.
  out: complex samples, one port for each receive antenna.
- &about_parameters |-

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

blocks:
- <<: *block
  id: vtfar_channel
  label: VTFAR Channel
  parameters: *channel
  inputs: [*in]
  outputs: [*out]
  asserts: *channel_asserts
  templates:
    imports: from gnuradio import vtfar
    make: [*make_channel, )]
    callbacks: [*set_model, *set_noise, *set_gain, *set_speed]
  documentation:
  - *about
  - For message ports, use VTFAR Channel (Live).
  - *about_ports
  - *about_parameters

- <<: *block
  id: vtfar_channel_live
  label: VTFAR Channel (Live)
  parameters:
  - *channel
  - id: position_s
    label: Position (s)
    dtype: real
    default: '0'
    hide: part
  - id: taps_interval_samples
    label: Taps every (samples)
    dtype: int
    default: '0'
    hide: part
  inputs: [*in, {id: cmd, domain: message, optional: true}]
  outputs: [*out, {id: taps, domain: message, optional: true}]
  asserts:
  - *channel_asserts
  - ${ position_s >= 0 }
  - ${ taps_interval_samples >= 0 }
  templates:
    imports: from gnuradio import vtfar
    make:
    - *make_channel
    - |-
      ,
          taps_interval_samples=${taps_interval_samples})
      if ${position_s}:
          self.${id}.set_position(${position_s})
    callbacks:
    - *set_model
    - *set_noise
    - *set_gain
    - *set_speed
    - "command({'position_s': ${position_s}})"
  documentation:
  - *about
  - This block adds message ports to VTFAR Channel, and so cannot be bypassed.
  - *about_ports
  - |-
    cmd: a dict or a pair with model, options, position_s, speed, gain_db, noise_voltage, and sample to delay them. It also takes the estimator's models.
    taps: PDUs of the taps that were applied, each with its sample index.
  - *about_parameters
  - |-
    Position: seconds into the model. A change cross-fades to there.
    Taps every: samples between messages on taps; 0 sends none.

- <<: *block
  id: vtfar_tap_source
  label: VTFAR Tap Source
  parameters:
  - *source
  - id: num_taps
    label: Taps
    dtype: int
    default: '24'
  - id: rate_hz
    label: Snapshot rate (Hz)
    dtype: real
    default: '400'
  - *speed
  - *draw
  outputs:
  - domain: stream
    dtype: complex
    vlen: ${ num_taps }
  asserts:
  - *source_asserts
  - ${ num_taps >= 1 }
  - ${ rate_hz > 0 }
  templates:
    imports: from gnuradio import vtfar
    make:
    - [*options, *model]
    - |-
      vtfar.tap_source(
          ${model},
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
