"""Run the manual's pages and the examples, and keep the pictures that the manual shows."""

import os
import re
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[2]
sys.path.append(str(ROOT / "tests"))
import companion  # noqa: E402
import manual  # noqa: E402

IMAGES, EXAMPLES = ROOT / "docs/images", ROOT / "examples"
SCREENSHOTS = Path(__file__).with_name("screenshots.py")
FIRST, CLONE = EXAMPLES / "first/first.grc", EXAMPLES / "clone/clone.grc"
PROGRAMS: list[tuple[object, ...]] = [
    (SCREENSHOTS, "canvas", FIRST, "first-flowgraph.png"),
    (SCREENSHOTS, "dialog", FIRST, "first-dialog.png", "channel"),
    (SCREENSHOTS, "window", FIRST, "first-window.png", 17, 1000, 660),
    (SCREENSHOTS, "canvas", CLONE, "clone-flowgraph.png"),
    (SCREENSHOTS, "window", CLONE, "clone-window.png", 11, 1000, 680),
    (Path(__file__).with_name("concepts.py"),),
    (EXAMPLES / "paper/demo.py", "u-turn.png"),
    (EXAMPLES / "ofdm/ofdm.py", "ofdm.png"),
    (EXAMPLES / "dvbt/dvbt.py",),
    (EXAMPLES / "impairments/impairments.py",),
    (EXAMPLES / "drive/drive.py",),
]


def keep(folder: Path, wanted: set[str]) -> None:
    for name in sorted(wanted & {path.name for path in folder.glob("*.png")}):
        shutil.copyfile(folder / name, IMAGES / name)
        wanted.remove(name)
        print(f"Wrote docs/images/{name}", flush=True)


def main() -> None:
    wanted = {
        name for page in manual.PAGES for name in re.findall(r"images/(.+?\.png)", page.read_text())
    }
    if data := os.environ.get("VTFAR_DATA"):
        PROGRAMS.append((EXAMPLES / "modem/modem.py", Path(data, "links/robot_los.npz").resolve()))
    for words in PROGRAMS:
        with TemporaryDirectory() as folder:
            companion.run_in(folder, sys.executable, *words)
            keep(Path(folder), wanted)
    for page in manual.PAGES:
        text = page.read_text()
        if any(f"images/{name}" in text for name in wanted):
            with TemporaryDirectory() as folder:
                manual.run_page(page, Path(folder))
                keep(Path(folder), wanted)
    if wanted:
        print("Left as they were:", *sorted(wanted))


if __name__ == "__main__":
    main()
