id: vtfar_display
label: VTFAR Display
category: '[VTFAR]'
flags: [python, need_qt_gui]

parameters:
- id: title
  label: Title
  dtype: string
  default: ''
- id: range_db
  label: Range (dB)
  dtype: real
  default: '40'
  hide: part
- id: max_doppler_hz
  label: Doppler axis (Hz)
  dtype: real
  default: '0'
  hide: part
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
- id: model
  domain: message

asserts:
- ${ 1 <= range_db <= 200 }
- ${ max_doppler_hz >= 0 }

templates:
  imports: from gnuradio import vtfar
  make: |-
    <% window = 'self._%s_win' % id %>\
    vtfar.display(${title}, ${range_db}, (${max_doppler_hz}) or None)
    ${window} = self.${id}.qwidget()
    ${gui_hint() % window}

documentation: |-
  Shows the delay-Doppler picture and the Doppler over time of the estimator's models, and its warnings.

  Ports
  model: messages from VTFAR Estimator.

  Parameters
  Range: how far below the peak the colours reach.
  Doppler axis: half its width; 0 shows half the snapshot rate.

file_format: 1
