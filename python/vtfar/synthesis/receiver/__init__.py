"""What a receiver adds after the channel: a clock offset, phase noise and impulsive noise.

`phase_noise.py` and `impulses.py` read what the user asks for, and `impairments.py` converts it.
`receiver.py` applies it to one stream, and `sample_clock.py` keeps count of the samples there. The
server applies the same settings to each of its radios.
"""
