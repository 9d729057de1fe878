"""Sounding on an LTE cell that is already on the air, which needs no transmitter and no licence.

A cell sends its cell-specific reference signals (CRS) in every downlink slot, across its whole
band. They follow from its identity, so nothing has to be decoded.

    signals.py    The frame's layout and sequences, from 3GPP TS 36.211, and their demodulation.
    cells.py      The search for cells, on their synchronisation signals.
    receiver.py   One cell's timing, offset, width and downlink slots, and its tracked snapshots.
    sounding.py   The passes over a recording, and the record.

The least squares, the tracking loops, the survey and the record are those of `sounding/`.
"""
