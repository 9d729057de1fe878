"""From a description of a channel, a scenario or a preset, to a `Model`.

This is the start of the signal's path for channels that were not measured or ray-traced.

    sources            Finds what a name stands for: a model file, a scenario or a preset.
    presets            The built-in scenarios, in `preset_files`.
    tap_list           Lists of delays and powers, as a scenario.
    scenario           Takes one scenario through the steps below.
    document, curves   Read YAML or dicts and their keyframes, keeping each line for the errors.
    paths              Reads a path, with `spectra`, `angles` and `moving`.
    antennas           Reads the antennas and their arrays, with `correlation`.
    rician             Rescales the K-factor of a profile, and `angle_scaling` its angles.
    assembly           Makes the diffuse and specular parts; `clusters` those with angles.
    extras             Adds what acts on all paths, such as a `satellite` pass, which comes from
                       `orbits`, `elements`, `element_files` and `omm`.
    reverse_direction  Makes the model for the other direction of a link.

To add a preset, put its scenario in `preset_files/NAME.yaml`, with a `description` that gives its
source. List its name in `preset_groups.yaml` and in `docs/scenarios.md`.

To add a Doppler spectrum that scales with the maximum Doppler, give its density an entry in
`spectra.DENSITIES`, and a row in `docs/scenarios.md`. A spectrum with keys of its own, as
`gaussian` has, instead needs a new `kind` of `spectra.Shape`, with a branch in both its
`autocorrelation` and its `mean_and_spread`. In `paths`, add its name to `_SPECTRA`, its keys to
`_KEYS` (and to `SHARED_KEYS` if they may stand at the top), and a branch to `_Reader._spectrum`.
"""
