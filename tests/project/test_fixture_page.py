"""The fixture's page and the bundled stations agree with its one description."""

import runpy

import pytest
import yaml

from ecgtester.drivers import adapter
from ecgtester.drivers import fixture as fx
from ecgtester.drivers.netlist import Contact
from support.needs import ROOT

PAGE = ROOT / "docs" / "fixture.md"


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


def test_the_page_is_current(generate):
    assert not stale(generate()), "run python docs/generate/fixture.py"


def test_a_changed_value_makes_the_page_and_its_schematics_stale(generate, monkeypatch):
    monkeypatch.setattr(fx, "Z51", (47e3, 47e-9))
    assert stale(generate()) == {"fixture.md", "fixture-chain.svg", "fixture-rl.svg"}


def test_the_page_shows_every_schematic_and_the_schematics_every_relay(generate):
    drawn = {path.name: text for path, text in generate().items() if path.suffix == ".svg"}
    page = PAGE.read_text(encoding="utf-8")
    assert [name for name in drawn if f"({name})" not in page] == []
    one = fx.Fixture(fx.Fixture().electrodes[:1])
    relays = {e.relay for e in one.elements if isinstance(e, Contact)}
    assert {relay for relay in relays if f">{relay}" not in "".join(drawn.values())} == set()


def test_ni_9264_wires_every_output_relay_and_terminal():
    fixture, found = fx.Fixture(), station("ni-9264")
    assert wires_each_once(found["generator"]["outputs"], fixture.outputs)
    assert wires_each_once(found["relays"]["lines"], fixture.relays)
    assert wires_each_once(found["loopback"]["inputs"], adapter.electrodes(fixture))


def test_ni_two_channel_wires_every_relay_and_the_page_counts_them():
    fixture, found = fx.Fixture(shared=True), station("ni-two-channel")
    assert found["fixture"]["shared_output"]
    assert wires_each_once(found["generator"]["outputs"], (fx.SHARED, fx.OVERLOAD))
    assert wires_each_once(found["relays"]["channels"], fixture.relays)
    assert f"{len(fixture.relays)} relay lines" in PAGE.read_text(encoding="utf-8")
