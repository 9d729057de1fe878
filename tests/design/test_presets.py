import known
import numpy as np
import pytest
import scipy.linalg
import scipy.special
import scipy.stats
from gnuradio import vtfar
from reference.tables import standard

NAMES = list(vtfar.presets())
CHANGING = ["u-turn", "street-corner", "vehicles-passing", "tunnel"]
TRAINS = {"": "ue_36101", "-bs1": "bs_scenario1", "-bs3": "bs_scenario3"}
BROADCAST = standard("broadcast")
TABLED = [
    name
    for name in NAMES
    if name.startswith(("TDL", "E", "v2v", "hf", "NTN", "ITU", "COST", "TGn"))
    and name not in BROADCAST
]
MOVING = ["HST-SFN-LTE", "birth-death"]


@pytest.fixture(scope="module")
def jakes():
    """40000 Doppler cycles of output, at 200 samples each."""
    return known.carrier(vtfar.preset("rayleigh", max_doppler_hz=50), 10_000, 8_000_000)


def test_jakes_autocorrelation_is_j0_over_ten_cycles(jakes):
    thinned = jakes[::10].astype(complex)
    measured = np.fft.ifft(abs(np.fft.fft(thinned)) ** 2)[:201] / len(thinned)
    assert abs(measured - scipy.special.j0(2 * np.pi * np.arange(201) / 20)).max() < 0.03


def test_jakes_envelope_is_rayleigh(jakes):
    assert scipy.stats.kstest(abs(jakes[::1931]) ** 2, "expon").pvalue > 0.01


@pytest.mark.parametrize("level_db", [-20, -15, -10, -5, 0, 5])
def test_jakes_crossing_rate_and_fade_duration(jakes, level_db):
    level = 10 ** (level_db / 20)
    below = abs(jakes) < level
    crossings = np.count_nonzero(below[1:] & ~below[:-1])
    rate = np.sqrt(2 * np.pi) * level * np.exp(-(level**2)) / 200
    assert crossings / len(jakes) == pytest.approx(rate, rel=0.05)
    assert below.sum() / crossings == pytest.approx((1 - np.exp(-(level**2))) / rate, rel=0.05)


def test_doppler_at_a_fiftieth_of_the_sample_rate():
    output = known.carrier(vtfar.preset("rayleigh", max_doppler_hz=200), 10_000, 10**6)
    assert known.doppler_moments(output, 10_000) == pytest.approx((0, 200 / np.sqrt(2)), abs=4)


def spectrum_of(kind, spectra):
    """Dopplers in Hz for a maximum of 100, and their shares of the power."""
    doppler = np.linspace(-5, 5, 4001)
    if kind == "bell":
        powers = 1 / (1 + 9 * doppler**2)
    elif kind in spectra:
        peaks = zip(
            *(spectra[kind][key] for key in ("centres", "sigmas", "power_shares")), strict=True
        )
        powers = sum(
            share * scipy.stats.norm.pdf(doppler, centre, sigma) for centre, sigma, share in peaks
        )
    else:
        doppler = np.append(np.cos(np.pi * (np.arange(500) + 0.5) / 500), 0.7)
        powers = np.append(
            np.full(500, (kind != "line") / 500), {"jakes": 0, "rice": 4.88, "line": 1}[kind]
        )
    return 100 * doppler, powers / powers.sum()


def kinds_of(row):
    kinds = row.get("spectrum", "jakes")
    kinds = kinds if isinstance(kinds, list) else [kinds] * len(row["power_db"])
    return ["line", *kinds[1:]] if "los" in row else kinds


def further_table(row, spectra):
    delays_s = (
        np.array(row["delay_ns"]) / 1e9 if "delay_ns" in row else np.array(row["delay_norm"]) / 1e7
    )
    powers, lines = (
        10 ** (np.array(row["power_db"]) / 10),
        [spectrum_of(k, spectra) for k in kinds_of(row)],
    )
    means_hz, squares = (np.array([shares @ hz**n for hz, shares in lines]) for n in (1, 2))
    return delays_s, powers / powers.sum(), means_hz, squares - means_hz**2


def table(name):
    """Each component's delay, power, mean Doppler and Doppler variance, from the standards."""
    tables = standard("profiles")
    more = standard("more_profiles")
    if name in more["profiles"]:
        return further_table(more["profiles"][name], more["spectra"])
    if name.startswith("hf"):
        row = tables["itu_r_f1487"]["profiles"][name[3:].replace("-", "_")]
        delays_s, power_db = [0, row["differential_delay_ms"] / 1e3], [0, 0]
        mean, variance = np.zeros(2), np.full(2, (row["spread_hz"] / 2) ** 2)
    elif name.startswith("v2v"):
        row = tables["v2v"]["profiles"][name[4:].replace("-", "_")]
        delays_s, power_db, edge = (
            np.array(row["delay_ns"]) / 1e9,
            row["power_db"],
            np.array(row["doppler_hz"]),
        )
        mean, variance = edge * 2 / np.pi, edge**2 * (0.5 - 4 / np.pi**2)
    else:
        row = next(t["profiles"][name] for t in tables.values() if name in t["profiles"])
        delays_s = [d * 1e-7 for d in row.get("delay_norm", [])] or [
            d / 1e9 for d in row["delay_ns"]
        ]
        power_db, mean, variance = row["power_db"], [0] * len(delays_s), [5000] * len(delays_s)
        if "los_power_db" in row:
            delays_s, power_db = [*delays_s, 0], [*power_db, row["los_power_db"]]
            mean, variance = [*mean, 70], [*variance, 0]
    powers = 10 ** (np.array(power_db) / 10)
    return np.array(delays_s), powers / powers.sum(), np.array(mean), np.array(variance)


