"""The Python and the `vtfar` commands in the README and the docs are run, page by page."""

import re
import shutil

import companion
import known
import numpy as np
import pytest
import streets
from gnuradio import vtfar
from gnuradio.vtfar.server.network_file import read_network
from scipy.io import wavfile

PAGES = [companion.ROOT / "README.md", *sorted((companion.ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^```(python|console|yaml)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def name_of(page):
    return page.name


@pytest.mark.parametrize("page", [p for p in PAGES if FENCE.search(p.read_text())], ids=name_of)
def test_the_code_on_the_page_runs(page, tmp_path):
    # The files that the pages assume a reader has.
    record = known.shaped(0, 600, 3, known.bell(0.1, 0.05))
    np.savez(tmp_path / "record.npz", h=record, fs_t=500, fs_tau=1e6)
    sent = known.gaussian(0, 100_000).astype(np.complex64)
    sent.tofile(tmp_path / "tx.cf32")
    vtfar.Emulator("ETU", 1e6, noise_voltage=0.1).process(sent).tofile(tmp_path / "rx.cf32")
    gains, delays_s, _ = streets.paths(np.arange(51) * 0.02, antennas=(2, 1))
    np.savez(
        tmp_path / "traces.npz", a=gains[:, None, :, None, ..., None], tau=delays_s[:, None, None]
    )
    wavfile.write(tmp_path / "tx.wav", 8000, sent.real / 10)
    program = ""
    for language, text in FENCE.findall(page.read_text()):
        if language == "yaml" and "radios:" in text:
            (tmp_path / "network.yaml").write_text(text)
            assert read_network(tmp_path / "network.yaml").links
        elif language == "yaml":
            (tmp_path / "drive.yaml").write_text(text)
            assert vtfar.load(tmp_path / "drive.yaml").duration_s > 0
        elif language == "python":
            program += text
        else:
            commands = "\n".join(line[2:] for line in text.splitlines() if line.startswith("$ "))
            assert commands and shutil.which("vtfar")
            companion.run_in(tmp_path, "bash", "-eo", "pipefail", "-c", commands)
    companion.python(tmp_path, program)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []
