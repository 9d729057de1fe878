"""The ray importer's input: checks of the user's arrays, and the form that all stages work on."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..model import limits
from ..support import checks
from ..support.arrays import Array, power
from ..support.cached import cached_property

# A single trace stands for paths that never change. It is repeated this much later.
_LONE_TRACE_S = 10.0


@dataclass(frozen=True)
class Traces:
    """The paths of a group of antenna links that share their delays and Doppler shifts.

    An absent path has a gain, a delay and a Doppler shift of zero.

    Attributes:
        times_s: [trace], rising from zero.
        gains: Complex64 [trace, path, link].
        delays_s: [trace, path].
        doppler_hz: [trace, path], or None if they were not given.
        links: [link, 2], the receive and the transmit antenna of each link.
        carrier_hz: The carrier frequency.
    """

    times_s: Array
    gains: Array
    delays_s: Array
    doppler_hz: Array | None
    links: Array
    carrier_hz: float

    @cached_property
    def powers(self) -> Array:
        """[trace, path], summed over the links. In doubles, since weak paths would underflow."""
        return np.array([power(gains.astype(complex)).sum(axis=1) for gains in self.gains])

    @cached_property
    def top_doppler_hz(self) -> float:
        """The largest magnitude of a Doppler shift; 0 if none are given."""
        return 0.0 if self.doppler_hz is None else float(np.abs(self.doppler_hz).max())

    def rotated(self, cycles: Array) -> "Traces":
        """The traces with their phases advanced by `cycles`, [trace, path] or [trace, 1]."""
        phasors = np.exp(2j * np.pi * (cycles % 1)).astype(np.complex64)
        return replace(self, gains=self.gains * phasors[..., None])


def checked_traces(
    gains: ArrayLike,
    delays_s: ArrayLike,
    times_s: ArrayLike,
    carrier_hz: float,
    doppler_hz: ArrayLike | None,
) -> list[Traces]:
    """The arguments of `from_paths` as `Traces`, sorted by time.

    There is one group for all links, or one for each if their delays or Doppler shifts differ.
    """
    values, carrier_hz = _numbers("gains", gains, "iufc"), checks.positive("carrier_hz", carrier_hz)
    if values.ndim not in (2, 4) or not values.size:
        raise ValueError(f"gains must be [time, path] or [time, rx, tx, path], not {values.shape}")
    checks.integer("the number of gains", values.size, 1, limits.MAX_GIVEN_GAINS)
    whole = values if values.ndim == 4 else values[:, None, None]
    for count in whole.shape[1:3]:
        checks.integer("the number of antennas", count, 1, limits.MAX_ANTENNAS)
    times, order = _times(times_s, len(whole))

    def like_gains(name: str, given: ArrayLike) -> Array:
        found = _numbers(name, given, "iuf")
        found = found[:, None, None] if found.ndim == 2 else found
        fits = found.ndim == 4 and found.shape[::3] == whole.shape[::3]
        if not fits or any(n not in (1, m) for n, m in zip(found.shape, whole.shape, strict=True)):
            raise ValueError(
                f"{name} must be [time, path] or like gains, which is {values.shape}, "
                f"not {np.shape(given)}"
            )
        return found[:, :1, :1] if _is_shared(found) else found

    delays = like_gains("delays_s", delays_s)
    dopplers = None if doppler_hz is None else like_gains("doppler_hz", doppler_hz)
    links = np.argwhere(np.ones(whole.shape[1:3]))
    is_shared = all(each.shape[1:3] == (1, 1) for each in (delays, dopplers) if each is not None)

    def group(own: Array) -> Traces:
        rx, tx = own[0]
        own_delays = np.broadcast_to(delays, whole.shape)[order, rx, tx]
        own_hz = None if dopplers is None else np.broadcast_to(dopplers, whole.shape)[order, rx, tx]
        own_gains = np.empty((len(order), whole.shape[3], len(own)), np.complex64)
        with np.errstate(over="ignore", invalid="ignore"):
            for column, link in enumerate(own):
                own_gains[..., column] = whole[order, link[0], link[1]]
        return _cleaned(Traces(times, own_gains, own_delays, own_hz, own, carrier_hz), order)

    groups = [group(own) for own in ([links] if is_shared else links[:, None])]
    if not any(each.gains.any() for each in groups):
        raise ValueError("there is no path at any time: every gain is zero, or its delay negative")
    return [_repeated(each) if len(times) == 1 else each for each in groups]


def _numbers(name: str, given: ArrayLike, kinds: str) -> Array:
    problem = (
        f"{name} must be an array of {'' if 'c' in kinds else 'real '}numbers; "
        "pad shorter traces with a delay of -1"
    )
    values = checks.rectangular(given, problem)
    if values.dtype.kind not in kinds:
        raise ValueError(problem)
    return values


def _is_shared(values: Array) -> bool:
    """Whether `values[time, rx, tx, path]` are the same on all links."""
    first = values[:, :1, :1]
    return bool(((values == first) | (np.isnan(values) & np.isnan(first))).all())


def _times(given: ArrayLike, count: int) -> tuple[Array, Array]:
    """The times in seconds, sorted and counted from zero, and the order that sorts them."""
    times = np.atleast_1d(given)
    if times.dtype.kind in "mM":
        times = (times - times.min()) / np.timedelta64(1, "s")
    times = checks.array("times_s", times, float, "time")
    if len(times) != count:
        raise ValueError(f"there are {len(times)} times for {count} traces")
    order = np.argsort(times, kind="stable")
    rising_s = times[order] - times.min()
    checks.real("the time from the first trace to the last, in seconds", rising_s[-1], 0, 1e9)
    for index in np.flatnonzero(np.diff(rising_s) < 1e-9):
        raise ValueError(f"the traces {order[index]} and {order[index + 1]} are at the same time")
    return rising_s, order


def _cleaned(traces: Traces, order: Array) -> Traces:
    """The traces with absent paths zeroed and all values checked. `order` numbers the errors."""
    gains, is_present = traces.gains, traces.delays_s >= 0
    gains[~is_present] = 0
    is_present &= gains.any(axis=2)
    delays_s = np.where(is_present, traces.delays_s, 0).astype(float)
    doppler_hz = traces.doppler_hz
    if doppler_hz is not None:
        doppler_hz = np.where(is_present, doppler_hz, 0).astype(float)
    for name, values, most in (
        ("a gain", np.abs(gains.view(np.float32)).max(axis=2), 1e15),
        ("a delay, in seconds,", delays_s, 10),
        ("a Doppler, in Hz,", np.zeros((1, 1)) if doppler_hz is None else np.abs(doppler_hz), 1e9),
    ):
        for trace, path in np.argwhere(~(values <= most))[:1]:
            raise ValueError(
                f"path {path} of trace {order[trace]} has {name} of {values[trace, path]:g}; "
                f"it must be finite and at most {most:g}"
            )
    return replace(traces, delays_s=delays_s, doppler_hz=doppler_hz)


def _repeated(traces: Traces) -> Traces:
    """A single trace as two, between which only the phases move, at their Doppler shifts."""
    times_s = np.array([0, _LONE_TRACE_S])
    doppler_hz = np.zeros_like(traces.delays_s) if traces.doppler_hz is None else traces.doppler_hz
    single = traces.gains, traces.delays_s, doppler_hz
    gains, delays_s, doppler_hz = (each.repeat(2, axis=0) for each in single)
    twice = replace(traces, times_s=times_s, gains=gains, delays_s=delays_s, doppler_hz=doppler_hz)
    return twice.rotated(times_s[:, None] * doppler_hz)
