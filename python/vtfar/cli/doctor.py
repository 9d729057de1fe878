"""`vtfar doctor`: checks the installation, and prints a fix for each problem.

The usual problems are that GNU Radio fails to import, and that GNU Radio Companion (GRC) cannot
find the blocks or the package. GRC may run on another Python than this command, so both are probed.
"""

import importlib.metadata
import importlib.util
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import click

from .. import _kernel
from ..server.native import libzmq_advice, require_native
from ..support import optional
from ..support.kernel import instruction_set
from ..version import __version__
from . import common

_PACKAGE = Path(__file__).absolute().parents[1]
_DEFINITION = "vtfar_channel.block.yml"
_OPTIONAL = {
    "matplotlib": "pictures",
    "h5py": "HDF5 and MAT v7.3 files",
    "threadpoolctl": "fitting beside a running flowgraph",
    "tqdm": "progress bars",
    "openpyxl": "spreadsheets",
    "sgp4": "satellite passes from orbital elements",
    "zmq": "vtfar serve",
    "pyqtgraph": "the monitor and display blocks",
}
# This runs in a child process: it may need another interpreter, and a broken import may crash.
_PROBE = """
import importlib.util, inspect, json
from gnuradio import gr
spec = importlib.util.find_spec("gnuradio.vtfar")
found = {"version": gr.version(), "package": spec and spec.origin}
try:
    from gnuradio.grc.core.Config import Config
    known = {"version": gr.version(), "prefs": gr.prefs(), "install_prefix": gr.prefix()}
    wanted = inspect.signature(Config).parameters
    found["folders"] = Config(**{key: known[key] for key in known if key in wanted}).block_paths
except Exception as error:
    found["companion_error"] = repr(error)
print(json.dumps(found))
"""


@click.command()
@common.json_option
def doctor(as_json: bool) -> None:
    """Check the installation, and say how to fix it. Exits with 1 if something is wrong."""
    own = _probe(sys.executable)
    facts = {
        "gr-vtfar": f"{__version__} in {_PACKAGE}",
        "python": f"{sys.version.split()[0]} at {sys.executable}",
        "numpy": importlib.metadata.version("numpy"),
        "gnuradio": own.get("version", "not usable from this Python"),
        "instruction set": f"{instruction_set()}, of {', '.join(_kernel.instruction_sets())}",
    }
    problems = []
    if instruction_set() not in _kernel.instruction_sets():
        problems.append("VTFAR_INSTRUCTION_SET names a set that is not available. Unset it.")
    if "error" in own:
        problems.append(_gnuradio_fix(own["error"]))
    facts["companion"], fixes = _companion()
    for package, purpose in _OPTIONAL.items():
        missing = f"missing; for {purpose}, run {optional.package_command(package)}"
        facts[package] = "found" if importlib.util.find_spec(package) else missing
    try:
        require_native()
        facts["libzmq"] = "found"
    except ImportError:
        facts["libzmq"] = f"missing; for vtfar serve, {libzmq_advice()}"
    problems += fixes
    if as_json:
        common.print_json(facts | {"problems": problems})
    else:
        common.print_rows(facts)
        click.echo("\n" + ("\n".join(f"Fix: {text}" for text in problems) or "All is well."))
    sys.exit(1 if problems else 0)


def _probe(python: str) -> dict[str, Any]:
    """What `_PROBE` finds with this interpreter, or {"error": the cause}."""
    try:
        result = subprocess.run([python, "-c", _PROBE], capture_output=True, text=True, timeout=60)
        if result.returncode == 0:
            return dict(json.loads(result.stdout.splitlines()[-1]))
        lines = (result.stderr.strip() or "it crashed").splitlines()
        # NumPy explains a clash of versions some lines before the error that it leads to.
        clash = [line for line in lines[:-1] if "compiled using NumPy" in line]
        return {"error": " ".join(clash[:1] + lines[-1:])}
    except (OSError, subprocess.TimeoutExpired) as error:
        return {"error": str(error)}


def _gnuradio_fix(error: str) -> str:
    if importlib.util.find_spec("gnuradio.gr") is not None:
        advice = " If NumPy was upgraded, remove the upgrade with 'pip uninstall numpy'."
        is_numpy = re.search(r"(?i)numpy|_ARRAY_API|multiarray", error)
        return f"GNU Radio is there but fails to import ({error})." + advice * bool(is_numpy)
    return (
        "The library and this command work, but the blocks need GNU Radio 3.10. "
        + optional.gnuradio_advice()
    )


def _companion() -> tuple[str, list[str]]:
    """GRC's state in words, and the fixes if it cannot list the blocks or import the package."""
    program = shutil.which("gnuradio-companion")
    if program is None:
        return "not installed", []
    with open(program, errors="replace") as script:
        words = script.readline().removeprefix("#!").split() or [sys.executable]
    python = words[-1] if words[0].endswith("/env") else words[0]
    seen = _probe(python)
    if "error" in seen:
        return "cannot be asked", [f"GNU Radio Companion's Python fails: {seen['error']}"]
    if "companion_error" in seen:
        return f"does not tell where it looks for blocks ({seen['companion_error']})", []

    candidates = [_PACKAGE / "grc", *(p / "share/gnuradio/grc/blocks" for p in _PACKAGE.parents)]
    ours = next((folder for folder in candidates if (folder / _DEFINITION).is_file()), None)
    copies = [Path(folder, _DEFINITION) for folder in seen["folders"]]
    copies = [copy for copy in copies if copy.is_file()]
    fixes = []
    if not copies:
        fixes.append(
            f"Show GRC the blocks: export GRC_BLOCKS_PATH={shlex.quote(str(ours))}"
            if ours
            else "The block definitions are missing. Install gr-vtfar again."
        )
    elif ours and copies[-1].read_bytes() != (ours / _DEFINITION).read_bytes():
        # The folder that GRC reads last wins.
        fixes.append(f"GRC uses another version's blocks. Remove {copies[-1].parent}/vtfar*.yml")
    if not seen["package"] or not os.path.samefile(Path(seen["package"]).parent, _PACKAGE):
        folder = shlex.quote(str(_PACKAGE.parents[1]))
        found = f"finds another copy, {seen['package']}" if seen["package"] else "cannot import it"
        fixes.append(
            f"GRC runs flowgraphs with {python}, which {found}. Remove any other copy, and "
            f"export PYTHONPATH={folder}"
        )
    return "needs a fix" if fixes else f"sees the blocks in {copies[-1].parent}", fixes
