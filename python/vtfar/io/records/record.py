"""From a file's variables to the record that `vtfar fit` fits. The stages are:

1. Stack snapshots that were stored one by one (`stacks.py`), and join complex parts (`parts.py`).
2. Choose the variable that is the record, and find its axis vectors (`axis_vectors.py`).
3. Read it as [snapshot, (rx, tx,) tap] (`axes.py`).
4. Space the snapshots evenly in time (`timing.py`).
5. Transform frequency responses to impulse responses (`spectra.py`).
6. Find the snapshot rate, the tap spacing and the carrier (`rates.py`).
"""

import re

import numpy as np

from ...model.sounded_band import checked_band
from ...record.checks import MIN_SNAPSHOTS, checked_record
from ...record.record import Record
from ...support.arrays import Array
from ...support.notices import Notice
from ..containers import names
from ..containers.variables import Variables, leaf_of, listing, named
from . import parts, rates, spectra, timing
from .axes import Axes
from .axis_vectors import AxisVector, axis_vectors_among, split_off_axis_vectors
from .layout import Layout, Messages
from .rates import SNAPSHOT_INTERVAL, SUBCARRIER_SPACING, TAP_SPACING, Step
from .stacks import with_stacks

_RECORD_NAMES = ("h", "h_hat", "iqdata", "taps", "cir", "table", "raw")
_TIME_ROLES, _TAP_ROLES = ("time", None, "count"), ("delay", "frequency", None, "subcarrier", "tap")


def record_in(variables: Variables, layout: Layout, messages: Messages) -> Record:
    """Run the stages. If anything is ambiguous, the ValueError names the option to give."""
    variables, renamed = parts.with_parts_joined(with_stacks(variables), layout, messages)
    band_hz = _taken_band_hz(variables, messages)
    name = _record_name(variables, renamed.get(layout.variable or "", layout.variable))
    first_note = len(messages.notes)
    variables[name] = parts.with_axis_joined(variables[name], layout, messages)
    vectors = axis_vectors_among(variables, name)
    given_hz = layout.subcarrier_spacing_hz
    step_hz = rates.stated_step(SUBCARRIER_SPACING, given_hz, variables, messages)
    axes = Axes(variables, name, vectors, layout, messages)
    is_stated = layout.domain == "frequency" if layout.domain else bool(step_hz)
    values, time_axis, delay_axis = axes.arranged(is_stated)
    times = _best_vector(vectors, time_axis, _TIME_ROLES)
    tap_vector = _best_vector(vectors, delay_axis, _TAP_ROLES)
    if values.ndim == 2:
        values, own_times, own_tap_vector = split_off_axis_vectors(values)
        for vector in filter(None, (own_times, own_tap_vector)):
            messages.notes.append(f"{vector.name} is real and rises, so it was taken for an axis")
        times = own_times or _if_of_length(times, len(values))
        tap_vector = own_tap_vector or _if_of_length(tap_vector, values.shape[1])
    used = {name, "noise_covariance", *(vector.name for vector in (times, tap_vector) if vector)}
    others = [other for other, item in variables.items() if item.size > 1 and other not in used]
    left = f", and left out {listing(variables, others)}" * bool(others)
    messages.notes.insert(first_note, f"took {name}{left}")

    is_spectrum = _is_spectrum(name, bool(step_hz), tap_vector, layout, messages)
    if not values.imag.any() and layout.columns != "real":
        parts.check_real(name, values, is_spectrum, messages)
    for place in np.argwhere(np.isinf(values))[:1]:
        raise ValueError(
            f"the record must be finite, but holds {values[tuple(place)]} at {place.tolist()}"
        )
    given_s = 1 / layout.snapshot_rate_hz if layout.snapshot_rate_hz else None
    interval = rates.stated_step(SNAPSHOT_INTERVAL, given_s, variables, messages)
    values, is_sounding = values.astype(complex), "lost_snapshots" in variables
    values, interval = timing.evenly_spaced(values, times, interval, layout, messages, is_sounding)
    if is_spectrum:
        taps, spacing = _from_spectra(values, tap_vector, step_hz, variables, layout, messages)
    else:
        taps, spacing = _from_impulse_responses(values, tap_vector, variables, layout, messages)
    if interval is None or spacing is None:
        steps = {"--snapshot-rate HZ": interval, "--tap-spacing SECONDS": spacing}
        wanted = [option for option, step in steps.items() if step is None]
        unused = (None if interval else times), (None if spacing else tap_vector)
        unsure = [vector.name for vector in unused if vector and not vector.is_count]
        hint = f", as the unit of {' and '.join(unsure)} is not known" * bool(unsure)
        raise ValueError(f"the file does not hold its rates{hint}; give {' and '.join(wanted)}")

    noise = None if is_spectrum else _noise(variables, taps[0].size, messages)
    taps, noise = _cut_to_tap_range(taps, noise, layout.tap_range)
    rate_hz = layout.snapshot_rate_hz or interval.reciprocal or float(f"{1 / interval.value:.15g}")
    messages.notes.append(f"the snapshot rate is {rate_hz:.7g} Hz, from {interval.source}")
    messages.notes.append(f"the taps are {spacing.value:.7g} s apart, from {spacing.source}")
    rates.warn_if_implausible(interval.value, spacing.value, taps.shape[-1], messages)
    for other in (other for other in variables if leaf_of(other) in ("theta_hat", "phi_hat")):
        messages.notes.append(f"the phase drift in {other} is not part of the model")
    carrier_hz = layout.carrier_hz or rates.carrier_hz(variables, spacing.value, messages)
    facts = {"domain": "frequency" if is_spectrum else "delay"}
    remarks = tuple(messages.notes), tuple(messages.warnings), facts
    stated = rate_hz, spacing.value, noise, carrier_hz, band_hz
    return Record(checked_record(taps), *stated, *remarks)


