"""What each rule of the fit is worth: `rule_table.py` switches them off, one at a time.

A rule acts on a record if the model is another without it. Only those records are scored, both
ways. A *fault* is a limit of the three scorers that is missed; in a simulation also a specular
share that is wrong by 0.15, or a common-mode effect or stop that is invented or not found. The
*error* is the sum of all scores, each over its limit. A rule pays if these rise without it.
Two rules may stand in for each other, and some act on one record in hundreds. So before deleting
one, try other seeds, run the tests, and switch off its neighbours too.

The arguments are the first seed, and words from the names or files of the rules to try; by default
all. With VTFAR_DATA, the measured records count too, and so do their halves and strongest taps.
"""

import functools
import importlib
import importlib.machinery
import os
import pickle
import runpy
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import known
import numpy as np
from common import print_table
from reference import captures, fidelity, geometry, link, receiver
from rule_table import RULES

u_turn = runpy.run_path(str(Path(__file__).parents[1] / "examples/paper/simulations.py"))["u_turn"]

PACKAGE = "gnuradio.vtfar.estimation"
EFFECTS = {
    "bad-snapshots": "outliers",
    "dropouts": "outliers",
    "gain-steps": "gain_steps",
    "sliding": "delay_slide_s",
    "stop-go": "rests_s",
}
# Their phase is the radios', or else a Doppler sweep that no record can tell from it.
PHASED = ("phase", "offset", "street", "drive-by", "sweep")


class Case(NamedTuple):
    """A record, and what its model is scored against. `kind` is None if it was measured."""

    name: str
    record: Any
    truth: Any
    kind: str | None = None
    specular_share: float | None = None


def simulated(seed: int) -> Iterator[Case]:
    random = np.random.default_rng(seed)
    for kind in (*captures.KINDS, *geometry.KINDS):
        count, snr_db = int(random.integers(1500, 3500)), random.uniform(20, 40)
        if kind in captures.KINDS:
            record, truth = captures.record(kind, seed, count, snr_db, random.uniform(0.015, 0.06))
            share = 0 if kind in ("offset-wander", "both-move") else None
        else:
            record, share = geometry.record(
                kind, seed, count, 12, random.choice([4, 10, 20]), snr_db
            )
            truth = record
        yield Case(f"{kind} {seed}", record, truth, kind, share)
        if seed % 2 and kind not in ("sliding", "bad-snapshots"):
            tap = np.argmax((abs(truth) ** 2).sum(axis=0))
            yield Case(
                f"{kind} {seed}, one tap", record[:, [tap]], truth[:, [tap]], f"{kind}, one tap"
            )
    times = np.arange(3000)
    noise, spread = 0.01 * known.gaussian(seed + 1, 3000, 4), 10 ** random.uniform(-3, -2)
    slow, fast = (known.shaped(seed, 3000, 4, known.bell(0, width)) for width in (spread, 0.03))
    burst = np.clip(5 - abs(times - 1500) / 150, 0, 1)[:, None]
    static, sweep = known.gaussian(seed + 2, 4), np.exp(2j * np.pi * 90 * np.sin(times / 900))
    for kind, taps, share in (
        ("slow", slow, 0),
        ("slow, one tap", slow[:, :1], 0),
        ("sweep, one tap", slow[:, :1] * sweep[:, None], 0),
        ("passer-by", 3 * static + burst * fast, None),
        ("new path", static + fast / 5 + (times[:, None] > 1700) * static[::-1].conj() * 0.6, None),
        ("white", known.gaussian(seed, 300, 4) * [1, 1, 1, 0.1], 0),
        ("bursts", burst * fast, 0),
        (
            "vibration",
            np.exp(0.5j * np.sin(0.9 * times))[:, None] * [1, 0, 0, 0] + static / 3,
            None,
        ),
        ("short", (static + fast / 3)[: random.integers(40, 200)], None),
    ):
        record = taps + noise[: len(taps), : taps.shape[1]]
        yield Case(f"{kind} {seed}", record, record, kind, share)
    pulses = np.convolve(random.random(3000) < 0.008, np.hanning(60), "same")[:, None]
    for kind, record in (
        ("pulses", pulses * fast[:, :1] + 3 * noise[:, :1]),
        (
            "sweep, slowest",
            known.shaped(seed, 3000, 1, known.bell(0, 0.001)) * sweep[:, None] + noise[:, :1],
        ),
        ("sweep, u-turn", u_turn(seed, random.uniform(350, 650), random.uniform(150, 450))[0]),
    ):
        yield Case(f"{kind} {seed}", record, record, kind, 0)
    truth = known.gaussian(seed, 24) + 0.5 * known.gaussian(seed + 1, 1000, 24)
    yield Case(
        f"dropouts {seed}",
        truth * np.where(random.random((1000, 1)) < 0.005, 0.02, 1),
        truth,
        "dropouts",
    )
    record = np.where(times[:, None] < 1800, static + fast / 5, 0) + noise
    yield Case(f"signal lost {seed}", record, record, "signal lost")


def measured(are_cut: bool) -> Iterator[Case]:
    data = os.environ.get("VTFAR_DATA")
    for folder in ("field", "links", "records") if data else ():
        for path in sorted(Path(data, folder).glob("*.npz")):
            whole = np.load(path)["h"].astype(complex)
            flat, pieces = whole.reshape(len(whole), -1), {"": whole}
            if are_cut:
                pieces = dict(
                    zip((", first half", ", second half"), np.array_split(whole, 2), strict=True)
                )
                if flat.shape[1] > 1:
                    pieces[", one tap"] = flat[:, [flat.var(axis=0).argmax()]]
            yield from (Case(path.stem + name, taps, taps) for name, taps in pieces.items())


