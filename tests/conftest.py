import inspect
import os
import sys
from pathlib import Path

import hypothesis
import pytest
from click.testing import CliRunner
from gnuradio.vtfar.cli import main

# The helpers. pytest's own setting for this is newer than the oldest pytest that is supported.
sys.path[:0] = [str(Path(__file__).parents[1] / name) for name in ("tests", "examples/paper")]

# Seeded and quick. VTFAR_FUZZ=20000 turns the same tests into a long, random search.
hypothesis.settings.register_profile(
    "vtfar",
    max_examples=int(os.environ.get("VTFAR_FUZZ", 60)),
    derandomize="VTFAR_FUZZ" not in os.environ,
    database=None,
    deadline=None,
    suppress_health_check=list(hypothesis.HealthCheck),
)
hypothesis.settings.load_profile("vtfar")

# What --libraries leaves out. A folder that is not named here runs in full, since its cases are
# often other file formats, options or figures, and so other calls of the libraries.
#
# Here the cases of a test put other numbers through the same calls, so one case is enough.
ONE_CASE = {"design", "estimation", "kernel", "model", "server", "sounding", "synthesis"}
# Here the time goes to our C++, in long streams and on sockets, so the oldest and the newest
# libraries take the tests in turn. `model/test_seeds.py` holds both to the released samples.
IN_TURN = {"design", "server", "synthesis"}


def pytest_addoption(parser):
    parser.addoption(
        "--libraries",
        choices=["oldest", "newest"],
        help="run only what can differ with these versions of NumPy, SciPy and the others",
    )


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--libraries"):
        return
    is_oldest = config.getoption("--libraries") == "oldest"
    tests = {}
    for item in items:
        tests.setdefault(item.nodeid.partition("[")[0], []).append(item)
    kept = set()
    for number, (name, cases) in enumerate(tests.items()):
        folder = name.split("/")[1]
        if folder not in ONE_CASE:
            kept.update(cases)
        elif folder not in IN_TURN or number % 2 == is_oldest:
            kept.add(cases[0 if is_oldest else -1])
    config.hook.pytest_deselected(items=[item for item in items if item not in kept])
    items[:] = [item for item in items if item in kept]


@pytest.fixture(scope="session")
def data():
    if not os.environ.get("VTFAR_DATA"):
        pytest.skip("VTFAR_DATA does not name the folder of measured data")
    return Path(os.environ["VTFAR_DATA"])


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs `vtfar` in an empty folder, and checks how it ends. `notes` are its standard error."""
    monkeypatch.chdir(tmp_path)

    def run(*words, fails=False, notes=True):
        # Before click 8.2 the two streams are either mixed or apart.
        mixes = "mix_stderr" in inspect.signature(CliRunner).parameters
        runner = CliRunner(mix_stderr=notes) if mixes else CliRunner()
        result = runner.invoke(main, [str(word) for word in words], catch_exceptions=False)
        assert (result.exit_code != 0) == fails, result.output
        return result.output if notes else result.stdout

    return run
