"""Playing a model: from its tap gains at the snapshot rate to a filtered stream of samples.

The folders are the signal's way, through three rates (see docs/concepts.md):

    realization  -->  gains/  -->  filtering/  -->  receiver/
    snapshot rate     update rate  sample rate      the receiver's sample rate

`engine.py` runs them for one stream, at the gain and the noise of `levels.py`, under `emulator.py`,
`packets.py` and the channel block. `control.py` and `command_queue.py` change it while it runs.
`input_level.py` measures the power that its SNR rests on.
`options.py` has the table of a stream's options, and the steps for adding one.
"""
