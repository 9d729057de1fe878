"""The examples in the docstrings run, and print what they show."""

import doctest
import importlib
import inspect
import re
from pathlib import Path

import companion
import pytest
from gnuradio import vtfar

PACKAGE = Path(vtfar.__file__).parent
WITH_EXAMPLES = sorted(
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix("__init__")
    for path in PACKAGE.rglob("*.py")
    if ">>>" in path.read_text(encoding="utf-8")
)


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_examples_print_what_they_show(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    module = importlib.import_module(f"gnuradio.vtfar.{name}".rstrip("."))
    if "QApplication(" in inspect.getsource(module):
        # A process can have only one Qt application, even one after the other.
        code = f"import doctest, {module.__name__} as m; print(*doctest.testmod(m, globs={{}}))"
        failures, tries = map(int, companion.python(tmp_path, code).split()[-2:])
        assert tries and not failures
        return
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    # With no names given, an example works only if it imports what a reader would have to.
    for example in doctest.DocTestFinder().find(module, globs={}):
        runner.run(example)
    assert runner.tries and not runner.failures


@pytest.mark.parametrize("name", sorted({*vtfar.__all__, *vtfar._BLOCKS} - {"__version__"}))
def test_help_names_every_argument_and_has_an_example(name):
    item = getattr(vtfar, name)
    assert ">>>" in item.__doc__
    if not (inspect.isclass(item) and issubclass(item, Warning)):
        words = set(re.findall(r"\w+", item.__doc__))
        assert set(inspect.signature(item).parameters) <= words
