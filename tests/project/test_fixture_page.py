"""The fixture's pages and the bundled stations agree with its one description."""

import csv
import re
import runpy
import shlex
from collections import Counter

import pytest
import yaml
from typer.testing import CliRunner

from ecgtester.cli import app
from ecgtester.drivers import adapter, budget
from ecgtester.drivers import fixture as fx
from support.needs import ROOT

DOCS = ROOT / "docs"
PAGES = {path.name: path.read_text(encoding="utf-8") for path in DOCS.glob("fixture*.md")}
FULL = fx.Fixture(witnesses=True, small_pace=True)
LIMBS = fx.Fixture(FULL.electrodes[:3], witnesses=True, small_pace=True)
VARIANTS = [("twelve-lead", "ni-9264", FULL), ("three-electrode", "ni-three-electrode", LIMBS)]
COMMANDS = re.findall(r"(?m)^ {8}ecgtester (.*)$", PAGES["fixture-building.md"])


@pytest.fixture
def generate(monkeypatch):
    folder = ROOT / "docs" / "generate"
    monkeypatch.syspath_prepend(folder)
    return runpy.run_path(str(folder / "fixture.py"))["files"]


def stale(files):
    return {path.name for path, text in files.items() if path.read_text(encoding="utf-8") != text}


def station(name):
    path = ROOT / "config" / "stations" / f"{name}.yaml"
    return yaml.safe_load(path.read_text(encoding="utf-8"))


def wires_each_once(wiring, names):
    return set(wiring) == set(map(str, names)) and len(set(wiring.values())) == len(wiring)


def kicad(variant):
    """Each net's pins, and each component's value and description."""
    text = (DOCS / "fixture" / f"{variant}.net").read_text(encoding="utf-8")
    assert text.count("(") == text.count(")")
    nets = {
        name: re.findall(r'ref "(\w+)"\) \(pin "(\d+)"', pins)
        for name, pins in re.findall(r'\(name "(.*?)"\)(.*)', text)
    }
    components = re.findall(r'comp \(ref "(\w+)"\) \(value "(.*?)".*description "(.*?)"', text)
    return nets, {reference: rest for reference, *rest in components}


def test_the_pages_are_current(generate):
    assert not stale(generate()), "run python docs/generate/fixture.py"


def test_a_changed_value_reaches_the_schematics_netlists_and_parts_lists(generate, monkeypatch):
    monkeypatch.setattr(fx, "Z51", (47e3, 47e-9))
    lists = {f"{name}.{suffix}" for name, _, _ in VARIANTS for suffix in ("csv", "net")}
    assert stale(generate()) == {"chain.svg", "rl.svg", "fixture.cir", *lists}


def test_the_pages_show_every_schematic_and_the_schematics_every_relay():
    drawn = {path.name: path.read_text(encoding="utf-8") for path in DOCS.glob("fixture/*.svg")}
    assert [name for name in drawn if f"(fixture/{name})" not in "".join(PAGES.values())] == []
    one = fx.Fixture(FULL.electrodes[:1], witnesses=True, small_pace=True)
    relays = set(one.relays) - {"sense-RL"}  # it is as sense-RA
    assert {relay for relay in relays if f">{relay}" not in "".join(drawn.values())} == set()


@pytest.mark.parametrize(("variant", "name", "fixture"), VARIANTS)
def test_a_station_wires_every_output_relay_and_terminal(variant, name, fixture):
    found = station(name)
    assert wires_each_once(found["generator"]["outputs"], fixture.outputs)
    assert wires_each_once(found["relays"]["bits"], fixture.relays)
    assert wires_each_once(found["loopback"]["inputs"], adapter.electrodes(fixture))
    values = {name: value for value, name in kicad(variant)[1].values() if value.endswith("pF")}
    pickup, feedback = (float(values[part].split()[0]) for part in ("pickup", "charge"))
    assert found["readback"]["b_gain"] == pytest.approx(pickup / feedback)


@pytest.mark.parametrize(("variant", "name", "fixture"), VARIANTS)
def test_the_parts_list_has_all_that_the_netlist_joins_and_marks_it_unchecked(
    variant, name, fixture
):
    with (DOCS / "fixture" / f"{variant}.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert all(row["status"] == "unchecked" and row["order_code"] for row in rows)
    listed = {reference for row in rows for reference in row["references"].split()}
    nets, components = kicad(variant)
    assert set(components) <= listed
    assert {name for ref, (_, name) in components.items() if ref[0] == "K"} == set(fixture.relays)
    assert set(Counter(pin for pins in nets.values() for pin in pins).values()) == {1}
    used = {f"coil-{bit}" for bit in station(name)["relays"]["bits"].values()}
    loose = {net for net, pins in nets.items() if len(pins) < 2}
    assert {net for net in loose if net in used or not net.startswith("coil-")} == set()
    registers = Counter(value for value, _ in components.values())
    expected = station(name)["relays"]["registers"]
    assert (registers["TI TPIC6C596DR"], registers["TI SN74HC165DR"]) == (expected, expected)
    assert registers["onsemi H11L1M"] == 5


def test_a_calibrated_2_mv_pulse_is_within_1_percent_only_through_the_attenuator():
    assert budget.CALIBRATED.pace_path(-2, small_pace=True).error_mv(-2) < 0.02
    assert budget.CALIBRATED.pace_path(2, small_pace=False).error_mv(2) > 0.1
    assert budget.CALIBRATED.pace_path(200, small_pace=True) is budget.CALIBRATED.pace


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_of_the_building_order_exists(command):
    command = command.replace("bench.yaml", "simulated").replace("machine.yaml", "cardiograph")
    words = shlex.split(command)
    # The long commands have tests of their own, so only their flags are parsed here.
    shorter = {"check": [], "play": ["--duration", "0.2"]}
    result = CliRunner().invoke(app, [*words, *shorter.get(words[0], ["--help"])])
    assert result.exit_code == 0, result.output


def test_ni_two_channel_wires_every_relay_and_the_page_counts_them():
    fixture, found = fx.Fixture(shared=True), station("ni-two-channel")
    assert found["fixture"]["shared_output"]
    assert wires_each_once(found["generator"]["outputs"], (fx.SHARED, fx.OVERLOAD))
    assert wires_each_once(found["relays"]["channels"], fixture.relays)
    assert f"{len(fixture.relays)} relay lines" in PAGES["fixture-building.md"]
