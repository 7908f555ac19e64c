"""The product agrees with the inspector, and the inspector with what physics gives."""

import ast
import math
from importlib.metadata import entry_points
from pathlib import Path

import pytest

from inspector import behaviours
from inspector.clause import Figure
from inspector.machine import Machine
from inspector.pairs import Outcome, all_clauses, compare
from inspector.steps import read_step

# These judge what their user writes, or only disclose.
NO_CLAUSE = {"script", "stimulus", "measurement-stability", "beat-labels"}
QUICK = ["essentials/sensitivity", "iec60601-2-25/crosstalk", "iec60601-2-47/alignment"]
CARDIOGRAPH = Machine("cardiograph", ("II",))
HOLTER = Machine("holter", ("II", "V1"))


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("name", QUICK)
def test_the_product_agrees(name, seed):
    outcome = compare(name, seed)
    assert outcome.agrees, str(outcome)


@pytest.mark.slow
@pytest.mark.parametrize("name", all_clauses())
def test_the_product_agrees_on_every_step(name):
    outcome = compare(name, seed=2 + list(all_clauses()).index(name) % 2)
    assert outcome.agrees, str(outcome)


@pytest.mark.parametrize(
    ("name", "machine", "share"),
    [
        ("essentials/sensitivity", CARDIOGRAPH.having(gain_error="-10 %"), 10 / 5),
        # A divider of 620 kΩ and 1 MΩ; the right leg's 51 kΩ takes a little of the loss away.
        (
            "essentials/input-impedance",
            CARDIOGRAPH.having(input_resistance="1 Mohm"),
            100 * 0.62 / (0.62 + 1 + 0.051) / 20,
        ),
        # 80 dB below 10 Vrms.
        (
            "essentials/cmrr",
            CARDIOGRAPH.having(cmrr="80 dB", input_capacitance="5 pF"),
            2 * math.sqrt(2),
        ),
        # A first-order high-pass leaves a shift of 3 mV × (1 - exp(-2π f × 0.1 s)).
        (
            "iec60601-2-25/impulse",
            CARDIOGRAPH.having(highpass="0.1 Hz"),
            3 * (1 - math.exp(-2 * math.pi * 0.1 * 0.1)) / 0.1,
        ),
        # It passes 1/√2 at its corner.
        (
            "iec60601-2-25/frequency-response",
            CARDIOGRAPH.having(highpass="0.67 Hz"),
            (1 - math.sqrt(0.5)) / 0.1,
        ),
        (
            "iec60601-2-47/time-base",
            HOLTER.doing(behaviours.losing, lost=0.2, every=20),
            0.2 / 20 / 347e-6,
        ),
        ("iec60601-2-47/alignment", HOLTER.having(skew="40 ms"), 40 / 20),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_inspector_gives_what_physics_gives(name, machine, share):
    figure = all_clauses()[name].inspect(read_step(name), machine)
    assert figure.share == pytest.approx(share, rel=0.04)


@pytest.mark.parametrize(
    ("share", "agreeing"),
    [(0.85, {"pass"}), (1.05, {"pass", "fail", "error"}), (1.15, {"fail", "error"})],
)
def test_which_verdicts_agree_with_a_figure(share, agreeing):
    verdicts = ["pass", "fail", "error", "skipped", "refused"]
    outcomes = [Outcome("", 0, "", "", Figure(share), 0, each, "", 0, 0) for each in verdicts]
    assert {outcome.verdict for outcome in outcomes if outcome.agrees} == agreeing


def test_the_long_form_covers_every_automatic_item():
    pairs = {}
    for clause in all_clauses().values():
        item = read_step(clause.step).item
        pairs[item] = pairs.get(item, 0) + clause.seeds
    bundled = entry_points(group="ecgtester.items")
    items = {each.name for each in bundled if each.module.startswith("ecgtester.")}
    assert {item for item in items - NO_CLAUSE if pairs.get(item, 0) < 8} == set()
    assert sum(pairs.values()) >= 1000


def test_the_inspector_imports_neither_the_items_nor_their_analysis():
    imported = set()
    for file in Path(__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                imported.update(f"{node.module}.{alias.name}" for alias in node.names)
    assert "ecgtester.drivers.sim.cardiograph.Cardiograph" in imported
    barred = ("ecgtester.items", "ecgtester.signals.analysis")
    assert [name for name in imported if name.startswith(barred)] == []
