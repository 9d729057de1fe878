# The blocks that play a model, for generate.py. It flattens nested lists, joins the pieces of
# templates and documentation, and puts tables of the presets in place of the names between at signs.
# A change of a parameter under `fixed` is logged, since it cannot be applied while running.
#
# A parameter has GRC's keys (`category` is its tab), and three of generate.py's:
#   help      its entry in the block's documentation
#   example   a value for a field that is typed in, which the tests try
#   if_empty  what an empty field means, as a Python expression; the label then shows it
# GRC gives a label about 23 characters a line.
shared:
- &block
  category: '[VTFAR]'
  flags: [python]
  file_format: 1

- &source
  - id: source
    label: Channel model
    dtype: enum
    default: preset
    options: [preset, name, taps, scenario, model]
    option_labels: [Preset, Preset from a variable, Your own taps, Scenario file, Model file]
    hide: part
    help: a built-in profile from the list or from a widget, lists of delays and powers, a scenario that you wrote, or a model from "vtfar fit" or "vtfar import".
  - id: preset
    label: Preset
    dtype: enum
    default: EPA
    options: @presets@
    option_labels: @preset_labels@
    hide: ${ 'none' if source == 'preset' else 'all' }
    help: the command "vtfar presets" describes each.
  - id: preset_name
    label: Preset's name
    dtype: string
    default: EPA
    hide: ${ 'none' if source == 'name' else 'all' }
    help: a name, or the ID of a QT GUI Chooser of the type String whose options are names. The channel cross-fades to each choice.
    example: ETU300
  - id: tap_delays_s
    label: Tap delays (s)
    dtype: string
    default: 0, 1e-6, 2.5e-6
    hide: ${ 'none' if source == 'taps' else 'all' }
    help: numbers with commas between them, or the ID of a variable that holds a list.
    example: 0, 200e-9, 800e-9
  - id: tap_powers_db
    label: Tap powers (dB)
    dtype: string
    default: 0, -3, -9
    hide: ${ 'none' if source == 'taps' else 'all' }
    help: likewise, one for each delay. They are scaled to a total gain of 1, and each tap fades with a Jakes spectrum.
    example: 0, -0.9, -4.9
  - id: scenario_file
    label: Scenario file
    dtype: file_open
    default: ''
    hide: ${ 'none' if source == 'scenario' else 'all' }
    if_empty: "'choose one'"
    help: a YAML list of paths. A relative name is looked for in the working folder, and then beside the flowgraph.
    example: drive.yaml
  - id: model_file
    label: Model file
    dtype: file_open
    default: ''
    hide: ${ 'none' if source == 'model' else 'all' }
    if_empty: "'choose one'"
    help: a saved model, which is looked for in the same way.
    example: model.json
  - id: max_doppler_hz
    label: Max Doppler (Hz)
    dtype: raw
    hide: ${ 'all' if source not in ('name', 'taps') and (source != 'preset' or preset not in @own_max_doppler_hz@) else 'part' if max_doppler_hz is None else 'none' }
    if_empty: "'10' if source == 'taps' else 'as the preset' if source == 'name' else '%s (preset)' % @own_max_doppler_hz@.get(preset)"
    help: the speed over the wavelength, which sets how fast the channel fades.
    example: '70'
  - id: delay_spread_s
    label: RMS delay spread (s)
    dtype: raw
    hide: ${ 'all' if source != 'preset' or preset not in @own_delay_spread_s@ else 'part' if delay_spread_s is None else 'none' }
    if_empty: "'%s (preset)' % @own_delay_spread_s@.get(preset)"
    help: scales the power delay profile of presets such as TDL-C.
    example: 300e-9
  - id: k_factor_db
    label: Rician K-factor (dB)
    dtype: raw
    hide: ${ 'all' if source != 'taps' and (source != 'preset' or preset not in @own_k_factor_db@) else 'part' if k_factor_db is None else 'none' }
    if_empty: "'Rayleigh' if source == 'taps' else '%s (preset)' % @own_k_factor_db@.get(preset)"
    help: the power of the line of sight over that of the fading, for the preset "rician" and for the first of your own taps.
    example: '10'
  - id: frequency_spread_hz
    label: Frequency spread (Hz)
    dtype: raw
    hide: ${ 'all' if source != 'preset' or preset not in @own_frequency_spread_hz@ else 'part' if frequency_spread_hz is None else 'none' }
    if_empty: "'%s (preset)' % @own_frequency_spread_hz@.get(preset)"
    help: of the shortwave presets. As in their standards, it is twice the standard deviation of the Gaussian Doppler spectrum.
    example: '1.5'
  - id: echo_delay_s
    label: Echo delay (s)
    dtype: raw
    hide: ${ 'all' if source != 'preset' or preset not in @own_echo_delay_s@ else 'part' if echo_delay_s is None else 'none' }
    if_empty: "'%s (preset)' % @own_echo_delay_s@.get(preset)"
    help: of the second path of the preset "echo", as a number or values over time.
    example: 50e-6
  - id: echo_power_db
    label: Echo level (dB)
    dtype: raw
    hide: ${ 'all' if source != 'preset' or preset not in @own_echo_power_db@ else 'part' if echo_power_db is None else 'none' }
    if_empty: "'%s (preset)' % @own_echo_power_db@.get(preset)"
    help: against the first path.
    example: '-3'
  - id: echo_doppler_hz
    label: Echo offset (Hz)
    dtype: raw
    hide: ${ 'all' if source != 'preset' or preset not in @own_echo_doppler_hz@ else 'part' if echo_doppler_hz is None else 'none' }
    if_empty: "'%s (preset)' % @own_echo_doppler_hz@.get(preset)"
    help: the echo's frequency shift.
    example: '1'
  # Saved flowgraphs hold a k_factor_db that these presets never showed, so they need another.
  - id: overall_k_factor_db
    label: Overall K-factor (dB)
    category: Propagation
    dtype: raw
    hide: ${ 'all' if source != 'preset' or preset not in @with_a_line@ else 'part' if overall_k_factor_db is None else 'none' }
    if_empty: "'as the preset'"
    help: the power of the line of sight over that of all fading paths, for presets such as TDL-D.
    example: '9'
  - id: direction_deg
    label: UE's heading (deg)
    category: Propagation
    dtype: raw
    hide: ${ 'all' if source != 'preset' or preset not in @with_angles@ else 'part' if direction_deg is None else 'none' }
    if_empty: "'0'"
    help: the azimuth of the UE's travel, for the CDL presets. It is a number, or values over time with the seconds as keys.
    example: '{4: 90, 6: 0}'
  - id: speed_kmh
    label: Train speed (km/h)
    dtype: raw
    hide: ${ 'all' if source != 'preset' or preset not in @with_stations@ else 'part' if speed_kmh is None else 'none' }
    if_empty: "'as the preset'"
    help: sets the Doppler shift of the train presets, and how fast the masts pass.
    example: '250'

