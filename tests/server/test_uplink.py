"""The models that the server gives the reverse direction of a link."""

import json

import known
import mimo
import numpy as np
import pytest
from gnuradio import vtfar
from gnuradio.vtfar.server.network_file import read_network
from testbeds import cell_of, link, play, ports


@pytest.fixture(params=["command", "file"])
def both_ways(request, tmp_path):
    """The downlink's and the uplink's model. The radios have (tx, rx) antennas."""

    def from_command(model, options, gnb, ue, reciprocal=False):
        options = {"tx_antennas": gnb[0], "rx_antennas": ue[1], **options}
        words = [model, f"--ue-tx-antennas={ue[0]}", f"--gnb-rx-antennas={gnb[1]}"]
        for key, value in options.items():
            words += ["--set", f"{key}={value if isinstance(value, str) else json.dumps(value)}"]
        return cell_of(*words, *["--reciprocal"] * reciprocal)

    def from_file(model, options, gnb, ue, reciprocal=False):
        ports = iter(range(2000, 2100))
        radios = {
            name: {
                side: [next(ports) for _ in range(n)]
                for side, n in zip(("tx", "rx"), counts, strict=True)
            }
            for name, counts in (("gnb", gnb), ("ue", ue))
        }
        link = {"from": "gnb", "to": "ue", "model": model, "options": options}
        link["back"] = "reciprocal" if reciprocal else "independent"
        network = {"samp_rate": 1e6, "radios": radios, "links": [link]}
        (tmp_path / "net.yaml").write_text(json.dumps(network))
        return read_network(tmp_path / "net.yaml")

    make = from_command if request.param == "command" else from_file
    return lambda *given, **more: [link.model for link in make(*given, **more).links.values()]


def outermost(model):
    """The correlation across the transmitter's antennas and across the receiver's."""
    found = mimo.link_correlation(mimo.carriers(model, 40, 80_000)).real
    return found[0, model.tx_antennas - 1], found[0, -model.tx_antennas]


@pytest.mark.parametrize("gnb_rx", [2, 4])
def test_the_uplink_has_its_own_medium_correlation(both_ways, gnb_rx):
    down, up = both_ways("rayleigh", {"correlation": "medium"}, (2, gnb_rx), (2, 2))
    assert outermost(down) == pytest.approx((0.3, 0.9), abs=0.03)
    assert (up.rx_antennas, *outermost(up)) == pytest.approx((gnb_rx, 0.3, 0.9), abs=0.03)


def test_a_stated_correlation_stays_with_its_radio(both_ways, tmp_path):
    text = "{max_doppler_hz: 10, correlation: Medium, tx_correlation: 0.6, paths: [{}]}"
    (tmp_path / "own.yaml").write_text(text)
    up = both_ways(str(tmp_path / "own.yaml"), {}, (2, 2), (2, 2))[1]
    assert outermost(up) == pytest.approx((0.3, 0.6), abs=0.03)


def test_a_reciprocal_uplink_stays_the_downlink_reversed(both_ways):
    down, up = both_ways("EPA", {"correlation": "medium"}, (2, 2), (2, 2), reciprocal=True)
    assert up == down.reversed()


@pytest.mark.parametrize(
    ("options", "gnb_rx", "uplink"),
    [
        ({"tx_array": {"rows": 2}}, 2, {"rx_array": {"rows": 2}, "tx_antennas": 2}),
        ({"rx_array": {"rows": 2}}, 4, {"rx_antennas": 4, "tx_array": {"rows": 2}}),
    ],
)
def test_the_uplink_of_a_cdl_arrives_where_the_downlink_departs(both_ways, options, gnb_rx, uplink):
    up = both_ways("CDL-D", options, (2, gnb_rx), (2, 2))[1]
    expected = vtfar.preset("CDL-D", direction="uplink", **uplink)
    assert np.allclose(mimo.carriers(up, 1e3, 200), mimo.carriers(expected, 1e3, 200), atol=1e-5)


def test_an_array_cannot_grow_in_the_reverse_direction(both_ways):
    with pytest.raises(ValueError, match=r"tx_array has 2 element.*is 4"):
        both_ways("CDL-A", {"tx_array": {"rows": 2}}, (2, 4), (1, 1))


def test_a_reciprocal_cdl_stays_the_transpose_through_absence_and_a_new_doppler(make):
    def gains(source, target, antennas):
        columns, options = [], {"polarization": "cross", "mean_aod_deg": 20}
        faster = {**options, "max_doppler_hz": 400}
        for antenna in np.eye(antennas):
            mixer = make(
                [link("a", "b", "CDL-D", back="reciprocal", options=options)],
                {"a": ports(4, 4), "b": ports(2, 2)},
                events=[link("a", "b", "CDL-D", at_s=0.04, options=faster)],
            )
            ones = {source: np.tile(antenna, (60_000, 1))}
            play(mixer, ones, target if source == "a" else "", 27_000)
            columns.append(play(mixer, ones, target, 60_000)[target])
        return np.stack(columns, axis=2)

    assert known.error_db(gains("a", "b", 4), gains("b", "a", 2).swapaxes(1, 2)) < -50