def _record_name(variables: Variables, wanted: str | None) -> str:
    """The variable that is the record: the `wanted` one, a usual name, or the only candidate."""
    arrays = {name: item for name, item in variables.items() if item.size > 1}
    if wanted is not None:
        return named(arrays, wanted)
    long = [name for name, item in arrays.items() if max(item.shape) >= MIN_SNAPSHOTS]
    large = [name for name in long if arrays[name].along is None]
    known = [name for name in large if leaf_of(name) in _RECORD_NAMES]
    tables = [name for name in large if sum(n > 1 for n in arrays[name].shape) > 1]
    chosen = known or [name for name in tables if not names.role_of(name)] or tables
    chosen = chosen or [name for name in large if not names.role_of(name)] or large
    if not chosen:
        raise ValueError(
            f"no array has the {MIN_SNAPSHOTS} snapshots that a record needs; "
            f"found {listing(variables, list(variables))}"
        )
    if len(chosen) > 1:
        raise ValueError(
            f"found {listing(variables, chosen)}; say which is the record with --variable"
        )
    return chosen[0]


def _best_vector(
    vectors: list[AxisVector], axis: int | None, roles: tuple[str | None, ...]
) -> AxisVector | None:
    """The best vector for an axis: physical values before indices, then by the order of `roles`."""
    own = [vector for vector in vectors if axis in vector.axes and vector.role in roles]
    return min(own, key=lambda vector: (vector.is_count, roles.index(vector.role)), default=None)


def _if_of_length(vector: AxisVector | None, length: int) -> AxisVector | None:
    return vector if vector and len(vector.values) == length else None


def _is_spectrum(
    name: str, has_spacing: bool, tap_vector: AxisVector | None, layout: Layout, messages: Messages
) -> bool:
    if layout.domain is not None:
        return layout.domain == "frequency"
    role, remedy = tap_vector.role if tap_vector else None, "if not, give {}"
    if role in ("frequency", "subcarrier") or (has_spacing and role != "delay"):
        finding = "took it for a frequency response"
        messages.notes.append(Notice("domain", finding, remedy, "domain", "delay"))
        return True
    if re.search("csi|ctf|cfr|freq", name.lower()):
        finding = f"took {name} for an impulse response"
        messages.warnings.append(Notice("domain", finding, remedy, "domain", "frequency"))
    return False