- &seed
  id: seed
  label: Seed
  dtype: raw
  hide: part
  if_empty: "'from block ID'"
  help: chooses the realization. Left empty, each block has its own, which is the same in every run. None takes a random one, and logs it.
  example: '1'

- &large_scale
  - id: extra_gain_db
    label: Extra path gain (dB)
    category: Propagation
    dtype: raw
    hide: ${ 'part' if extra_gain_db is None else 'none' }
    if_empty: "'0'"
    help: added to all paths. It is a number, or values over time with the seconds as keys.
    example: '{0: 0, 10: -40}'
  - id: extra_doppler_hz
    label: Extra Doppler (Hz)
    category: Propagation
    dtype: raw
    hide: ${ 'part' if extra_doppler_hz is None else 'none' }
    if_empty: "'0'"
    help: a frequency shift of all paths, as a number or values over time.
    example: '200'
  - id: extra_delay_s
    label: Extra delay (s)
    category: Propagation
    dtype: raw
    hide: ${ 'part' if extra_delay_s is None else 'none' }
    if_empty: "'0'"
    help: a delay of all paths, as a number or values over time.
    example: 2e-3
  - id: shadowing_db
    label: Shadowing sigma (dB)
    category: Propagation
    dtype: raw
    hide: ${ 'part' if shadowing_db is None else 'none' }
    if_empty: "'no shadowing'"
    help: the standard deviation of log-normal shadowing.
    example: '4'
  - id: shadowing_time_s
    label: Decorrelation time (s)
    category: Propagation
    dtype: real
    default: '1'
    hide: ${ 'all' if shadowing_db is None else 'part' }
    help: the time in which the shadowing's correlation falls to 1/e.
    example: '2.5'
  # A list that can be typed in applies each keystroke. No label or row may depend on this value,
  # or GRC would rebuild the dialog under the cursor.
  - id: satellite
    label: Satellite orbit
    category: Propagation
    dtype: raw
    options:
    - ''
    - '{"altitude_km": 600}'
    - '{"altitude_km": 1200}'
    - '{"altitude_km": 10000}'
    option_labels: [No satellite, 'LEO, 600 km', 'LEO, 1200 km', 'MEO, 10000 km']
    hide: ${ 'part' if satellite is None else 'none' }
    help: adds the delay, Doppler shift and path loss of one pass. Those in the list go overhead. For another, type a dict or a variable's name. A real satellite needs the keys "elements" (a file) or "tle", and "station".
    example: '{"altitude_km": 600, "max_elevation_deg": 60}'
  - id: receiver_carrier_hz
    label: Carrier frequency (Hz)
    category: Propagation
    dtype: raw
    hide: ${ 'part' if receiver_carrier_hz is None else 'none' }
    if_empty: "'model, or 2e9'"
    help: sets a satellite's Doppler shift, a receiver's frequency offset, and the level of a named phase noise. The sample rate must be at least twice the shift. Left empty, a satellite takes 2 GHz, and the receiver takes the model's carrier.
    example: 437e6
  # Saved flowgraphs hold a carrier for the satellite alone. It shows only where it has an effect.
  - id: carrier_hz
    label: Satellite carrier (Hz)
    category: Propagation
    dtype: raw
    hide: ${ 'all' if carrier_hz is None or (carrier_hz == 2e9 and receiver_carrier_hz is None) else 'part' }
    help: only in flowgraphs of earlier releases. Empty it, and the satellite takes the carrier frequency.
    example: 437e6

