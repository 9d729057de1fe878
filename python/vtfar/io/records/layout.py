"""The two objects that every stage of reading a record gets: the options, and the messages."""

from dataclasses import dataclass, field

from ...support import checks

CHOICES = {
    "columns": ("pairs", "halves", "polar", "real"),
    "domain": ("delay", "frequency"),
    "phase_unit": ("rad", "deg"),
    "window": ("taper", "none"),
}


@dataclass(frozen=True)
class Layout:
    """The options of `vtfar fit` that describe its input. None means: find it from the file."""

    variable: str | None = None
    time_axis: int | None = None
    delay_axis: int | None = None
    antenna: tuple[int, ...] = ()
    columns: str | None = None
    num_taps: int | None = None
    domain: str | None = None
    tap_range: tuple[int, int] | None = None
    snapshot_rate_hz: float | None = None
    tap_spacing_s: float | None = None
    subcarrier_spacing_hz: float | None = None
    rx_axis: int | None = None
    tx_axis: int | None = None
    phase_unit: str | None = None
    snapshot_range: tuple[int, int] | None = None
    max_gap: int | None = None
    resample: bool = False
    window: str | None = None
    align: bool = False
    carrier_hz: float | None = None

    def __post_init__(self) -> None:
        for name in ("snapshot_rate_hz", "tap_spacing_s", "subcarrier_spacing_hz", "carrier_hz"):
            if getattr(self, name) is not None:
                checks.positive(name, getattr(self, name))
        for name, known in CHOICES.items():
            if getattr(self, name) is not None:
                object.__setattr__(self, name, checks.choice(name, getattr(self, name), known))
        if isinstance(self.antenna, int):
            object.__setattr__(self, "antenna", (self.antenna,))


@dataclass
class Messages:
    """What to tell the user. Notes say what was read and assumed; warnings, what may be wrong."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
