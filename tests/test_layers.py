"""The shape of the package: who may import whom, and what is public."""

import ast
import graphlib
from pathlib import Path

import companion
import pytest
from gnuradio import vtfar
from gnuradio.vtfar.model.model import KINDS

SOURCE = companion.ROOT / "python/vtfar"
BELOW = {"support": {"_kernel"}}
BELOW["model"] = BELOW["support"] | {"support"}
BELOW["design"] = BELOW["record"] = BELOW["model"] | {"model"}
BELOW["synthesis"] = BELOW["design"] | {"design"}
BELOW["server"] = BELOW["synthesis"] | {"synthesis", "_server"}
for layer in ("estimation", "io", "rays", "sounding"):
    BELOW[layer] = BELOW["record"] | {"record"}
BELOW["plots"] = BELOW["estimation"] | {"estimation"}
BELOW["blocks"] = BELOW["cli"] = {*BELOW, "_kernel", "version"}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from ((0, alias.name.split(".")[0]) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            names = [node.module] if node.module else [alias.name for alias in node.names]
            yield from ((node.level, name.split(".")[0]) for name in names)


@pytest.mark.parametrize("layer", BELOW)
def test_imports_point_one_way(layer):
    paths = list((SOURCE / layer).rglob("*.py"))
    assert paths
    for path in paths:
        place = path.relative_to(SOURCE).as_posix()
        for level, name in imports(path):
            assert level <= place.count("/") or name in BELOW[layer], place
            assert level or name not in ("gnuradio", "pmt") or layer == "blocks", place
            assert name not in ("PyQt5", "pyqtgraph") or path.match("blocks/*_widget.py")


def test_the_folders_of_synthesis_follow_the_signal():
    way = ["gains", "filtering", "receiver"]
    for index, folder in enumerate(way):
        for path in (SOURCE / "synthesis" / folder).glob("*.py"):
            beside = {name for level, name in imports(path) if level == 2}
            assert beside <= {"options", *way[:index]}, path


def test_only_model_and_design_ask_which_kind_of_part_they_have():
    """Others may make parts. They may neither pick one out by its field, nor test its type."""
    classes = {kind.__name__ for kind in KINDS.values()}
    for path in SOURCE.rglob("*.py"):
        place = path.relative_to(SOURCE)
        for node in (
            () if place.parts[0] in ("model", "design") else ast.walk(ast.parse(path.read_text()))
        ):
            if isinstance(node, ast.Attribute) and node.attr in KINDS:
                # A plot's view has the statistics of fading, and curves of specular paths.
                assert ast.unparse(node.value) == "view", (place, node.lineno)
            if isinstance(node, ast.Compare | ast.MatchClass) or ast.unparse(
                getattr(node, "func", ast.Pass())
            ) in ("isinstance", "issubclass"):
                named = {own.id for own in ast.walk(node) if isinstance(own, ast.Name)}
                assert not named & classes, (place, node.lineno)


def test_no_modules_import_each_other_in_a_circle():
    """Imports within functions count too. Those for types alone never run, and so do not."""
    graph = {}
    for path in SOURCE.rglob("*.py"):
        graph[path] = set()
        tree = ast.parse(path.read_text())
        tree.body = [n for n in tree.body if not ast.unparse(n).startswith("if TYPE_CHECKING:")]
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
                named = [base, *(base / alias.name for alias in node.names)]
                graph[path] |= {
                    p.with_suffix(".py") for p in named if p.with_suffix(".py").exists()
                }
    assert graph[SOURCE / "model/model.py"]
    graphlib.TopologicalSorter(graph).prepare()


def test_importing_loads_nothing_optional(tmp_path):
    code = (
        "import sys; from gnuradio.vtfar import *; import gnuradio.vtfar.cli; print(*sys.modules)"
    )
    loaded = set(companion.python(tmp_path, code).split())
    assert not loaded & {
        "gnuradio.gr",
        "pmt",
        "PyQt5",
        "matplotlib",
        "h5py",
        "tqdm",
        "zmq",
        "gnuradio.vtfar._server",
        "openpyxl",
        "sgp4",
    }
    assert not (Path(vtfar.__file__).parents[1] / "__init__.py").exists()


@pytest.mark.parametrize(
    "name", [*(n for n in vtfar.__all__ if n != "__version__"), *vtfar._BLOCKS]
)
def test_every_public_name_is_documented(name):
    item = getattr(vtfar, name)
    assert item.__doc__ and f"`vtfar.{name}" in (companion.ROOT / "docs/python.md").read_text()
    scheduler = {"general_work", "handle_general_work", "forecast", "start", "stop"}
    scheduler |= {"to_basic_block"}
    owners = [o for o in getattr(item, "__mro__", ()) if o.__module__.startswith(vtfar.__name__)]
    for key, member in (pair for owner in owners for pair in vars(owner).items()):
        if (
            key[0] != "_"
            and key not in scheduler
            and isinstance(member, property | classmethod | type(imports))
        ):
            assert member.__doc__, key