- &playback
  - id: speed
    label: Playback speed factor
    category: Playback
    dtype: real
    default: '1'
    hide: ${ 'part' if speed == 1 else 'none' }
    help: seconds of the model for each second of the stream. It scales the Doppler too, and 0 freezes the channel.
    example: '0.5'
  - id: hold
    label: At the model's end
    category: Playback
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [Loop, Hold the last statistics]
    hide: part
    help: what a model that changes over time does when it has run out. The fading goes on either way, and never repeats.

- &channel
  - *source
  - id: samp_rate
    label: Sample rate (Hz)
    dtype: real
    default: samp_rate
    help: the rate of the stream, whatever rate the model was measured at.
    example: 7.68e6
  - id: noise_from
    label: Noise level given as
    dtype: enum
    default: voltage
    options: [voltage, snr]
    option_labels: [Voltage, SNR]
    hide: part
    help: white Gaussian noise is added to each output, after the gain.
  - id: noise_voltage
    label: Noise voltage (RMS)
    dtype: real
    default: '0'
    hide: ${ 'none' if noise_from == 'voltage' else 'all' }
    help: presets have a mean gain of 1, so 0.1 gives a signal of power 1 an SNR of 20 dB.
    example: '0.1'
  - id: snr_db
    label: SNR (dB)
    dtype: real
    default: '20'
    hide: ${ 'none' if noise_from == 'snr' else 'all' }
    help: the mean received power over the noise. It sets the noise once, so fades and later changes of gain move the SNR.
    example: '15'
  - id: noise_bandwidth_hz
    label: SNR bandwidth (Hz)
    dtype: raw
    hide: ${ 'all' if noise_from != 'snr' else 'part' if noise_bandwidth_hz is None else 'none' }
    if_empty: "'the whole band'"
    help: the band in which the noise counts for the SNR. Give the signal's width if it is oversampled.
    example: '3000'
  - *seed
  - id: tx_antennas
    label: Transmit antennas
    category: Antennas
    dtype: int
    default: '1'
    hide: part
    help: the number of inputs, up to 8. With a file, it must match the file's.
    example: '2'
  - id: rx_antennas
    label: Receive antennas
    category: Antennas
    dtype: int
    default: '1'
    hide: part
    help: the number of outputs, likewise.
    example: '2'
  - id: direction
    label: Link direction
    category: Antennas
    dtype: enum
    default: downlink
    options: [downlink, uplink]
    option_labels: [Downlink, Uplink]
    hide: ${ 'part' if (source in ('preset', 'name', 'taps') and tx_antennas * rx_antennas > 1) or (source == 'preset' and preset in @with_angles@) else 'all' }
    help: in the downlink the base station transmits, and in the uplink the UE. It decides which end gets which angles or correlation.
  - id: correlation
    label: Antenna correlation
    category: Antennas
    dtype: enum
    default: low
    options: [low, medium, medium_a, medium_b, high]
    option_labels: [Low, Medium, Medium A, Medium B, High]
    hide: ${ 'none' if (source in ('name', 'taps') or source == 'preset' and preset not in @with_angles@) and tx_antennas * rx_antennas > 1 else 'all' }
    help: the levels of 3GPP TS 36.101. Low is none, Medium is 0.3 at the base station and 0.9 at the UE in the downlink, and High is 0.9 at both.
  - id: polarization
    label: Polarization
    category: Antennas
    dtype: enum
    default: single
    options: [single, cross]
    option_labels: [Single, Cross]
    hide: ${ 'part' if (source in ('name', 'taps') or source == 'preset' and preset not in @with_angles@) and tx_antennas * rx_antennas > 1 else 'all' }
    help: Cross takes 3GPP's correlation for pairs of crossed antennas, which has no Medium B. Each end needs one antenna or an even number.
  - id: tx_polarization
    label: Transmit polarization
    category: Antennas
    dtype: enum
    default: single
    options: [single, cross]
    option_labels: [Single, Cross]
    hide: ${ 'part' if source == 'preset' and preset in @with_angles@ else 'all' }
    help: for the CDL presets. Cross puts the antennas in pairs, so their number must be even. The first half of the ports has one slant.
  - id: tx_rows
    label: Transmit array rows
    category: Antennas
    dtype: int
    default: '1'
    hide: ${ 'part' if source == 'preset' and preset in @with_angles@ else 'all' }
    help: positions one above the other. The columns follow from the number of antennas.
    example: '2'
  - id: tx_pattern
    label: Transmit pattern
    category: Antennas
    dtype: enum
    default: omni
    options: [omni, sector]
    option_labels: [Omnidirectional, 3GPP TR 38.901]
    hide: ${ 'part' if source == 'preset' and preset in @with_angles@ else 'all' }
    help: of each element. That of 3GPP is 65 degrees wide.
  - id: tx_spacing
    label: "Transmit spacing\n(wavelengths)"
    category: Antennas
    dtype: real
    default: '0.5'
    hide: ${ 'part' if source == 'preset' and preset in @with_angles@ else 'all' }
    help: between neighbouring positions.
    example: '0.7'
  - id: tx_bearing_deg
    label: Transmit bearing (deg)
    category: Antennas
    dtype: raw
    hide: ${ 'part' if source == 'preset' and preset in @with_angles@ else 'all' }
    if_empty: "'0' if direction == 'downlink' else '180'"
    help: the azimuth that the array faces, as a number or values over time.
    example: '30'
  - id: rx_polarization
    label: Receive polarization
    category: Antennas
    dtype: enum
    default: single
    options: [single, cross]
    option_labels: [Single, Cross]
    hide: ${ 'part' if source == 'preset' and preset in @with_angles@ else 'all' }
    help: likewise.
  - id: rx_rows
    label: Receive array rows
    category: Antennas
    dtype: int
    default: '1'
    hide: ${ 'part' if source == 'preset' and preset in @with_angles@ else 'all' }
    help: likewise.
    example: '2'
  - id: rx_pattern
    label: Receive pattern
    category: Antennas
    dtype: enum
    default: omni
    options: [omni, sector]
    option_labels: [Omnidirectional, 3GPP TR 38.901]
    hide: ${ 'part' if source == 'preset' and preset in @with_angles@ else 'all' }
    help: likewise.
  - id: rx_spacing
    label: "Receive spacing\n(wavelengths)"
    category: Antennas
    dtype: real
    default: '0.5'
    hide: ${ 'part' if source == 'preset' and preset in @with_angles@ else 'all' }
    help: likewise.
    example: '0.7'
  - id: rx_bearing_deg
    label: Receive bearing (deg)
    category: Antennas
    dtype: raw
    hide: ${ 'part' if source == 'preset' and preset in @with_angles@ else 'all' }
    if_empty: "'180' if direction == 'downlink' else '0'"
    help: likewise.
    example: '30'
  - id: gain_db
    label: Gain (dB)
    category: Propagation
    dtype: real
    default: '0'
    hide: ${ 'part' if gain_db == 0 else 'none' }
    help: a plain gain before the noise. Use this one for a slider.
    example: '-12'
  - *large_scale
  - id: clock_offset_ppm
    label: Clock offset (ppm)
    category: Receiver
    dtype: real
    default: '0'
    hide: ${ 'part' if clock_offset_ppm == 0 else 'none' }
    help: how much faster the receiver samples, up to 1000 either way. So many more samples come out than go in.
    example: '20'
  - id: carrier_follows_clock
    label: Frequency offset
    category: Receiver
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [None, From the clock offset]
    hide: ${ 'none' if carrier_follows_clock else 'part' }
    help: one crystal may both clock the samples and tune the carrier. 20 ppm at 2.4 GHz then shift the signal by -48 kHz. The carrier frequency is on the tab Propagation.
  # As for the satellite, no label or row may depend on this value.
  - id: phase_noise
    label: Phase noise (dBc/Hz)
    category: Receiver
    dtype: raw
    options: ['', '"TR38.803-29.55GHz"', '"R1-163984-A"', '"R1-163984-B"']
    option_labels: [No phase noise, 3GPP TR 38.803, '3GPP R1-163984, set A', '3GPP R1-163984, set B']
    hide: ${ 'part' if phase_noise is None else 'none' }
    help: a named oscillator, or a data sheet's points as a dict with the offsets in Hz as keys. The console shows the RMS phase error.
    example: '{1e3: -80, 1e4: -90, 1e6: -120}'
  - id: impulse_rate_hz
    label: "Impulse rate (Hz)\n0: no impulses"
    category: Receiver
    dtype: real
    default: '0'
    hide: ${ 'part' if impulse_rate_hz == 0 else 'none' }
    help: the mean number of noise bursts in a second. They come at random times, and do not count in the SNR.
    example: '200'
  - id: impulse_duration_s
    label: Impulse duration (s)
    category: Receiver
    dtype: real
    default: 50e-6
    hide: part
    help: the length of each burst. Times the rate, it must be below 1.
    example: 1e-3
  - id: impulse_voltage
    label: Impulse voltage (RMS)
    category: Receiver
    dtype: real
    default: '1'
    hide: part
    help: of the Gaussian noise within a burst.
    example: '2'
  - *playback
  - id: position_s
    label: Position in model (s)
    category: Playback
    dtype: real
    default: '0'
    hide: ${ 'part' if position_s == 0 else 'none' }
    help: the model's time at which to start. A change while running cross-fades to there.
    example: '2.5'
  - id: delay_scale
    label: Delay scale factor
    category: Playback
    dtype: real
    default: '1'
    hide: ${ 'part' if delay_scale == 1 else 'none' }
    help: multiplies every delay.
    example: '2'
  - id: crossfade_s
    label: Cross-fade time (s)
    category: Playback
    dtype: real
    default: '0.01'
    hide: part
    help: how long a change of model takes while the flowgraph runs.
    example: '0.1'
  - id: length_tag_key
    label: Length tag key
    category: Packets
    dtype: string
    default: ''
    hide: ${ 'none' if length_tag_key else 'part' }
    if_empty: "'no packets'"
    help: the tag that starts a packet, or tx_sob for bursts. Each packet then comes out whole, with no latency.
    example: packet_len
  - id: independent_packets
    label: Fading across packets
    category: Packets
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [Continuous, Independent]
    hide: ${ 'none' if length_tag_key else 'part' }
    help: Independent gives each packet a new realization. It needs a length tag key.
  - id: remove_delay
    label: Common path delay
    category: Packets
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [Keep, Remove]
    hide: ${ 'none' if remove_delay else 'part' }
    help: Remove takes off the delay that all paths share, such as a satellite's, which would push a packet out of its own samples.
  - id: follow_time_tags
    label: Time between bursts
    category: Packets
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [Ignore, From time tags]
    hide: ${ 'none' if follow_time_tags else 'part' }
    help: the channel either stands still between bursts, or moves on by the time that tx_time or rx_time tags show.
  - id: type
    label: Sample type
    category: Advanced
    dtype: enum
    default: complex
    options: [complex, float]
    option_labels: [Complex, Float (audio)]
    hide: part
    help: Float takes and gives a real signal, and adds about 9 ms of latency.
  - id: signal_power
    label: Input power (linear)
    category: Advanced
    dtype: raw
    default: '"measure"'
    hide: ${ 'part' if noise_from == 'snr' else 'all' }
    help: the mean of |x|^2 of your signal, summed over the transmit antennas, to which the SNR refers. With "measure", in its quotes, the block takes it from the first second of signal, and again when the SNR is changed. A number that is over 3 dB off gives a warning.
    example: '0.25'
  - id: flat_band
    label: "Flat band\n(of the sample rate)"
    category: Advanced
    dtype: real
    default: '0.4'
    hide: ${ 'part' if flat_band == 0.4 else 'none' }
    help: how far to either side of the carrier a path between two samples is flat. Raise it, up to 0.48, if your signal is wider than 0.8 of the sample rate, as 802.11ax is at 20 MS/s; otherwise its outer subcarriers get errors with no noise. That is slower, and the latency grows from 9 samples to as many as 49.
    example: '0.48'
  - id: bit_exact
    label: Filter method
    category: Advanced
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: [Direct (bit-exact), FFT (faster)]
    hide: ${ 'part' if bit_exact else 'none' }
    help: Direct gives the same bits in every run. FFT is faster with many taps or antennas. It gives the same fading, but another realization of the noise, and its rounding varies.
  - id: buffer_samples
    label: "Buffer size (samples)\n0: automatic"
    category: Advanced
    dtype: int
    default: '0'
    hide: part
    help: a larger buffer is faster, and a smaller one has less delay before a radio. 0 takes 50 to 100 ms, from 4096 up to 131072 samples.
    example: '8192'
  - id: threads
    label: Number of threads
    category: Advanced
    dtype: int
    default: '1'
    hide: part
    help: cores that share the filtering, for MIMO at a high rate. The output stays the same.
    example: '2'

