"""Records: measured channel responses over time, as `vtfar fit` reads them.

A record is `taps[snapshot, (rx, tx,) tap]` with its snapshot rate and tap spacing, where a snapshot
is one impulse response. Files rarely say which array and axis is which, so this package works that
out and reports what it assumed. If a file is ambiguous, the error names the option to give.

- `reading.py` is the entry. It gets the file's variables from `containers/`; for a table, by way
  of `columns.py`.
- `record.py` takes those variables through the stages to a `Record`, and lists them.
- `layout.py` holds the user's options, and the messages that go back.
- `tap_files.py` writes taps, for `vtfar taps` and `vtfar sound`.

To add a sounder's own binary format, write a module that returns `Variables`. In `reading.py`, name
its kind in `_kind_of` and call it from `_variables`, so that it may also be compressed, have a
sidecar or come as several files. If it reads a companion file, as `sionna_kit.py` does, list that
in `inputs_of`, which keeps `vtfar fit` from overwriting it. Then name the format in the help of
`cli/fit.py` and in docs/files.md.

If its files are already in a known container, add only its names: the array's to `record.py`, the
rates' to `rates.py`, and its order of axes to `axes.py`.
"""