def _from_spectra(
    values: Array,
    tap_vector: AxisVector | None,
    step: Step | None,
    variables: Variables,
    layout: Layout,
    messages: Messages,
) -> tuple[Array, Step | None]:
    """Taps and their spacing from frequency responses. `step` is the stated subcarrier spacing."""
    if tap_vector:
        values, own = spectra.on_even_grid(values, tap_vector.values, messages)
        if tap_vector.is_count and step:
            step = step._replace(value=step.value * own)
        step = rates.reconciled_step(SUBCARRIER_SPACING, step, tap_vector, own, messages)
    # A count from zero says nothing of where the band's middle is.
    is_ordered = bool(tap_vector and (tap_vector.values.min() < 0 or not tap_vector.is_count))
    values, band = spectra.with_nulls_filled(values, is_ordered, messages)
    if layout.align:
        values = spectra.aligned(values, messages)
    taps, count = spectra.to_taps(values, band, layout.window, messages), values.shape[-1]
    spacing = step and Step(1 / (step.value * count), f"{count} subcarriers and {step.source}")
    if layout.tap_spacing_s or not spacing:
        spacing = rates.stated_step(TAP_SPACING, layout.tap_spacing_s, variables, messages)
    return taps if layout.tap_range else spectra.with_precursors_first(taps, messages), spacing


def _from_impulse_responses(
    taps: Array,
    tap_vector: AxisVector | None,
    variables: Variables,
    layout: Layout,
    messages: Messages,
) -> tuple[Array, Step | None]:
    """The taps on an even grid of delays, with zeros for skipped ones, and their spacing."""
    if layout.window:
        raise ValueError("--window is for frequency responses; see --domain")
    if (is_empty := np.isnan(taps[0])).any():
        messages.warnings.append(f"{is_empty.sum()} taps are NaN throughout, and count as zero")
        taps = np.nan_to_num(taps)
    spacing = rates.stated_step(TAP_SPACING, layout.tap_spacing_s, variables, messages)
    if tap_vector:
        name, order = tap_vector.name, np.argsort(tap_vector.values, kind="stable")
        places, step, jitter = timing.fit_grid(tap_vector.values[order])
        if jitter > 0.1 or places[-1] > 16 * len(places):
            if spacing is None:
                raise ValueError(
                    f"{name} is not evenly spaced, as a record's taps must be; "
                    "for paths, use 'vtfar import'"
                )
            messages.warnings.append(f"{name} is not evenly spaced, but the taps are taken to be")
        else:
            if skipped := places[-1] + 1 - len(places):
                messages.notes.append(f"{name} skips {skipped} taps, which count as zero")
            given, taps = taps[..., order], np.zeros((*taps.shape[:-1], places[-1] + 1), complex)
            taps[..., places] = given
            spacing = rates.reconciled_step(TAP_SPACING, spacing, tap_vector, step, messages)
    if layout.align:
        responses = spectra.aligned(np.fft.fftshift(np.fft.fft(taps), axes=-1), messages)
        taps = np.fft.ifft(np.fft.ifftshift(responses, axes=-1))
    return taps, spacing


def _noise(variables: Variables, taps: int, messages: Messages) -> Array | None:
    """The file's `noise_covariance` [tap, tap], which `vtfar sound` writes."""
    variable = variables.get("noise_covariance")
    if variable is None or variable.shape != (taps, taps):
        return None
    messages.notes.append("left the file's noise_covariance out of the model")
    return variable.whole()


def _taken_band_hz(variables: Variables, messages: Messages) -> tuple[float, float] | None:
    """Remove the file's `sounded_band_hz`, which could pass for an axis of two, and return it."""
    if "sounded_band_hz" not in variables:
        return None
    band_hz = checked_band(variables.pop("sounded_band_hz").whole().real.ravel())
    messages.notes.append("the sounded band is {:.7g} to {:.7g} Hz".format(*band_hz))
    return band_hz


def _cut_to_tap_range(
    taps: Array, noise: Array | None, tap_range: tuple[int, int] | None
) -> tuple[Array, Array | None]:
    if tap_range is None:
        return taps, noise
    (first, stop), count = tap_range, taps.shape[-1]
    if not (-count < first < stop <= count and stop - first <= count):
        raise ValueError(f"--tap-range {first} {stop} does not lie within the {count} taps")
    kept = np.arange(first, stop)
    columns = np.arange(taps[0].size).reshape(-1, count)[:, kept].ravel()
    return taps[..., kept], None if noise is None else noise[np.ix_(columns, columns)]
