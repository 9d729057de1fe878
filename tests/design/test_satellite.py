"""Passes, measured on output samples."""

import known
import numpy as np
import pytest
from gnuradio import vtfar
from skyfield.api import EarthSatellite, load, wgs84

LIGHT_MPS, CARRIER_HZ, SAMP_RATE = 299_792_458.0, 2e9, 1e6


def with_checksum(line):
    return line + str(sum(int(c) if c.isdigit() else c == "-" for c in line) % 10)


def tle(inclination_deg, turns_a_day, eccentricity=0.001, day="21100.50000000"):
    """Of a made-up satellite."""
    shape = f"{inclination_deg:8.4f} 247.4627 {round(1e7 * eccentricity):07d}"
    orbit = f"{shape} 130.5360 325.0288 {turns_a_day:11.8f}"
    lines = f"1 90001U 20001A   {day}  .00000000  00000-0  10000-4 0  100", f"2 90001 {orbit} 1000"
    return [with_checksum(line) for line in lines]


LOW = tle(53, 15.05)
VIENNA = {"latitude_deg": 48.2, "longitude_deg": 16.37, "height_m": 200}


def passing(name="identity", extras=None, **satellite):
    return vtfar.preset(name, carrier_hz=CARRIER_HZ, satellite=satellite, **extras or {})


def measured(model, time_s):
    """The delay, the Doppler and the gain of a single path, from two tones and their onset."""
    emulator, count, step = vtfar.Emulator(model, SAMP_RATE, crossfade_s=0), 2**19, 2**-7
    lead_s = (count - 2048) / SAMP_RATE
    emulator.set_position(time_s - lead_s + 9 / SAMP_RATE)
    output = emulator.process(1 + np.exp(2j * np.pi * step * np.arange(count))).astype(complex)
    onset, tail = np.argmax(abs(output) > 0.5 * abs(output).max()), output[-4096:]
    rough = np.angle(np.vdot(tail[:-1], tail[1:])) / (2 * np.pi) - step / 2
    cycles = (
        np.angle(np.vdot(tail[:-128], tail[128:]) * np.exp(-256j * np.pi * rough)) / (256 * np.pi)
        + rough
    )
    at = np.arange(count - 4096, count)
    first, second = (np.mean(tail * np.exp(-2j * np.pi * (cycles + own) * at)) for own in (0, step))
    within = -np.angle(second / first) / (2 * np.pi * step)
    delay = within + 128 * np.rint((onset - within) / 128) - 9
    return delay / SAMP_RATE, cycles * SAMP_RATE, abs(first)


@pytest.mark.parametrize(
    ("lines", "station"),
    [
        (LOW, VIENNA),
        (tle(97.5, 15.3, day="08264.51782528"), {"latitude_deg": -33.9, "longitude_deg": -70.7}),
        (tle(55, 2.0056, 0.01), VIENNA),
    ],
)
def test_a_pass_agrees_with_skyfield(lines, station):
    scale = load.timescale(builtin=True)
    satellite, place = EarthSatellite(*lines, ts=scale), wgs84.latlon(*station.values())
    when, events = satellite.find_events(place, satellite.epoch, satellite.epoch + 2)
    rise, end = when[events == 0][0], when[events == 2]
    duration_s = 86_400 * (end.tt[end.tt > rise.tt][0] - rise.tt)
    model = passing(tle=lines, station=station, start=rise.utc_iso(places=3))
    assert model.duration_s == pytest.approx(duration_s, abs=2)
    assert passing(tle=lines, station=station).duration_s == pytest.approx(duration_s, abs=2)

    times_s = np.linspace(1, duration_s - 2, 13)
    seen = (satellite - place).at(scale.tt_jd(rise.whole, rise.tt_fraction + times_s / 86_400))
    _, _, distance, _, _, rate = seen.frame_latlon_and_rates(place)
    doppler_hz = -CARRIER_HZ * rate.m_per_s / LIGHT_MPS
    found = np.transpose([measured(model, time_s) for time_s in times_s])
    assert abs(found[0] - distance.m / LIGHT_MPS).max() < 2e-6
    assert abs(found[1] - doppler_hz).max() < 1e-3 * abs(doppler_hz).max()
    assert found[2] * distance.m == pytest.approx(distance.m.min(), rel=0.01)


def test_a_pass_from_its_altitude_follows_plain_geometry():
    model, earth_m, orbit_m = passing(altitude_km=600, max_elevation_deg=40), 6371e3, 6971e3
    nearest_m = np.sqrt(orbit_m**2 - (earth_m * np.cos(np.radians(40))) ** 2) - earth_m * np.sin(
        np.radians(40)
    )
    delay_s, doppler_hz, gain = measured(model, model.duration_s / 2)
    assert (delay_s, gain) == (
        pytest.approx(nearest_m / LIGHT_MPS, abs=1e-7),
        pytest.approx(1, abs=1e-2),
    )
    assert abs(doppler_hz) < 1
    assert model.delays_s[0] * LIGHT_MPS == pytest.approx(np.sqrt(orbit_m**2 - earth_m**2))
    overhead = passing(altitude_km=600, max_elevation_deg=90)
    at_horizon_mps = np.sqrt(3.986e14 / orbit_m) * earth_m / orbit_m
    assert measured(overhead, 1)[1] == pytest.approx(
        CARRIER_HZ * at_horizon_mps / LIGHT_MPS, rel=1e-3
    )


