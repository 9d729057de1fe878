"""The Python and the `vtfar` commands in the README and the docs are run, page by page."""

import re

import companion
import numpy as np
import pytest
from gnuradio import vtfar
from gnuradio.vtfar.server.network_file import read_network
from manual import FENCE, PAGES, run_page

GUIDES = companion.ROOT / "docs/guides"
CHECKED_BELOW = [GUIDES / "measurement.md", GUIDES / "testbed.md"]
WITH_CODE = [page for page in PAGES if FENCE.search(page.read_text()) and page not in CHECKED_BELOW]


def name_of(page):
    return page.name


@pytest.mark.parametrize("page", WITH_CODE, ids=name_of)
def test_the_code_on_the_page_runs(page, tmp_path):
    run_page(page, tmp_path)
    for picture in re.findall(r'(?:-o |--plot |savefig\(")([\w-]+\.png)', page.read_text()):
        assert (tmp_path / picture).read_bytes().startswith(b"\x89PNG")


def test_the_guides_measurement_is_fitted_as_it_says(tmp_path):
    printed = run_page(GUIDES / "measurement.md", tmp_path)
    cell, printed = re.split(r"(?=snapshots +\d+\nsnapshot_rate_hz)", printed)[1:]
    assert re.search(r"cell_id +142\n", cell) and "delay_spread_s" in cell
    assert float(re.search(r"carrier_offset_hz +(\S+)", cell)[1]) == pytest.approx(-41.8e3, abs=50)
    assert vtfar.load(tmp_path / "cell.json").carrier_hz == 1860e6
    assert "A modem sees the same channel" in printed and "specular path 2" not in printed
    assert float(re.search(r"clock_offset_ppm +(\S+)", printed)[1]) == pytest.approx(20, abs=0.05)
    assert "3500 samples lost" in printed
    # The echoes have a mean power of 0.1 and 0.06 beside the line of sight.
    factor_db = float(re.search(r"specular path 1 +Rician factor (\S+)", printed)[1])
    assert factor_db == pytest.approx(8.1, abs=0.6)


def test_the_guides_ue_receives_less_in_the_tunnel(tmp_path):
    printed = run_page(GUIDES / "testbed.md", tmp_path)
    levels_db = np.array(re.search(r"each second \(dB\):(.*)", printed)[1].split(), float)
    # Two seconds hold ten Doppler cycles of EPA.
    assert levels_db.reshape(3, 2).mean(axis=1) == pytest.approx([0, -14.6, 0], abs=3)
    assert (tmp_path / "testbed.png").read_bytes().startswith(b"\x89PNG")


def test_the_handover_example_has_noise_both_ways():
    network = read_network(companion.ROOT / "examples/testbed/handover.yaml")
    assert len(network.links) == 4
    assert all({"snr_db", "signal_power"} <= {*r.levels} for r in network.radios.values())


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), (path, anchor)
