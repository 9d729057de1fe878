id: vtfar_monitor
label: VTFAR Monitor
category: '[VTFAR]'
flags: [python, need_qt_gui]

parameters:
- id: channel
  label: "${ 'Channel block ID' + ('\\nempty: the only one' if not channel else '') }"
  dtype: name
  default: ''
  hide: ${ 'none' if channel else 'part' }
- id: title
  label: "${ 'Title' + ('\\nempty: no title' if not title else '') }"
  dtype: string
  default: ''
- id: range_db
  label: Dynamic range (dB)
  dtype: real
  default: '40'
  hide: part
- id: tx_antenna
  label: Transmit antenna
  dtype: int
  default: '0'
  hide: part
- id: rx_antenna
  label: Receive antenna
  dtype: int
  default: '0'
  hide: part
- id: gui_hint
  label: "GUI Hint\nempty: automatic"
  dtype: gui_hint
  hide: part

asserts:
- ${ 1 <= range_db <= 200 }
- ${ 0 <= tx_antenna < 8 }
- ${ 0 <= rx_antenna < 8 }

# GRC makes a block after those that its code names. An ID that is no channel's is passed as text,
# and so are the IDs to choose from, for the block to refuse.
templates:
  imports: from gnuradio import vtfar
  make: |-
    <%
    window = 'self._%s_win' % id
    channels = [b for b in channel._param.parent_flowgraph.blocks if b.key in ('vtfar_channel', 'vtfar_channel_live')]
    named = [b for b in channels if channel in ('', b.name)]
    running = [b.name for b in named if b.state == 'enabled']
    if len(running) == 1:
        watched = 'self.' + running[0]
    else:
        watched = repr(running or (str(channel) if channel and not named else None))
    %>\
    vtfar.monitor(${watched}, ${title}, ${range_db}, ${tx_antenna}, ${rx_antenna})
    ${window} = self.${id}.qwidget()
    ${gui_hint() % window}

documentation: |-
  Shows what a running VTFAR Fading Channel does: its frequency response now and over time, its impulse response, the input and output levels, the measured SNR, and the position in the model. It has no ports, and does not change the stream.

  General:
  Channel block ID: the channel to watch, if the flowgraph has several. The ID is the first row of the channel's dialog, once "Show All Block IDs" is on in the View menu. Example: downlink
  Title: the text above the pictures. Example: Downlink
  Dynamic range (dB): how far down the gain axes and the colours reach. Example: 30
  Transmit antenna: the input to show first, from 0. The window has a chooser. Example: 0
  Receive antenna: the output, likewise. Example: 0
  GUI Hint: the place in the window, as row, column, row span and column span. Example: 0, 0, 1, 2

file_format: 1
