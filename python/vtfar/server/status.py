"""Reports of a running server, as dicts for JSON: the status, and the rows of `--plot-log`.

They combine the settings of `mixer.py` with the levels that the native mixer measures.
`docs/serve.md` lists their keys. A level in dB is None where it would be infinite.
"""

import math
import time
from collections.abc import Mapping, Sequence
from typing import Any

from .. import _server
from ..support.faults import Faults
from .link import Link
from .mixer import Mixer

_INTERVAL_S = 1.0
# A radio counts as slow if the clock waited for it for more than this fraction of the time.
_SLOW_RADIO_FRACTION = 0.25

_States = Sequence[_server.RadioStatus]
_Levels = Sequence[_server.RadioLevels]


class SpeedMeter:
    """`speed` is the model time that passed in each second of real time, over the last second.

    The sample clock waits for every radio, so the slowest one sets the speed of all.
    """

    def __init__(self, names: Sequence[str]) -> None:
        self.speed, self._names = 0.0, names
        self._start_s, self._start_model_s, self._last_model_s = time.monotonic(), 0.0, 0.0
        self._awaited_s, self._slowest = [0.0] * len(names), list[str]()
        self._is_stopped = True

    def update(self, now_s: float, model_s: float, radios: _States) -> None:
        """Take a reading of the wall clock and of model time. Call it a few times a second."""
        self._is_stopped, self._last_model_s = model_s == self._last_model_s, model_s
        if (elapsed_s := now_s - self._start_s) >= _INTERVAL_S:
            self.speed = (model_s - self._start_model_s) / elapsed_s
            since = zip(self._names, radios, self._awaited_s, strict=True)
            waits_s = {name: radio.awaited_s - before_s for name, radio, before_s in since}
            slow = (name for name in waits_s if waits_s[name] > _SLOW_RADIO_FRACTION * elapsed_s)
            self._slowest = sorted(slow, key=lambda name: -waits_s[name])
            self._start_s, self._start_model_s = now_s, model_s
            self._awaited_s = [radio.awaited_s for radio in radios]

    def waiting_for(self, radios: _States) -> list[str]:
        """The radios that a stopped clock waits for. If it runs, the slow ones, slowest first."""
        if not self._is_stopped:
            return self._slowest
        return [name for name, radio in zip(self._names, radios, strict=True) if radio.is_awaited]


def report(
    mixer: Mixer,
    radios: _States,
    faults: Mapping[str, Faults],
    speed: float,
    waiting_for: list[str],
) -> dict[str, Any]:
    """The status that `vtfar ctl status` prints. `radios` are in the network's order."""
    network, levels = mixer.network, mixer.native.levels()
    radio_levels = levels.radios
    links, arriving = [], {name: list[float]() for name in network.radios}
    for link, faded_gain in zip(mixer.links.values(), levels.link_gains, strict=True):
        source, gain = mixer.radio_numbers[link.ends[0]], link.present_gain(levels.sample)
        received_power = radio_levels[source].power * gain
        if radios[source].sends:
            arriving[link.ends[1]].append(received_power)
        mean_gain = 0 if link.is_cut else link.mean_gain
        own_levels = {
            "received_db": _db(received_power),
            "snr_db": _snr_db(mixer, radio_levels, link, gain),
            "mean_snr_db": _snr_db(mixer, radio_levels, link, mean_gain),
        }
        links.append(_link(link, faded_gain) | own_levels)

    def radio(name: str, number: int) -> dict[str, Any]:
        *others, strongest = sorted(arriving[name]) or [0.0]
        noise_power = _noise_power(mixer, radio_levels, name)
        interference = sum(others) + noise_power
        own, receiver = radio_levels[number], mixer.receivers[name]
        offset_ppm = receiver.settings.clock_offset_ppm
        return {
            "state": radios[number].state,
            "level_db": _db(own.measured_power),
            "snr_db": _db(strongest / noise_power) if noise_power else None,
            "sinr_db": _db(strongest / interference) if interference else None,
            "received_db": _db(sum(arriving[name])),
            "noise_voltage": own.noise_voltage if network.radios[name].rx else None,
            "clock_offset_ppm": offset_ppm,
            "drift_left_s": own.drift_left_samples / network.samp_rate if offset_ppm else None,
            "rms_phase_error_deg": receiver.impairments.phase_noise.rms_deg,
            "nan_samples": own.nan_samples,
            "samples_beyond_full_scale": own.samples_beyond_full_scale,
            "faults": faults[name].count,
            "missing_ports": radios[number].missing_ports,
        }

    return {
        "time_s": levels.sample / network.samp_rate,
        "sample": levels.sample,
        "samp_rate": network.samp_rate,
        "speed": round(speed, 3),
        "waiting_for": waiting_for,
        "pending_changes": len(mixer.timed),
        "radios": {name: radio(name, number) for name, number in mixer.radio_numbers.items()},
        "links": links,
    }


def log_row(mixer: Mixer, levels: _server.Levels) -> dict[str, Any]:
    """Each link's instantaneous gain, and each receiver's instantaneous SNR on its best link."""
    gains_db, radio_levels = dict[str, float | None](), levels.radios
    snrs_db = {name: list[float]() for name, radio in mixer.network.radios.items() if radio.rx}
    for link, gain in zip(mixer.links.values(), levels.link_gains, strict=True):
        gains_db["->".join(link.ends)] = _instantaneous_gain_db(link, gain)
        if (snr_db := _snr_db(mixer, radio_levels, link, gain)) is not None:
            snrs_db[link.ends[1]].append(snr_db)
    return {
        "time_s": round(levels.sample / mixer.network.samp_rate, 9),
        "unix_time_s": round(levels.unix_time_s, 4),
        "gain_db": gains_db,
        "snr_db": {name: max(values, default=None) for name, values in snrs_db.items()},
    }


def _link(link: Link, instantaneous_gain: float) -> dict[str, Any]:
    return {
        "from": link.ends[0],
        "to": link.ends[1],
        "model": link.model_name,
        "cut": link.is_cut,
        "gain_db": link.settings.gain_db,
        "headroom_db": round(link.headroom_db, 2),
        "faded_gain_db": _instantaneous_gain_db(link, instantaneous_gain),
        "speed": link.settings.speed,
    }


def _instantaneous_gain_db(link: Link, gain: float) -> float | None:
    """A power gain in dB without the link's headroom, so that it compares with `gain_db`."""
    return _db(gain * 10 ** (-link.headroom_db / 10))


def _snr_db(mixer: Mixer, radios: _Levels, link: Link, gain: float) -> float | None:
    """The in-band SNR at the link's receiver, for this power gain. None if there is no noise."""
    source = radios[mixer.radio_numbers[link.ends[0]]]
    noise_power = _noise_power(mixer, radios, link.ends[1])
    return _db(source.power * gain / noise_power) if noise_power else None


def _noise_power(mixer: Mixer, radios: _Levels, name: str) -> float:
    """Within this receiver's band."""
    voltage = radios[mixer.radio_numbers[name]].noise_voltage
    return voltage**2 * mixer.network.in_band_noise_fraction(name)


def _db(ratio: float) -> float | None:
    return round(10 * math.log10(ratio), 2) + 0.0 if 0 < ratio < math.inf else None