@pytest.mark.parametrize(
    "satellite", [{"tle": LOW, "station": VIENNA}, {"altitude_km": 400, "duration_s": 330}]
)
def test_the_doppler_is_the_carrier_times_the_slope_of_the_delay_even_through_the_loop(satellite):
    model = passing(**satellite)
    times_s = np.random.default_rng(0).uniform(0, 3 * model.duration_s, 5000)
    now, later = (
        model.response(times_s + step_s, [0, 0.1 * CARRIER_HZ])[:, 0, 0] for step_s in (0, 1e-6)
    )
    doppler_hz, further_hz = (np.angle(later / now) / (2 * np.pi * 1e-6)).T
    assert abs(10 * (further_hz - doppler_hz) - doppler_hz).max() < 1e-3 * abs(doppler_hz).max()
    assert abs(doppler_hz).max() < 5e4


def test_a_ue_may_take_out_the_doppler_and_the_least_delay():
    orbit = {"altitude_km": 600, "max_elevation_deg": 90}
    whole = measured(passing(**orbit), 100)
    rest = measured(passing(**orbit, remove_doppler=True, remove_least_delay=True), 100)
    assert rest == (
        pytest.approx(whole[0] - 600e3 / LIGHT_MPS, abs=1e-7),
        pytest.approx(0, abs=1),
        pytest.approx(whole[2], 1e-2),
    )


def test_a_pass_goes_on_top_of_any_model_and_its_other_extras(tmp_path):
    orbit, tone = (
        {"altitude_km": 600, "max_elevation_deg": 70},
        np.exp(0.5j * np.pi * np.arange(200_000)),
    )
    extras = {"extra_gain_db": {0: 0, 100: -20}, "extra_doppler_hz": 5, "extra_delay_s": 1e-3}
    model, at_s = passing("NTN-TDL-D", extras, **orbit), np.arange(50_000, 199_000, 53)
    parts = [vtfar.preset("NTN-TDL-D", **extras), passing(**orbit)]
    expected = np.prod(
        [part.response(at_s / SAMP_RATE, SAMP_RATE / 4).ravel() for part in parts], axis=0
    )
    assert (
        known.error_db(
            vtfar.Emulator(model, SAMP_RATE).process(tone)[at_s + 9], expected * tone[at_s]
        )
        < -50
    )
    vtfar.preset("NTN-TDL-D").save(tmp_path / "plain.json")
    loaded = vtfar.load(tmp_path / "plain.json", satellite=orbit, carrier_hz=CARRIER_HZ, **extras)
    loaded.save(tmp_path / "pass.json")
    assert vtfar.load(tmp_path / "pass.json") == model


def test_a_satellite_that_never_sets_plays_for_a_day():
    model = passing(tle=tle(0.05, 1.0027), station={"latitude_deg": 0, "longitude_deg": -96})
    assert model.duration_s == 86_400 and 0.119 < model.delays_s[0] < 0.14


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"tle": [LOW[0]]}, "two lines"),
        ({"tle": [LOW[0], LOW[1].replace("53.0", "54.0")]}, "line 2 .* checksum"),
        ({"tle": [" ".join(LOW[0].split()), LOW[1]]}, "line 1 .* 69 characters"),
        ({"tle": LOW[::-1]}, "must start with '1 '"),
        (
            {"tle": [LOW[0], with_checksum(LOW[1][:-1].replace("90001", "90002"))]},
            "different satellites",
        ),
        (
            {"tle": [LOW[0], with_checksum(LOW[1][:-1].replace("247.", "2x7."))]},
            "not in their columns",
        ),
        ({"tle": tle(53, 18)}, "no position|no orbit"),
        ({"station": {"latitude_deg": 89, "longitude_deg": 0}}, "never rises"),
        ({"station": None}, "station is missing"),
        ({"start": "2021-04-10T02:00:00Z"}, "not up at the start; it rises at 2021-04-10T"),
        ({"start": "10/04/2021"}, "not a time"),
        ({"altitude_km": 500}, "not both"),
        ({"max_elevation_deg": 50}, "no effect"),
        (
            {"tle": None, "station": None, "altitude_km": 500, "max_elevation_deg": -3},
            "never rises",
        ),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        passing(**{"tle": LOW, "station": VIENNA} | change)


def test_a_tle_may_be_one_text_with_its_name_and_needs_a_carrier():
    assert passing(tle="\n".join(["SAT 1", *LOW, ""]), station=VIENNA) == passing(
        tle=LOW, station=VIENNA
    )
    with pytest.raises(ValueError, match="needs carrier_hz"):
        vtfar.preset("EPA", satellite={"altitude_km": 500})