- &in
  label: in
  domain: stream
  dtype: ${ type }
  multiplicity: ${ tx_antennas }
- &out
  label: out
  domain: stream
  dtype: ${ type }
  multiplicity: ${ rx_antennas }

- &source_asserts
  - ${ source != 'scenario' or len(scenario_file) > 0 }
  - ${ source != 'model' or len(model_file) > 0 }
  # GRC shows the expression that fails, so it starts with the cause.
  - ${ 'each tap needs a delay and a power' and source != 'taps' or tap_delays_s.isidentifier() or tap_powers_db.isidentifier() or len(tap_delays_s.replace(',', ' ').strip('[]() ').split()) == len(tap_powers_db.replace(',', ' ').strip('[]() ').split()) }
  - ${ max_doppler_hz is None or max_doppler_hz >= 0 }
  - ${ delay_spread_s is None or delay_spread_s >= 0 }
  - ${ speed >= 0 }
- &channel_asserts
  - *source_asserts
  - ${ samp_rate > 0 }
  - ${ noise_voltage >= 0 }
  - ${ signal_power == 'measure' or signal_power > 0 }
  - ${ 0.4 <= flat_band <= 0.48 }
  - ${ position_s >= 0 }
  - ${ len(length_tag_key) > 0 or not independent_packets }
  - ${ type == 'complex' or len(length_tag_key) == 0 }
  - ${ -1000 <= clock_offset_ppm <= 1000 }
  - ${ 0 <= impulse_rate_hz * impulse_duration_s < 1 }
  - ${ delay_scale >= 0 }
  - ${ crossfade_s >= 0 }
  - ${ buffer_samples >= 0 }
  - ${ 1 <= threads <= 64 }
  - ${ 1 <= tx_antennas <= 8 }
  - ${ 1 <= rx_antennas <= 8 }
  - ${ source != 'preset' or preset not in @with_angles@ or tx_antennas % (tx_rows * (2 if tx_polarization == 'cross' else 1)) == 0 }
  - ${ source != 'preset' or preset not in @with_angles@ or rx_antennas % (rx_rows * (2 if rx_polarization == 'cross' else 1)) == 0 }

