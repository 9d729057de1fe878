"""The SNR that `vtfar apply` sets and reports, and its warning of the flat band."""

import json
import re

import known
import numpy as np
import pytest
import signals

COUNT = 200_000


@pytest.fixture
def apply(command):
    """Gives what is printed, and the output."""

    def run(model, samples, *options, samp_rate=1e6, notes=True):
        np.asarray(samples, np.complex64).tofile("in.cf32")
        words = "apply", model, "in.cf32", "out.cf32", "--samp-rate", samp_rate, *options
        return command(*words, notes=notes), np.fromfile("out.cf32", np.complex64)

    return run


def printed_snr_db(printed):
    return float(re.search(r"Note: the output's mean SNR is (\S+) dB", printed)[1])


@pytest.mark.parametrize("clicks", [False, True])
@pytest.mark.parametrize(("duty", "floor_db"), [(0.01, -15), (0.02, -23), (0.02, -27), (1, -15)])
def test_the_snr_is_that_of_the_bursts(apply, duty, floor_db, clicks):
    sent, is_on = signals.bursts(duty, floor_db, COUNT)
    signal_db, sent = known.power_db(sent[is_on]), signals.with_clicks(sent) if clicks else sent
    printed, output = apply("identity", sent, "--snr-db", 10)
    assert signal_db - known.power_db(output - sent) == pytest.approx(10, abs=0.5)
    share = float(re.search(r"(\S+) % of the input counts", printed)[1])
    assert share == pytest.approx(100 * duty, rel=0.05) and printed_snr_db(printed) == 10
    assert printed.count("Warning") == printed.count("loud clicks are left out") == clicks


def test_a_long_loud_glitch_gets_a_warning(apply):
    sent = known.gaussian(0, COUNT)
    sent[5000:5200] *= 1000
    assert "refers to the loudest 0.1 %" in apply("identity", sent, "--snr-db", 10)[0]


def test_a_stated_power_is_judged_on_the_whole_input(apply):
    sent = signals.bursts(0.02, -23, COUNT)[0]
    assert "Warning" not in apply("identity", sent, "--snr-db", 9, "--signal-power", 1)[0]
    printed, output = apply("identity", sent / 10, "--snr-db", 9, "--signal-power", 1)
    assert printed.count("Warning") == 1 and "Give --signal-power measure" in printed
    snr_db = -20 - known.power_db(output - sent / 10)
    assert printed_snr_db(printed) == pytest.approx(snr_db, abs=0.2)
    printed, _ = apply("identity", sent / 10, "--snr-db", 9, "--signal-power", "measure")
    assert "Warning" not in printed and printed_snr_db(printed) == 9


@pytest.mark.parametrize(("position_s", "is_far"), [(0, True), (230, False)])
def test_it_tells_the_snr_that_a_part_of_a_pass_got(apply, position_s, is_far):
    orbit = "--set", "carrier_hz=137e6", "--set", "satellite={altitude_km: 600}"
    options, sent = (*orbit, "--position", position_s), signals.ofdm(COUNT, 32)
    _, clean = apply("identity", sent, *options, samp_rate=2e4)
    printed, output = apply("identity", sent, *options, "--snr-db", 15, samp_rate=2e4)
    snr_db = known.power_db(clean) - known.power_db(output - clean)
    assert printed_snr_db(printed) == pytest.approx(snr_db, abs=0.1)
    assert (abs(snr_db - 15) > 3) == is_far == ("Start elsewhere with --position" in printed)


def test_the_snr_is_that_of_the_fades_which_the_bursts_met_however_low(apply):
    sent, is_on = signals.bursts(0.01, -np.inf, COUNT)
    options = "--seed", 3, "--max-doppler", 5, "--gain-db", -6
    _, clean = apply("rayleigh", sent, *options)
    sent[7] = np.nan
    printed, output = apply("rayleigh", sent, *options, "--snr-db", -20, "--json", notes=False)
    snr_db = known.power_db(clean[is_on]) - known.power_db((output - clean)[20_000:])
    assert json.loads(printed)["output_snr_db"] == pytest.approx(snr_db, abs=0.1)
    assert json.loads(printed)["active_share"] == pytest.approx(0.01, rel=0.05)


@pytest.mark.parametrize(
    ("model", "used", "options", "warns"),
    [
        ("TGn-D", 242, [], True),
        ("TGn-D", 242, ["--flat-band", 0.48], False),
        ("TGn-D", 242, ["--delay-scale", 0], False),
        ("TGn-D", 200, [], False),
        ("rayleigh", 242, [], False),
    ],
)
def test_power_beyond_the_flat_band_gets_a_warning(apply, model, used, options, warns):
    printed, _ = apply(model, signals.ofdm(20_000, used, 256), *options, samp_rate=20e6)
    assert printed.count("Warning") == printed.count("Give --flat-band 0.48") == warns
