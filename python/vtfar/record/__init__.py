"""A measured channel: `Record`, a series of impulse responses with their rates.

The sounder (`sounding/`) and the file readers (`io/records/`) make records, and the fit
(`estimation/`) takes them. `checks.py` has what all of those ask of a record, `gaps.py` bridges
lost snapshots, and `statistics.py` describes the channel in one.
"""
