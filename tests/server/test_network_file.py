"""Network files: what they mean, and that each error is reported with its line."""

import codecs
from pathlib import Path

import fuzz
import hypothesis
import pytest
from gnuradio import vtfar
from gnuradio.vtfar.server.network_file import read_network

SAMPLE = Path(__file__).parents[1] / "samples/network-v1.yaml"
CLEAN = """samp_rate: 1e6
radios:
  gnb: {tx: 2000, rx: 2001}
  ue1: {tx: 2101, rx: 2100}
links:
  - {from: gnb, to: ue1, model: EPA}
"""


@pytest.fixture
def read(tmp_path):
    def from_text(text):
        (tmp_path / "net.yaml").write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_network(tmp_path / "net.yaml")

    return from_text


def test_version_1_opens_whole():
    network = read_network(SAMPLE)
    assert (network.samp_rate, network.seed, network.stall_s) == (1.92e6, 7, 5)
    assert (network.pace, network.bit_exact, network.wait_for) == (False, True, ("gnb1", "ue1"))
    assert (network.control, network.threads) == ("tcp://127.0.0.1:5555", 2)
    assert network.radios["gnb1"].tx == ("tcp://127.0.0.1:2000", "tcp://127.0.0.1:2002")
    assert network.radios["gnb1"].levels == {"signal_power": 0.01, "noise_voltage": 0.001}
    assert network.radios["gnb2"].full_scale == 1000
    assert len(network.links) == 6
    down, up, other = (
        network.links[e] for e in [("gnb1", "ue1"), ("ue1", "gnb1"), ("gnb2", "ue1")]
    )
    assert down.model == vtfar.preset("EVA", max_doppler_hz=70, tx_antennas=2)
    assert (up.model, up.seed_names, up.options["gain_db"]) == (
        down.model.reversed(),
        down.seed_names,
        -10,
    )
    assert (other.options["speed"], other.options["hold"], other.is_cut) == (2, True, True)
    assert [event.sample for event in network.events] == [1_920_000, 3_840_000, 5_760_000]
    assert network.events[0].settings == {"speed": 0.5, "snr_db": 9}
    # Other seeds would give a saved network other fading.
    assert network.seed_of("gnb1", "ue1") == 4566774677464800656


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("samp_rate: 1e6", "version: 2", 1, "format version 2"),
        ("samp_rate: 1e6", "seed: 1", 1, "samp_rate is missing"),
        ("1e6", "11,52e6", 1, "decimal point"),
        ("rx: 2100", "rx: 2000", 4, "given twice"),
        ("rx: 2100", "rx: 'tcp://*:2001'", 4, "given twice"),
        ("rx: 2100", "rx: 70000", 4, "at most 65535"),
        ("rx: 2100", "rx: 'udp://127.0.0.1:1'", 4, "not an address"),
        ("tx: 2101", "tx: 'tcp://*:2101'", 4, "must name a host"),
        ("rx: 2100", "rx: 2100, snr_db: 3, noise_voltage: 1", 4, "not both"),
        ("rx: 2100", "rx: 2100, snr: 3", 4, "did you mean 'snr_db'"),
        ("rx: 2100", "rx: 2100, stack: srsran-4g", 4, "srsenb or srsue"),
        ("rx: 2100", "rx: [2100, 2102], stack: srsue", 4, "switches its transmitter off"),
        ("rx: 2100", "rx: 2100, stack: srsue", 4, "at least 1.4e6"),
        ("rx: 2100", "rx: 2100, bandwidth_hz: 2e6", 4, "must be at most 1000000"),
        ("EPA}", "EPA, back: none, back_gain_db: 3}", 6, "no reverse direction"),
        ("rx: 2100", "snr_db: 3", 4, "ue1 has no rx"),
        (", rx: 2100", "", 6, "ue1 has no rx"),
        ("  ue1", "  GNB", 4, "given twice"),
        ("  ue1", "  'u e'", 4, "a radio's name"),
        ("to: ue1", "to: ue2", 6, "did you mean 'ue1'"),
        ("EPA}", "EPB}", 6, "unknown preset"),
        ("EPA}", "gone.json}", 6, "no such file"),
        ("EPA}", "EPA, options: {max_doppler_hz: 1e6}}", 6, "too high for samp_rate"),
        ("EPA}", "EPA, options: {doppler: 5}}", 6, "unknown key"),
        ("EPA}", "EPA, options: {rx_antennas: 2}}", 6, "ue1 receives on 1"),
        ("EPA}", "EPA, back: same}", 6, "unknown back"),
        ("EPA}", "EPA, gain_db: .nan}", 6, "must be a number"),
        ("EPA}", "EPA}\n  - {from: gnb, to: ue1, model: EVA}", 7, "given twice"),
        ("EPA}", "EPA, back: reciprocal}\n  - {from: ue1, to: gnb, model: EVA}", 6, "own entry"),
        ("EPA}", "EPA}\nevents: [{from: gnb, to: ue1, cut: true}]", 7, "at_s is missing"),
        ("EPA}", "EPA}\nevents: [{at_s: 1, from: gnb, to: ue1}]", 7, "changes nothing"),
        ("EPA}", "EPA}\nevents: [{at_s: 1, from: gnb, to: gnb, speed: 1}]", 7, "no link"),
        ("EPA}", "EPA}\nevents: [{at_s: 1, radio: gnb, gain_db: 1}]", 7, "no effect on a radio"),
        (
            "EPA}",
            "EPA}\nevents:\n- {at_s: 2, from: gnb, to: ue1, model: ETU}\n"
            "- {at_s: 1, from: ue1, to: gnb, speed: 5000}",
            8,
            "too high for samp_rate",
        ),
        ("EPA}", "EPA}\nwait_for: ue", 7, "unknown radio"),
        ("EPA}", "EPA", 7, "not YAML"),
    ],
)
def test_an_error_is_refused_with_its_line(read, old, new, line, cause):
    with pytest.raises(ValueError, match=rf"net\.yaml: line {line}, .*{cause}"):
        read(CLEAN.replace(old, new))


def test_a_file_reads_the_same_however_it_was_saved(read):
    typed = CLEAN.replace("\n", " \r\n").replace("  ", "\t").replace("from: gnb", "From: GNB")
    assert read(codecs.BOM_UTF16_LE + typed.encode("utf-16-le")) == read(CLEAN)


def test_the_reverse_direction_may_have_its_own_entry(read):
    links = read(CLEAN + "  - {from: ue1, to: gnb, model: ETU}").links
    assert [link.model_name for link in links.values()] == ["EPA", "ETU"]


def test_models_take_the_antennas_of_the_radios(read):
    text = CLEAN.replace("rx: 2100", "rx: [2100, 2102]").replace(
        "tx: 2000", "tx: [2000, 2002, 2004]"
    )
    shapes = [
        (link.model.rx_antennas, link.model.tx_antennas) for link in read(text).links.values()
    ]
    assert shapes == [(2, 3), (1, 1)]
    with pytest.raises(ValueError, match="name the link from the other end"):
        read(text.replace("gnb, to: ue1, model: EPA", "ue1, to: gnb, model: EPA, back: reciprocal"))


@hypothesis.given(
    fuzz.damaged_bytes(CLEAN.encode() + b"events: [{at_s: 1, radio: ue1, snr_db: 3}]")
)
def test_any_text_reads_or_is_refused(tmp_path_factory, data):
    path = tmp_path_factory.getbasetemp() / "fuzzed-network.yaml"
    path.write_bytes(data)
    try:
        assert read_network(path).radios
    except ValueError as error:
        assert "fuzzed-network.yaml" in str(error)
