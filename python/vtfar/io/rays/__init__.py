"""Ray tracers' output, as `vtfar import` reads it.

A trace is the set of propagation paths at one instant, each with a delay and a complex gain. A
drive is a sequence of traces along a route. Every reader here returns the `Rays` of `contents.py`,
from which `vtfar.from_paths` builds a model.

- `reading.py` is the entry, and picks the reader.
- `arrays.py` reads named arrays. `sionna.py`, `quadriga.py` and `deepmimo.py` know those tools'
  axes.
- `nist.py` reads NIST Q-D's files, and `table.py` plain tables.
- `gains.py` converts decibels, powers and phases to complex gains.

To add a tracer that saves arrays, add its names to `arrays.py`, and call a function that orders its
axes from `_arrange` there. For a text format of its own, write a module like `nist.py` and call it
from `reading._in_text`.
"""
