"""The benchmark that switches the fit's rules off still finds each of them."""

import runpy

import companion


def test_each_rule_of_the_benchmark_is_in_the_source_once():
    table = runpy.run_path(str(companion.ROOT / "benchmarks/rule_table.py"))["RULES"]
    for file, rules in table.items():
        source = (companion.ROOT / "python/vtfar/estimation" / file).read_text(encoding="utf-8")
        for name, edits in rules.items():
            assert all(source.count(old) == 1 for old in edits[::2]), f"{file}: {name}"