def frequency_responses(model, samp_rate, snapshots, snapshot_rate_hz):
    """H[snapshot, frequency] within 0.4 of the sample rate, from impulses through the emulator."""
    frame = int(model.delays_s.max() * samp_rate) + 24
    emulator = vtfar.Emulator(model, samp_rate, speed=samp_rate / frame / snapshot_rate_hz)
    responses = emulator.process(np.tile(np.eye(frame)[0], snapshots)).reshape(snapshots, frame)
    cycles = np.linspace(-0.4, 0.4, 33)
    return responses @ np.exp(
        -2j * np.pi * np.outer(np.arange(frame) - 9, cycles)
    ), cycles * samp_rate


@pytest.mark.parametrize("name", TABLED)
def test_a_preset_has_its_tables_statistics(name):
    delays_s, powers, means_hz, variances = table(name)
    spread_s = np.sqrt(powers @ delays_s**2 - (powers @ delays_s) ** 2)
    centre_hz = powers @ means_hz
    spread_hz = np.sqrt(powers @ (variances + means_hz**2) - centre_hz**2)
    model = vtfar.preset(name, **({"max_doppler_hz": 100} if name[0] in "TENIC" else {}))
    samp_rate = 0.777 / spread_s  # every delay but zero falls off the grid
    # Narrow spectra and one strong path give fewer independent values for each snapshot.
    snapshots = 300_000 if name.startswith(("COST", "ITU-Ped")) else 60_000
    responses, frequencies_hz = frequency_responses(model, samp_rate, snapshots, model.rate_hz)

    assert known.power_db(responses) == pytest.approx(0, abs=0.15)
    measured = known.doppler_moments(responses, model.rate_hz)
    assert measured == pytest.approx((centre_hz, spread_hz), abs=0.03 * spread_hz)
    correlation = responses.T @ responses.conj() / len(responses)
    steps_hz = np.subtract.outer(frequencies_hz, frequencies_hz)
    expected = np.exp(-2j * np.pi * steps_hz[..., None] * delays_s) @ powers
    assert abs(correlation - expected).max() < 0.03
    # The delay spread is the RMS slope of the response, once its mean slope is taken out.
    step_hz = frequencies_hz[1] - frequencies_hz[0]
    neighbours = abs(np.diagonal(correlation, 1).mean()) / np.diagonal(correlation).real[1:].mean()
    exact = abs(np.exp(2j * np.pi * step_hz * delays_s) @ powers)
    assert np.sqrt((1 - neighbours) / (1 - exact)) == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize(
    ("name", "k_db", "doppler_hz"), [("TDL-D", 13.3, 70), ("TDL-E", 22, 70), ("rician", 6, 0)]
)
def test_the_rician_factor_of_the_first_path(name, k_db, doppler_hz):
    # At this sample rate the second path comes ten samples after the first, or later.
    spread_s = {"TDL-D": 3e-4, "TDL-E": 2e-5}.get(name)
    model = vtfar.preset(name, max_doppler_hz=100, delay_spread_s=spread_s)
    frame, count = int(model.delays_s.max() * 1e6) + 24, 20_000
    emulator = vtfar.Emulator(model, 1e6, speed=1e6 / frame / 230)
    first_path = [known.stream(emulator, np.eye(1, frame - 9)[0])[0] for _ in range(count)]
    turned = first_path * np.exp(-2j * np.pi * doppler_hz * np.arange(count) / 230)
    assert abs(turned.mean()) ** 2 / turned.var() == pytest.approx(10 ** (k_db / 10), rel=0.03)


@pytest.mark.parametrize("name", sorted(set(NAMES) - {*TABLED, *MOVING, *BROADCAST, "mpd", "echo"}))
def test_the_other_presets_have_unit_long_run_gain(name):
    model = vtfar.preset(name)
    samp_rate = 2.5 * model.rate_hz
    count = int(samp_rate * model.duration_s * (1500 if name == "u-turn" else 150))
    # Stretched, so that the band is wide enough to tell the paths apart.
    emulator = vtfar.Emulator(model, samp_rate, delay_scale=3e7 / samp_rate)
    sent = known.shaped(0, 2**16, 1, lambda f: 1.0 * (abs(f) < 0.4))[:, 0]
    output = emulator.process(np.resize(sent, min(count, 6_000_000)))
    assert known.power_db(output) - known.power_db(sent) == pytest.approx(0, abs=0.15)


@pytest.mark.parametrize("suffix", TRAINS)
def test_the_train_follows_the_standards_curve_with_continuous_phase(suffix):
    row = standard("profiles")["high_speed_train"]["profiles"][TRAINS[suffix]]
    spacing, offset, speed, samp_rate = row["Ds_m"], row["Dmin_m"], row["v_kmh"] / 3.6, 2e4
    times_s = (np.arange(int(5 * spacing / speed * samp_rate)) + 0.5) / samp_rate
    within = times_s % (2 * spacing / speed) * speed
    along = np.where(within <= spacing, spacing / 2 - within, within - 1.5 * spacing)
    emulator = vtfar.Emulator(f"high-speed-train{suffix}", samp_rate)
    output = known.stream(emulator, np.ones(len(times_s) + 1))
    doppler_hz = np.angle(output[1:] / output[:-1]) * samp_rate / (2 * np.pi)
    assert abs(doppler_hz - row["fd_hz"] * along / np.hypot(offset, along)).max() < 1
    assert abs(abs(output) - 1).max() < 1e-5


@pytest.mark.parametrize(
    ("options", "tx", "rx"),
    [
        ({"correlation": "low"}, np.eye(2), np.eye(2)),
        ({"correlation": "Medium"}, [[1, 0.3], [0.3, 1]], [[1, 0.9], [0.9, 1]]),
        ({"correlation": "high"}, *[scipy.linalg.toeplitz([1, 0.9883, 0.9542, 0.9])] * 2),
        (None, [[1, 0.3 + 0.4j], [0.3 - 0.4j, 1]], scipy.linalg.toeplitz([1, -0.5j, 0.2])),
    ],
)
def test_antenna_correlations_on_the_outputs(options, tx, rx):
    options = options or {"tx_correlation": tx, "rx_correlation": rx}
    model = vtfar.preset(
        "EPA", max_doppler_hz=100, tx_antennas=len(tx), rx_antennas=len(rx), **options
    )
    count = 200_000
    links = [
        vtfar.Emulator(model, 1000).process(np.tile(one, (count, 1))) for one in np.eye(len(tx))
    ]
    responses = np.stack(links, axis=2).reshape(count, -1)
    assert abs(responses.T @ responses.conj() / count - np.kron(rx, tx)).max() < 0.03


def test_the_changing_presets_change_and_are_labelled():
    for name in CHANGING:
        found = vtfar.statistics(vtfar.preset(name))
        shares = found.doppler_profile / found.path_gain[:, None]
        assert abs(shares - shares[0]).sum(axis=1).max() / 2 > 0.45
        assert vtfar.presets()[name].startswith("Illustration")


def test_names_and_options():
    assert vtfar.preset("tdl-c") == vtfar.preset("TDL_C") == vtfar.load("TDL-C")
    by_speed = vtfar.preset("EVA", speed_kmh=108, carrier_hz=2.99792458e9)
    assert by_speed.rate_hz == pytest.approx(vtfar.preset("EVA", max_doppler_hz=300).rate_hz)
    assert vtfar.preset("TDL-A", delay_spread_s=1e-6).delays_s.max() == pytest.approx(9.6586e-6)
    with pytest.raises(ValueError, match="did you mean 'TDLB100'"):
        vtfar.preset("TDLB10")
    with pytest.raises(ValueError, match="delay_spread_s has no effect"):
        vtfar.preset("EVA", delay_spread_s=1e-6)
    with pytest.raises(ValueError, match="did you mean 'max_doppler_hz'"):
        vtfar.preset("EVA", max_doppler=5)


def test_each_further_preset_has_its_doppler_spectrum():
    more = standard("more_profiles")
    assert set(more["profiles"]) <= set(NAMES)
    for name in set(more["profiles"]) & set(TABLED):
        row, model = more["profiles"][name], vtfar.preset(name, max_doppler_hz=100)
        powers = further_table(row, more["spectra"])[1]
        output = known.carrier(model, 2000, 2**19).astype(complex)
        found = np.fft.ifft(abs(np.fft.fft(output)) ** 2)[:60] / len(output)
        expected = sum(
            power * np.exp(2j * np.pi * np.outer(np.arange(60) / 2000, hz)) @ shares
            for power, (hz, shares) in zip(
                powers, (spectrum_of(k, more["spectra"]) for k in kinds_of(row)), strict=True
            )
        )
        assert abs(found - expected).max() < 0.04, name


def test_the_line_of_sight_of_wifi_adds_to_its_first_tap():
    plain, model = vtfar.preset("TGn-D"), vtfar.preset("TGn-D", k_factor_db=3)
    fading, lines = model.covariance([0])[0].diagonal().real, abs(model.mean([0])[0]) ** 2
    assert lines == pytest.approx(np.eye(18)[0] * fading[0] * 10**0.3, rel=1e-3)
    own = plain.covariance([0])[0].diagonal().real
    assert fading / fading[1] == pytest.approx(own / own[1], rel=1e-3)


def test_every_preset_is_in_one_group(command):
    listed = [line.split()[0] for line in command("presets").splitlines() if line.startswith(" ")]
    assert sorted(listed) == NAMES