# GRC rewrites variables' names in callbacks, even as keywords, so options have quoted keys.
- &options |
  <%
  given = [(key, value) for key, value, presets in (
      ('max_doppler_hz', max_doppler_hz, @own_max_doppler_hz@),
      ('delay_spread_s', delay_spread_s, @own_delay_spread_s@),
      ('k_factor_db', k_factor_db, @own_k_factor_db@),
      ('k_factor_db', overall_k_factor_db, @with_a_line@),
      ('sigma_hz', frequency_spread_hz.strip() and '(%s) / 2' % frequency_spread_hz, @own_frequency_spread_hz@),
      ('echo_delay_s', echo_delay_s, @own_echo_delay_s@),
      ('echo_power_db', echo_power_db, @own_echo_power_db@),
      ('echo_doppler_hz', echo_doppler_hz, @own_echo_doppler_hz@),
      ('speed_kmh', speed_kmh, @with_stations@),
      ('direction_deg', direction_deg, @with_angles@),
  ) if source == 'preset' and preset in presets]
  given += [('max_doppler_hz', max_doppler_hz)] * (source in ('name', 'taps'))
  given += [('extra_gain_db', extra_gain_db), ('extra_doppler_hz', extra_doppler_hz), ('extra_delay_s', extra_delay_s)]
  if shadowing_db.strip():
      given += [('shadowing_db', shadowing_db), ('shadowing_time_s', shadowing_time_s)]
  if satellite.strip():
      given += [('satellite', satellite), ('carrier_hz', carrier_hz.strip() or receiver_carrier_hz.strip() or '2e9')]
  %>\
