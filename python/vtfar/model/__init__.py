"""The channel model: its parameters, its realizations, its statistics and its file.

This is the middle of the signal's path. `design`, `estimation` and `rays` each make a `Model`, and
`synthesis` applies a realization of it to samples. Nothing here knows the sample rate.

Parameters:
    model              `Model`: taps at given delays, each a sum of *parts*.
    part               `Part`, the one interface of them all, and how to add a kind.
    parts, process     Diffuse and specular parts, and the VTFAR process behind the diffuse ones.
    clusters           Parts that are sums of rays, with `geometry` and `antenna_array`.
    traced             Parts from a ray tracer.
    replay             A part that plays a record as it was measured.
    common_factors     What acts on all taps: a user's `overlay`, and the radios' `common_mode`.
    delays             The delays over time, and the delay that all paths share.
    sounded_band       The band in which a fitted model was measured, and what counts within it.
    track              Any quantity that follows keyframes.

Realizations, from the low rate up:
    fading_realization, cluster_realization  One part's snapshots, with random streams from `seeds`.
    interpolation      Reads the result between its snapshots.
    realization        Sums all parts, and applies the common factors.

Results that need no realization are in `statistics`. The file is in `writing` and `reading`. Its
keys are the fields of the parameter classes, so renaming a field changes the format.
"""
