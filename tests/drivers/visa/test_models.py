"""Command sets as data: the bundled ones, a user's own, and bad ones."""

import re

import pytest
import yaml

from ecgtester.drivers.errors import DeviceError
from ecgtester.drivers.visa import instrument_sections as sections
from ecgtester.signals.documents.document import Document, dump
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Lead
from ecgtester.signals.synth.interference import Mains
from support.needs import ROOT
from support.scpi import Server
from support.scpi_runs import context
from support.world import World

MANUAL = ROOT / "docs" / "visa.md"
EXAMPLES = re.findall(r"```yaml\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)
KINDS = {
    "mains": sections.Mains,
    "meter": sections.Meter,
    "relays": sections.Relays,
    "capture": sections.Scope,
}


def read(folder, text, role):
    path = folder / "file.yaml"
    path.write_text(text, encoding="utf-8")
    return Document.load(path).validate(KINDS[role], (role,))


@pytest.mark.parametrize("example", range(len(EXAMPLES)))
def test_the_manuals_sections_are_read_and_survive_a_runs_record(tmp_path, example):
    for role in yaml.safe_load(EXAMPLES[example]):
        section = read(tmp_path, EXAMPLES[example], role)
        resolved = dump({role: section.model_dump(mode="json", by_alias=True)})
        assert "identity" in resolved
        assert read(tmp_path, resolved, role) == section


class Acme(Server):
    identity = "ACME,FG-1,7,1.0"
    defaults = (("OUT", "OFF"), ("SHAPE", "SQUARE"), ("LOAD", "50"), ("HZ", 1.0), ("VPP", 0.1))


def test_a_model_of_the_users_own_works(tmp_path):
    world = World("eut.leads=[I]")
    with Acme(world) as server:
        text = re.sub(r"resource: .*", f"resource: {server.section()['resource']}", EXAMPLES[-1])
        source = read(tmp_path, f"{text}  library: '@py'\n", "mains").build(context(world))
        source.open()
        source.play(Mains(8000, 50))
        assert server.settings == {"OUT": "ON", "SHAPE": "SINE", "LOAD": "HIGH", "HZ": 50, "VPP": 8}
        source.close()
        assert server.settings["OUT"] == "OFF"


MAINS = "model: keysight-33500, commands: "
SCOPE = "model: tektronix-tds, scale: 1 V/mV, range: 2 mV, "


@pytest.mark.parametrize(
    ("role", "keys", "words"),
    [
        ("mains", "model: keysight-3350", "Did you mean 'keysight-33500'"),
        ("mains", "model: keysight-34461a", "no mains model"),
        ("mains", "model: mine, commands: {identity: X}", "maximum"),
        ("mains", MAINS + "{format: 2}", "format 1, not 2"),
        ("mains", MAINS + "{maximun: 1 Vpp}", "maximum"),
        ("mains", MAINS + "{output_on: OUTP 1}", "ask"),
        ("mains", MAINS + "{setup: ['A {hertz.real}']}", "braces"),
        ("mains", MAINS + "{setup: ['A?']}", "is a query"),
        ("mains", MAINS + '{setup: ["A\\nB"]}', "one line"),
        ("mains", MAINS + "{frequency: {send: F 50, ask: 'F?', expect: 50}}", "{hertz}"),
        ("mains", MAINS + "{frequency: {send: 'F {hertz}', ask: 'F?', expect: '{vpp}'}}", "braces"),
        ("mains", MAINS + "[1]", "commands"),
        ("mains", "model: keysight-33500, amplifier_gain: 0", "amplifier_gain"),
        ("relays", "model: keysight-34970a, channels: {s0: 101, float: 101}", "both on"),
        ("relays", "model: keysight-34970a, channels: {s0: '1);*RST'}", "s0"),
        ("capture", SCOPE + "inputs: {II: 1}", "no lead I"),
        ("capture", SCOPE + "inputs: {I: 5}", "numbered 1 to 4"),
        ("capture", SCOPE + "inputs: {I: 1}, least_rate: 100 kHz", "no sweep"),
        ("capture", SCOPE.replace("2 mV", "50 mV") + "inputs: {I: 1}", "too much"),
    ],
)
def test_a_bad_section_is_refused(tmp_path, role, keys, words):
    with pytest.raises(InputError, match=re.escape(words)):
        text = f"{role}: {{driver: visa, resource: unused, {keys}}}"
        read(tmp_path, text, role).sight((Lead.I,), 500)


def test_a_missing_library_is_reported():
    meter = sections.Meter(driver="visa", model="keysight-34461a", resource="x", library="@absent")
    with pytest.raises(DeviceError, match="Install"):
        meter.require_software()
