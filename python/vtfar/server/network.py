"""The description of a testbed as immutable data: radios, links, and changes at given times.

`network_file.py` and `cell.py` build a `Network`, and `mixer.py` and `server.py` run it. The fields
follow the keys of the network file, which `docs/serve.md` explains.
"""

import hashlib
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ..model.model import Model
from ..support import checks
from ..support.files import naming
from ..synthesis.gains.crossfade import check_continues
from ..synthesis.gains.playback import check_rates
from ..synthesis.options import StreamSettings
from ..synthesis.receiver.impairments import Impairments
from .stacks import Stack

# A slow clock starts with its buffer full, which delays the signal by the buffer's length. A
# cellular stack gets a short one, as srsRAN's random access allows a round trip of 25 us.
_CLOCK_BUFFER_S, _STACK_CLOCK_BUFFER_S = 1e-3, 10e-6

# The names of the radio that sends and of the one that receives.
Ends = tuple[str, str]


@dataclass(frozen=True)
class RadioPlan:
    """The configuration of one radio.

    Attributes:
        tx, rx: The ZeroMQ address of each transmit and each receive antenna.
        levels: Any of `snr_db` or `noise_voltage` for its receiver, and `signal_power` for its
            transmitter.
        full_scale: The largest I or Q that its receiver can take.
        stack: The program that it runs, if the user has named one.
        bandwidth_hz: The stack's channel bandwidth; with no stack, the noise bandwidth of the SNR.
        impairments: Checked values for the options of a receiver.
        clock_buffer_s: The elastic buffer for a clock offset; None for the default.
    """

    tx: tuple[str, ...]
    rx: tuple[str, ...]
    levels: Mapping[str, float] = field(default_factory=dict)
    full_scale: float = 1.0
    stack: Stack | None = None
    bandwidth_hz: float | None = None
    impairments: Mapping[str, Any] = field(default_factory=dict)
    clock_buffer_s: float | None = None

    def with_stack(
        self, stack: Stack | None, bandwidth_hz: float | None, samp_rate: float
    ) -> "RadioPlan":
        """A copy with the stack's full scale, and its full-load power unless one is stated."""
        if stack is None:
            if bandwidth_hz is not None:
                checks.positive("the bandwidth", bandwidth_hz)
                checks.real("the bandwidth", bandwidth_hz, 0, samp_rate)
            return replace(self, bandwidth_hz=bandwidth_hz)
        if not stack.is_nr and 0 < len(self.tx) < len(self.rx):
            raise ValueError(
                f"{stack.name} switches its transmitter off unless each antenna has a tx port, so "
                f"give it {len(self.rx)}, not {len(self.tx)}. srsue sends on the first alone"
            )
        bandwidth_hz = stack.checked_bandwidth_hz(bandwidth_hz, samp_rate)
        power = stack.full_load_power(len(self.tx), bandwidth_hz, samp_rate)
        levels = ({"signal_power": power} if self.tx else {}) | dict(self.levels)
        return replace(
            self, levels=levels, full_scale=stack.full_scale, stack=stack, bandwidth_hz=bandwidth_hz
        )


@dataclass(frozen=True)
class LinkPlan:
    """The configuration of one direction of a link.

    Its seed derives from `seed_names`. Both directions of a reciprocal link have the same names
    there, and so the same fading. `options` has checked values for any of the options of a link.
    """

    model: Model
    model_name: str
    seed_names: Ends
    is_reciprocal: bool = False
    options: Mapping[str, Any] = field(default_factory=dict)
    is_cut: bool = False


@dataclass(frozen=True)
class Change:
    """A validated event or command, for either some `links` or one `radio`.

    Attributes:
        text: A summary for the log.
        sample: When it takes effect; None for at once.
        settings: New values by key, such as `gain_db`.
        models: The new model of each link, if the change has one.
        from_options: Whether options, such as a maximum Doppler, were given with that model.
        keep_realization: Whether that model goes on with the old realization; None if not stated.
        cut: True silences the links, False restores them, and None leaves them as they are.
    """

    text: str
    sample: int | None
    settings: Mapping[str, Any]
    radio: str | None = None
    links: tuple[Ends, ...] = ()
    models: Mapping[Ends, Model] = field(default_factory=dict)
    model_name: str = ""
    from_options: bool = False
    keep_realization: bool | None = None
    cut: bool | None = None

    @property
    def affects_fading(self) -> bool:
        """Whether the links need new coefficients, and not only other levels."""
        return bool(self.links and (self.models or self.settings.keys() - {"gain_db", "snr_db"}))


