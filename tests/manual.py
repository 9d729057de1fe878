"""Running the code on a page of the manual, as a reader would."""

import os
import re
import sys
from pathlib import Path

import companion
import known
import numpy as np
import streets
from gnuradio import vtfar
from gnuradio.vtfar.server.network_file import read_network
from reference import lte_cell
from scipy.io import wavfile

PAGES = [companion.ROOT / "README.md", *sorted((companion.ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^```(python|console|yaml)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# A server that a page starts must not outlive a failure.
SHELL = "trap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT\n"


def write_assumed_files(folder):
    record = known.shaped(0, 600, 3, known.bell(0.1, 0.05))
    np.savez(folder / "record.npz", h=record, fs_t=500, fs_tau=1e6)
    sent = known.gaussian(0, 100_000).astype(np.complex64)
    sent.tofile(folder / "tx.cf32")
    vtfar.Emulator("ETU", 1e6, noise_voltage=0.1).process(sent).tofile(folder / "rx.cf32")
    gains, delays_s, _ = streets.paths(np.arange(51) * 0.02, antennas=(2, 1))
    np.savez(
        folder / "traces.npz", a=gains[:, None, :, None, ..., None], tau=delays_s[:, None, None]
    )
    wavfile.write(folder / "tx.wav", 8000, sent.real / 10)
    (folder / "examples").symlink_to(companion.ROOT / "examples")


def write_cell(folder):
    """The recording that the measurement guide quotes, or without the data a synthesised cell."""
    if data := os.environ.get("VTFAR_DATA"):
        (folder / "cell.cu8").symlink_to(Path(data, "air/lte_fdd_rtlsdr.cu8").resolve())
    else:
        samples = lte_cell.downlink(142, offset_hz=-41.8e3, clock_ppm=22.5, snr_db=10)
        np.rint(128 + 20 * samples.view(np.float32)).astype(np.uint8).tofile(folder / "cell.cu8")


def run_page(page, folder):
    """Returns what it printed. Python that follows on Python is one program."""
    write_assumed_files(folder)
    if "cell.cu8" in page.read_text():
        write_cell(folder)
    variables = {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "VTFAR_CONTROL_DIR": str(folder / "control"),
    }
    printed = program = ""
    for language, text in FENCE.findall(page.read_text()):
        if language == "yaml" and "radios:" in text:
            (folder / "network.yaml").write_text(text)
            assert read_network(folder / "network.yaml").links
        elif language == "yaml":
            (folder / "drive.yaml").write_text(text)
            assert vtfar.load(folder / "drive.yaml").duration_s > 0
        elif language == "python":
            program += text
        else:
            printed, program = printed + (program and companion.python(folder, program)), ""
            commands = "\n".join(line[2:] for line in text.splitlines() if line.startswith("$ "))
            assert commands
            words = "bash", "-eo", "pipefail", "-c", SHELL + commands
            printed += companion.run_in(folder, *words, **variables).stdout
    return printed + (program and companion.python(folder, program))