- &antennas |
  <%
  if source in ('preset', 'name', 'taps'):
      given += [('tx_antennas', tx_antennas), ('rx_antennas', rx_antennas)]
      if source == 'preset' and preset in @with_angles@:
          given += [('direction', repr(str(direction)))]
          for name, count, slants, rows, pattern, spacing, bearing in (
              ('tx_array', tx_antennas, tx_polarization, tx_rows, tx_pattern, tx_spacing, tx_bearing_deg),
              ('rx_array', rx_antennas, rx_polarization, rx_rows, rx_pattern, rx_spacing, rx_bearing_deg),
          ):
              array = [('columns', '(%s) // (%s) // %d' % (count, rows, 1 + (slants == 'cross'))), ('rows', rows)]
              array += [('polarization', repr(str(slants))), ('pattern', repr('omni' if pattern == 'omni' else '38.901'))]
              array += [('spacing', spacing), ('bearing_deg', bearing)]
              given += [(name, '{' + ', '.join('%r: %s' % pair for pair in array if pair[1].strip()) + '}')]
      elif tx_antennas() * rx_antennas() > 1:
          # A name may be that of a CDL preset, which takes no correlation.
          given += [('correlation', repr(str(correlation)))] * (source != 'name' or correlation != 'low')
          given += [('polarization', "'cross'")] * (polarization == 'cross') + [('direction', "'uplink'")] * (direction == 'uplink')
  %>\
# A block without a seed takes one from its name, which no other block in the flowgraph has.
- &model |
  <%
  import zlib
  options = '{' + ', '.join('%r: %s' % (key, value) for key, value in given if value.strip()) + '}'
  file = scenario_file if source == 'scenario' else model_file
  flowgraph = source._param.parent_flowgraph
  variables = [block.name for block in flowgraph.get_variables() + flowgraph.get_parameters()]
  # What is typed stays text, unless it is a variable's ID.
  named, delays, powers = [
      field._param.value.strip() if field._param.value.strip() in variables else repr(field())
      for field in (preset_name, tap_delays_s, tap_powers_db)]
  function, name = {
      'preset': ('preset', repr(str(preset))),
      'name': ('preset', named),
      'taps': ('scenario', 'vtfar.TapList(%s, %s, 10, %s)' % (delays, powers, k_factor_db.strip() or None)),
  }.get(str(source), ('load', 'vtfar.find_file(%s, __file__, %r)' % (file, str(flowgraph.grc_file_path))))
  model = 'vtfar.%s(%s, **%s)' % (function, name, options)
  own_seed = seed.strip() or zlib.crc32(str(id).encode())
  %>\
- &impulses |
  <%
  impulses = "{'rate_hz': %s, 'duration_s': %s, 'voltage': %s} if (%s) else None" % (
      impulse_rate_hz, impulse_duration_s, impulse_voltage, impulse_rate_hz)
  %>\
- &make_channel
  - [*options, *antennas, *model, *impulses]
  - |-
    vtfar.channel(
        ${model},
        ${samp_rate}, ${own_seed}, speed=${speed}, delay_scale=${delay_scale}, gain_db=${gain_db},
    % if noise_from == 'snr':
        snr_db=${snr_db}, signal_power=${signal_power}, noise_bandwidth_hz=${noise_bandwidth_hz.strip() or None},
    % else:
        noise_voltage=${noise_voltage},
    % endif
        hold=${hold}, crossfade_s=${crossfade_s}, real=${type == 'float'}, bit_exact=${bit_exact},
        length_tag_key=${length_tag_key} or None, independent_packets=${independent_packets},
        remove_delay=${remove_delay}, follow_time_tags=${follow_time_tags},
        clock_offset_ppm=${clock_offset_ppm}, carrier_follows_clock=${carrier_follows_clock},
        carrier_hz=${receiver_carrier_hz.strip() or None}, phase_noise=${phase_noise.strip() or None},
        impulses=${impulses}, flat_band=${flat_band}, position_s=${position_s},
        buffer_samples=(${buffer_samples}) or None, threads=${threads},
        antennas=(${tx_antennas}, ${rx_antennas})
- &set_model
  - [*options, *antennas, *model]
  - "self.${id}.command({'model': ${name}, 'options': ${options}})"
- &set_rate "command({'samp_rate': ${samp_rate}})"
- &set_noise |-
  <%
  noise = [('snr_db', snr_db), ('signal_power', signal_power), ('noise_bandwidth_hz', noise_bandwidth_hz)]
  noise = noise if noise_from == 'snr' else [('noise_voltage', noise_voltage)]
  entries = ', '.join('%r: %s' % (key, value) for key, value in noise if value.strip())
  %>\
  command({${entries}})
- &set_clock "command({'clock_offset_ppm': ${clock_offset_ppm}, 'carrier_follows_clock': ${carrier_follows_clock}, 'carrier_hz': ${receiver_carrier_hz.strip() or None}})"
- &set_phase_noise "command({'phase_noise': ${phase_noise.strip() or None}})"
- &set_impulses [*impulses, "command({'impulses': ${impulses}})"]
- &fixed_in_channel [seed, delay_scale, hold, crossfade_s, tx_antennas, rx_antennas, threads, remove_delay, bit_exact, flat_band]
- &set_gain "command({'gain_db': ${gain_db}})"
- &set_speed "command({'speed': ${speed}})"
- &set_position "command({'position_s': ${position_s}})"

- &about |-
  A multipath fading channel with noise: a tapped delay line whose paths and Doppler spectrum may change over time. The output and its tags lag by 9 samples, or more with a clock offset or a wider flat band, unless it has a length tag key.
- &about_ports |-

  Ports:
  in: samples, one port for each transmit antenna.
  out: samples, one port for each receive antenna.

blocks:
- <<: *block
  id: vtfar_channel
  label: VTFAR Fading Channel
  parameters: *channel
  inputs: [*in]
  outputs: [*out]
  asserts: *channel_asserts
  fixed: *fixed_in_channel
  templates:
    imports: from gnuradio import vtfar
    make: [*make_channel, )]
    callbacks: [*set_rate, *set_model, *set_noise, *set_gain, *set_speed, *set_clock, *set_phase_noise, *set_impulses, *set_position]
  documentation:
  - *about
  - For message ports, use VTFAR Fading Channel (Live).
  - *about_ports

