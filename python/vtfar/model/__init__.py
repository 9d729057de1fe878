"""The channel model: its parameters, its realizations, its statistics and its file.

This is the middle of the signal's path. `design`, `estimation` and `rays` each make a `Model`, and
`synthesis` applies a realization of it to samples. Nothing here knows the sample rate.

Parameters:
    model              `Model`: taps at given delays, each a sum of *parts*.
    parts, process     Diffuse and specular parts, and the VTFAR process behind the diffuse ones.
    clusters           Parts that are sums of rays, with `geometry` and `antenna_array`.
    traced             Parts from a ray tracer.
    replay             A record that a specular part plays as it was measured.
    overlay            What a user puts on all taps; `common_mode` is what measuring radios did.
    sounded_band       The band in which a fitted model was measured, and what counts within it.
    track              Any quantity that follows keyframes.

Realizations, from the low rate up:
    snapshots          Runs the AR recursion on white noise, with random streams from `seeds`.
    interpolation      Reads the result between its snapshots.
    realization        Sums all parts, using `fading_realization` and `cluster_realization`.

Results that need no realization are in `statistics`, `summary`, `mean_gain` and `queries`. The file
is in `writing`, `reading` and `packing`. Its keys are the fields of the parameter classes, so
renaming a field changes the format.
"""