def estimator(file: str = "", edits: tuple[str, ...] = ()) -> dict[str, Any]:
    """The estimator's modules, imported anew. In this file, each old text becomes the next."""

    def get_code(loader: Any, name: str) -> Any:
        source = Path(loader.path).read_text(encoding="utf-8")
        if file and loader.path.endswith(f"estimation/{file}"):
            for old, new in zip(edits[::2], edits[1::2], strict=True):
                assert source.count(old) == 1, f"{file} must have '{old}' once"
                source = source.replace(old, new)
        return compile(source, loader.path, "exec")

    for name in [name for name in sys.modules if name.startswith(PACKAGE)]:
        del sys.modules[name]
    with mock.patch.object(importlib.machinery.SourceFileLoader, "get_code", get_code):
        importlib.import_module(f"{PACKAGE}.fit")
    return {n[len(PACKAGE) + 1 :]: m for n, m in sys.modules.items() if n.startswith(PACKAGE)}


def outcome(modules: dict[str, Any], case: Case, folder: str) -> bytes:
    """What the stages up to this folder's make of a record. It is cheaper than the whole fit."""
    values = case.record.reshape(len(case.record), -1).astype(complex)
    if folder not in ("common_mode", "specular"):
        return pickle.dumps(fitted(modules, case).model.realize(len(values)))
    links = values.shape[1] // case.record.shape[-1]
    budget = modules["orders"].SIZE_SHARE * values.size
    speed = modules["common_mode.removal"].extract_common_mode(values, links, budget)[1]
    if folder == "specular":
        values = speed.over_distance(values) if speed else values
        modules["specular.search"].extract_paths(
            values, links, np.zeros(values.shape[1]), 0.4 * budget, lambda *_: None
        )
    return values.tobytes() + (speed.snapshots.tobytes() if speed else b"")


def fitted(modules: dict[str, Any], case: Case) -> Any:
    if case.name not in (reports := modules.setdefault("reports", {})):
        reports[case.name] = modules["fit"].fit_report(case.record, 1, 1, compare=False)
    return reports[case.name]


def scored(report: Any, case: Case) -> tuple[set[str], float]:
    """The faults and the error of a fit."""
    flat = known.realizations(report.model, len(case.truth), 16)
    taps = flat.reshape(16, *case.truth.shape)
    modem, (gaps, spread) = link.score(case.truth, taps), receiver.score(case.truth, taps)
    faults = {*receiver.misses(gaps, spread)}
    scores = [(gaps, receiver.LIMITS)]
    # One long rest decides the error rate and the powers, so even the true model misses these.
    if not ("stop-go" in case.name or "starts" in case.name):
        faults |= {*link.misses(modem)}
        scores.append((modem, link.LIMITS))
        if case.kind is None:
            second_order = fidelity.score(case.truth.reshape(flat.shape[1:]), flat)
            faults |= {*fidelity.misses(second_order)}
            scores.append((second_order, fidelity.LIMITS))
    if (
        case.specular_share is not None
        and abs(link.specular_share(taps) - case.specular_share) > 0.15
    ):
        faults.add("specular share")
    if case.kind:
        found = vars(report.common_mode) | {"rests_s": report.rests_s}
        true = EFFECTS.get(case.kind.removesuffix(", one tap"))
        faults |= {name for name in EFFECTS.values() if bool(found[name]) != (name == true)}
        if "common phase" in report.common_mode.in_words() and not any(
            word in case.kind for word in PHASED
        ):
            faults.add("phase")
    return faults, sum(
        abs(own[n]) / limit for own, limits in scores for n, limit in limits.items() if n in own
    )


def rows(seed: int, words: list[str]) -> Iterator[list[object]]:
    few = [*measured(False), *simulated(seed)]
    many = [*few, *measured(True), *simulated(seed + 1)]
    most = [*many, *(case for n in range(2, 6) for case in simulated(seed + n))]
    by_name, whole = {case.name: case for case in most}, estimator()

    @functools.cache
    def outcome_with(name: str, folder: str) -> int:
        return hash(outcome(whole, by_name[name], folder))

    @functools.cache
    def score_with(name: str) -> tuple[set[str], float]:
        return scored(fitted(whole, by_name[name]), by_name[name])

    for file, rules in RULES.items():
        folder = "common_mode" if file == "rests/detection.py" else file.rpartition("/")[0]
        # The earlier a stage is, the less it costs to see whether a rule acts.
        cases = {"common_mode": most, "specular": many}.get(folder, few)
        for name, edits in rules.items():
            if words and not any(word in f"{file} {name}" for word in words):
                continue
            without = estimator(file, edits)
            acts = [
                c
                for c in cases
                if hash(outcome(without, c, folder)) != outcome_with(c.name, folder)
            ]
            changes, error = {}, 0.0
            for case in acts:
                before, after = score_with(case.name), scored(fitted(without, case), case)
                error += after[1] - before[1]
                if len(after[0]) != len(before[0]):
                    changes[case.name] = len(after[0]) - len(before[0])
            where = "; ".join(f"{name} {change:+}" for name, change in changes.items())
            yield [
                f"`{file}`",
                name,
                f"{len(acts)} of {len(cases)}",
                f"{sum(changes.values()):+}",
                f"{error:+.1f}",
                where,
            ]


if __name__ == "__main__":
    print_table(
        "File | Rule | Acts on | Faults without it | Error without it | Where the faults change",
        rows(int(sys.argv[1]) if len(sys.argv) > 1 else 0, sys.argv[2:]),
    )