- <<: *block
  id: vtfar_channel_live
  label: VTFAR Fading Channel (Live)
  parameters:
  - *channel
  - id: taps_interval_samples
    label: "Taps interval (samples)\n0: no messages"
    category: Advanced
    dtype: int
    default: '0'
    hide: part
    help: samples between two messages on the port "taps".
    example: '10000'
  inputs: [*in, {id: cmd, domain: message, optional: true}]
  outputs: [*out, {id: taps, domain: message, optional: true}]
  asserts:
  - *channel_asserts
  - ${ taps_interval_samples >= 0 }
  fixed: *fixed_in_channel
  templates:
    imports: from gnuradio import vtfar
    make:
    - *make_channel
    - |-
      ,
          taps_interval_samples=${taps_interval_samples})
    callbacks:
    - *set_rate
    - *set_model
    - *set_noise
    - *set_gain
    - *set_speed
    - *set_clock
    - *set_phase_noise
    - *set_impulses
    - *set_position
  documentation:
  - *about
  - This block adds message ports to VTFAR Fading Channel, and so cannot be bypassed.
  - *about_ports
  - |-
    cmd: a dict or a pair with model, options, keep_realization, position_s, speed, samp_rate, gain_db, noise_voltage or snr_db, clock_offset_ppm, phase_noise, impulses, and sample to delay them. It also takes the estimator's models.
    taps: PDUs of the taps that were applied, each with its sample index.

- <<: *block
  id: vtfar_tap_source
  label: VTFAR Tap Source
  parameters:
  - *source
  - id: rate_hz
    label: Snapshot rate (Hz)
    dtype: raw
    hide: ${ 'part' if rate_hz is None else 'none' }
    if_empty: "'as the model'"
    help: vectors per second. For the delay line, use at least 2.5 times the highest Doppler. A rate that aliases gives a warning.
    example: '400'
  - *seed
  - *large_scale
  - *playback
  - id: num_taps
    label: Number of taps
    category: Advanced
    dtype: raw
    hide: ${ 'part' if num_taps is None else 'none' }
    if_empty: "'as the model'"
    help: the length of the vectors. It is needed only if GRC cannot find the file, and must be the model's.
    example: '7'
  outputs:
  - domain: stream
    dtype: complex
    vlen: ${ num_taps or (@taps@[preset] if source == 'preset' else len(__import__('gnuradio.vtfar').vtfar.load(scenario_file if source == 'scenario' else model_file if source == 'model' else preset_name).delays_s) if source != 'taps' else len(__import__('gnuradio.vtfar').vtfar.TapList(globals().get(tap_delays_s, tap_delays_s), globals().get(tap_powers_db, tap_powers_db))['paths'])) }
  asserts:
  - *source_asserts
  - ${ num_taps is None or num_taps >= 1 }
  - ${ rate_hz is None or rate_hz > 0 }
  fixed: [seed, hold, rate_hz, max_doppler_hz, delay_spread_s, k_factor_db, overall_k_factor_db, speed_kmh, direction_deg,
          extra_gain_db, extra_doppler_hz, extra_delay_s, shadowing_db, satellite, carrier_hz, receiver_carrier_hz,
          preset_name, frequency_spread_hz, echo_delay_s, echo_power_db, echo_doppler_hz]
  templates:
    imports: from gnuradio import vtfar
    make:
    - [*options, *model]
    - |-
      vtfar.tap_source(
          ${model},
          ${rate_hz.strip() or None}, ${own_seed}, speed=${speed}, hold=${hold}, num_taps=${num_taps.strip() or None})
    callbacks:
    - attempt('set_speed', ${speed})
  documentation: |-
    The tap gains of a model as a stream, for VTFAR Delay Line, VTFAR Estimator or your own blocks. Only the playback speed can change while the flowgraph runs. "vtfar info --json" gives the model's delays and its rate.

    Ports:
    out: one complex vector for each snapshot, with one value for each tap.