@dataclass(frozen=True)
class Network:
    """A whole testbed. `links` has one entry for each direction, and `events` are in time order."""

    samp_rate: float
    radios: Mapping[str, RadioPlan]
    links: Mapping[Ends, LinkPlan]
    seed: int = 0
    pace: bool = True
    bit_exact: bool = False
    # How long the clock waits for a radio that has stopped sending. The other radios wait too, so
    # this is under the 2 s after which srsRAN's driver times out.
    stall_s: float = 1.0
    wait_for: tuple[str, ...] = ()
    control: str | None = None
    threads: int | None = None
    events: tuple[Change, ...] = ()
    noise_follows_level: bool = False

    def in_band_noise_fraction(self, name: str) -> float:
        """The fraction of a radio's white noise that lies in the band in which its SNR counts."""
        radio = self.radios[name]
        if radio.bandwidth_hz is None:
            return 1.0
        band_hz = radio.stack.occupied_hz(radio.bandwidth_hz) if radio.stack else radio.bandwidth_hz
        return band_hz / self.samp_rate

    def link_settings(self, ends: Ends) -> StreamSettings:
        """How a link starts."""
        link = self.links[ends]
        seed = self.seed_of(*link.seed_names)
        return StreamSettings(
            samp_rate=self.samp_rate, seed=seed, bit_exact=self.bit_exact, **link.options
        )

    def receiver_settings(self, name: str) -> StreamSettings:
        """How a radio's receiver starts. Its default carrier is the first among its links'."""
        carriers = (link.model.carrier_hz for ends, link in self.links.items() if ends[1] == name)
        given = {"carrier_hz": next(filter(None, carriers), None), **self.radios[name].impairments}
        return StreamSettings(samp_rate=self.samp_rate, **given)

    def clock_buffer_samples(self, name: str) -> int:
        """The length of the elastic buffer through which the radio's clock offset drifts."""
        radio = self.radios[name]
        default_s = _STACK_CLOCK_BUFFER_S if radio.stack else _CLOCK_BUFFER_S
        return max(round((radio.clock_buffer_s or default_s) * self.samp_rate), 1)

    def headroom_db(self, ends: Ends) -> float:
        """A link's fixed gain, 0 dB or less, which keeps its receiver from overloading.

        It brings the transmitter's stated power down to the receiving stack's back-off from full
        scale. It is 0 dB if either of them is unknown.
        """
        power, target = self.radios[ends[0]].levels.get("signal_power"), self.radios[ends[1]]
        if not power or target.stack is None:
            return 0.0
        return min(10 * math.log10(target.full_scale**2 / power) - target.stack.headroom_db, 0.0)

    def seed_of(self, *names: str) -> int:
        """The seed of a receiver (one name) or of a link (two names).

        It is a hash of the names, so adding other radios or links does not change a realization.
        """
        digest = hashlib.sha256(" ".join([str(self.seed), *names]).encode()).digest()
        return int.from_bytes(digest[:8], "big") >> 1


def check_changes(
    links: Mapping[Ends, tuple[Model, StreamSettings]],
    receivers: Mapping[str, StreamSettings],
    changes: Iterable[Change],
) -> None:
    """Refuse `changes`, in time order, after which one of these links or receivers could not run.

    A link may come to fade too fast for the sample rate, and impairments may not go together.
    """
    links, receivers = dict(links), dict(receivers)
    for change in changes:
        with naming(change.text):
            if change.radio in receivers:
                receivers[change.radio] = replace(receivers[change.radio], **change.settings)
                Impairments.of(receivers[change.radio])
            for ends in links.keys() & change.links if change.affects_fading else ():
                model, settings = links[ends]
                links[ends] = change.models.get(ends, model), replace(settings, **change.settings)
                check_rates(*links[ends])
                if change.keep_realization:
                    check_continues(links[ends][0], model)
