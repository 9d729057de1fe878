"""The keys that give a path its angles of departure and arrival, and their spreads.

They are named as for the downlink: departure is at the base station, and arrival at the UE.
"""

from dataclasses import dataclass

from ..model.clusters import MAX_XPR_DB
from .curves import ZERO, Curve, curve_of, read_curve
from .document import Section

# Azimuth and zenith of departure, and of arrival. By default the ends face each other.
_DEFAULTS_DEG = {"aod": 0.0, "zod": 90.0, "aoa": 180.0, "zoa": 90.0}

NAMES = tuple(_DEFAULTS_DEG)
KEYS = tuple(f"{name}_deg" for name in NAMES)
SHARED_KEYS = (*(f"{name}_spread_deg" for name in NAMES), "xpr_db")


@dataclass(frozen=True)
class Angles:
    """A path's centre and RMS spread in each of the NAMES, and the azimuth of the UE's travel."""

    centres_deg: dict[str, Curve]
    spreads_deg: dict[str, Curve]
    xpr_db: float
    direction_deg: Curve

    @property
    def curves(self) -> list[Curve]:
        return [*self.centres_deg.values(), *self.spreads_deg.values(), self.direction_deg]


def read_angles(own: Section, top: Section, is_one_ray: bool) -> Angles:
    """Read one path's angles. A single ray has no angular spread and no cross-polarization."""
    centres, spreads = {}, {}
    for name, default_deg in _DEFAULTS_DEG.items():
        key, spread_key = f"{name}_deg", f"{name}_spread_deg"
        low, high = (0, 180) if name.startswith("z") else (-1e9, 1e9)
        centres[name] = curve_of(own, key, default_deg, low=low, high=high)
        spread = None if is_one_ray else own.get(spread_key) or top.get(spread_key)
        spreads[name] = read_curve(spread, spread_key, 0, high=180) if spread else ZERO
    xpr = None if is_one_ray else own.get("xpr_db") or top.get("xpr_db")
    xpr_db = xpr.number("xpr_db", 0, MAX_XPR_DB) if xpr else MAX_XPR_DB
    return Angles(centres, spreads, xpr_db, curve_of(top, "direction_deg", 0))
