"""The fit's rules, and how `rules.py` switches each off.

For each file under `estimation/`, a rule's name gives a piece of its source and what replaces it.
A new rule gets a row here, and stays only if the fit is worse without it.
"""

RULES = {
    "common_mode/outliers.py": {
        "outliers": (
            "    return np.array(sorted(indices), int)",
            "    return np.zeros(0, int)",
            "for start, stop, before, after in found:",
            "for start, stop, before, after in ():",
        ),
        "dropouts": ("in _search(amplitudes[:, None])", "in ()"),
        "long tails": ("_TAIL_EXPONENT = 4", "_TAIL_EXPONENT = 0"),
        "least ratio": ("_LEAST_SHARE = 10,", "_LEAST_SHARE = 1,"),
        "least outlier": ("= 10, 0.05", "= 10, 0"),
        "pulses in silence": (" and energies(before) > _RANGE * least", ""),
    },
    "common_mode/gain_steps.py": {
        "static steps": (
            "is_possible & _is_step_while_static(values, energy)",
            "is_possible & False",
        ),
        "steady beside a step": (
            "running_median(steps, _WINDOW), quiet[:-10], quiet[10:]",
            "running_median(steps, _WINDOW)",
        ),
        "static direction": ("(steps > _STATIC_DIRECTION_RATIO * change) & ", ""),
        "static amplitude": (" & (steps > _STATIC_AMPLITUDE_RATIO**2 * usual)", ""),
        "path appears": ("_DIRECTION_RATIO = 10", "_DIRECTION_RATIO = 1e30"),
        "signal lost": ("(direction_change < 1 / 2)", "True"),
        "above its neighbours": ("2 * beside", "0"),
        "smoother without": ("_SMOOTHING = 8", "_SMOOTHING = 0"),
        "no spike": ("explained > around / 2", "True"),
        "significance": ("3 * np.log(len(series))", "0"),
        "least step": ("_LEAST_STEP = 0.35", "_LEAST_STEP = 0"),
    },
    "common_mode/delay_drift.py": {
        "least taps": ("_LEAST_TAPS = 6", "_LEAST_TAPS = 2"),
        "least drift": ("_LEAST_DRIFT_TAPS = 0.75", "_LEAST_DRIFT_TAPS = 0"),
        "bent drift": ("(1, 2, 4, 8)[", "(1,)["),
        "residual per tap": ("3, 0.002", "3, 0"),
        "as still as fading": ("_FADING_MARGIN * from_fading", "np.inf"),
        "stiller than before": ("before / _FADING_MARGIN", "np.inf"),
    },
    "common_mode/phase.py": {
        "phase jumps": ("jumps = _jumps(phase_steps, energy, magnitudes)", "jumps = 0"),
        "all paths rotate": ("_UNROTATED_SHARE = 0.01", "_UNROTATED_SHARE = np.inf"),
        "wander": ("excess = spectra.wander()", "excess = 0 * spectra.wander()"),
        "wander is shared": (" and _is_shared(values, _integrated(excess))", ""),
        "notch": (
            "    spectrum[np.arange(peak - width, peak + width + 1) % len(values)] = 0\n",
            "",
        ),
        "deep fading": ("_DEEP = 0.3", "_DEEP = 1e9"),
        "trend": ("if np.ptp(trend) > 2 * np.pi", "if True"),
        "weights in fades": ("1) ** 0.5 * is_correlated", "1) ** 0 * is_correlated"),
        "least correlation": ("_LEAST_CORRELATION = 0.75", "_LEAST_CORRELATION = 0"),
        "phase at rest": ("still = at_rest[1:] & at_rest[:-1]", "still = at_rest[1:] & False"),
        "least phase": ("_LEAST_RAD = 0.02", "_LEAST_RAD = 0"),
        "smooth trend": ("running_median(trend[counted], 4 * _WINDOW)", "trend[counted]"),
    },
    "rests/detection.py": {
        "rests": ("    if lag is None:", "    if True:"),
        "relative change": (
            "(np.ones(count), running_median(energy, window) + 1e-12 * energy.max())",
            "(np.ones(count),)",
        ),
        "near the noise": ("is_still &= slow < 1.5 * fast +", "is_still &= slow < np.inf +"),
        "no loss of signal": ("> _LEAST_CONTRAST * noise[start:stop].mean()", "> 0"),
        "away from the mean": ("_CENTRAL = 0.1", "_CENTRAL = 0"),
        "outlasts its ramps": ("if last[0][0] - first[-1][0] >", "if np.inf >"),
        "fitted ramps": (
            "return min(best[1], len(change) - 1), best[2]",
            "return min(edge, len(change) - 1), lag",
        ),
        "contrast": ("is_still &= slow < scale *", "is_still &= slow < np.inf *"),
        "still throughout": ("< 1.5 * np.median(noise[start:stop])", "< np.inf"),
    },
    "rests/speed.py": {"cut ramps": ("[0.25, 0.5, 0.75]", "[]")},
    "specular/search.py": {
        "near reflections": ("        if not paths:", "        if False:"),
        "surrogate": ("    if len(ray.phase.slopes) > 1:", "    if False:"),
        "weak directions": ("32, 0.02", "32, 0"),
        "passing": ("_PASSING = 2", "_PASSING = 0"),
    },
    "specular/tracking.py": {
        "early rejection": ("_EARLY_REJECTION = 0.3", "_EARLY_REJECTION = 0"),
        "least share": ("_LEAST_SHARE = 0.1", "_LEAST_SHARE = 0"),
        "majority": ("if segments and share_of_all < _MAJORITY", "if False"),
        "phase where present": ("        if attempt:\n", "        if False:\n"),
        "knot penalties": ("(1, 4, 16, 64)", "(1,)"),
        "fades deeply": (
            "if fading_tests.fades_deeply(",
            "if False and fading_tests.fades_deeply(",
        ),
        "breaks up": (
            "if segments and fading_tests.breaks_up(",
            "if False and fading_tests.breaks_up(",
        ),
        "moves as fading": (
            "if fading_tests.moves_as_fading(",
            "if False and fading_tests.moves_as_fading(",
        ),
        "third round": ("_ROUNDS = 3", "_ROUNDS = 2"),
    },
    "specular/fading_tests.py": {
        "steep dips": ("0.25, 0.66", "0.25, 2"),
        "absorbed bins": (" * max(1 - 2 * segments / cosines, 1 / 4)", ""),
        "rotating break-up": (" and np.ptp(angles[present]) > np.pi", ""),
        "sharp break-up": ("0.15, 20, 0.2", "0.15, 0, 0.2"),
    },
    "specular/phase_and_gain.py": {"patience": ("_PATIENCE = 4", "_PATIENCE = 99")},
    "specular/ridge.py": {"cost of a hop": ("3, 0.15", "3, 0")},
    "propagation.py": {"floor order": ("_FLOOR_AR_ORDER = 10", "_FLOOR_AR_ORDER = 32")},
    "multirate.py": {
        "centred peak": ("0.0 if abs(centre) < width / 4 else centre", "centre"),
        "narrow half": ("((0.9, 3), (0.5, 12))", "((0.9, 3),)"),
    },
    "components.py": {
        "joint diagonaliser": ("if kept.sum() > 1", "if False"),
        "loaded cells": ("_LOADING = 0.01", "_LOADING = 1e-9"),
        "shorter steps": ("(1, 0.3, 0.1)", "(1,)"),
    },
    "envelope.py": {
        "cancelling components": ("/ _CANCELLATION_MARGIN, 1)", "+ 1, 1)"),
        "few fades": (" and scatter < _CONSTANT_SCATTER", ""),
        "short records": (
            "int(np.clip(count // _LEAST_STEPS, 3, _SHORTEST_STEP))",
            "_SHORTEST_STEP",
        ),
        "deeper than Rayleigh": ("- np.euler_gamma", "- np.inf"),
        "matched knots": ("for _ in range(4)", "for _ in range(0)"),
    },
    "fading.py": {
        "no padding": ("or not ends_meet or", "or True or"),
        "ends meet": (" or not ends_meet", ""),
    },
    "orders.py": {
        "early stop": ("_EARLY_STOP_TAPS = 3", "_EARLY_STOP_TAPS = 0"),
        "orders 10 and 12": ("10, 12, 16)", "16)"),
    },
    "autoregression.py": {
        "forgetting": ("_FORGETTING = 6", "_FORGETTING = 0"),
        "wider smoothing": (" * 1.4**regularization", ""),
        "lag window": ("_RESOLUTION_BINS = 3", "_RESOLUTION_BINS = 0"),
        "weight of weak blocks": (
            "min(0.05 * 2.0**regularization, 1) if spectral_order else 1e-3",
            "1e-3",
        ),
        "moving poles loaded": ("(1e-3 if spectral_order else 1e-6)", "1e-6"),
        "least widening": ("_MAX_WIDENING = 0.35", "_MAX_WIDENING = 9"),
    },
    "equations.py": {"heavy tail": ("1e-3 / (1 + distance**2) ** 1.5", "1e-9")},
}
