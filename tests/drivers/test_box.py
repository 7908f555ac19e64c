"""The switch box: its circuit against the standard's in ngspice, its requests and its refusals."""

import runpy

import numpy as np
import pytest

from ecgtester.drivers import box
from ecgtester.drivers import fixture as fx
from ecgtester.drivers.asking import Aborted
from ecgtester.drivers.box_panel import Panel
from ecgtester.drivers.circuit import Circuit
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import MEASURING_ELECTRODES, Electrode
from ecgtester.signals.signal import SILENCE
from ecgtester.signals.synth.waves import Sine
from support import spice
from support.needs import ROOT

RA, LA = Electrode.RA, Electrode.LA
ON_RA, ON_LA, ON_BOTH = (Sine(1, 10, on=on) for on in [(RA,), (LA,), (RA, LA)])
EUT = [line for e in MEASURING_ELECTRODES for line in spice.z(f"E{e}", e, "RL", "10Meg", "300p")]


def netlist(at, signal="AC 1", large="0", ohms=1e-3):
    """The box as it is drawn, with the cell's own divider behind its reference."""
    lines = [f"VA A 0 {signal}", f"RA A A1 {ohms}", f"RT A1 TAP {fx.DIVIDER_TOP}"]
    lines += [f"RF TAP 0 {fx.DIVIDER_FOOT}", "VC P2 0 0", *spice.z("N", "P2", "RL", *fx.Z51)]
    if at["LARGE"] == "IN":
        lines += [f"VB B 0 {large}", f"RB B TAP {box.LARGE_TOP}"]
    if at["CELL"] == "IN":
        plus, minus = ("MID", "TAP") if at["POLARITY"] == "PLUS" else ("TAP", "MID")
        lines += [f"VR REF {minus} 1.235", f"RU REF {plus} {909 + 29}", f"RD {plus} {minus} 301"]
    else:
        lines.append("VD MID TAP 0")
    lines += spice.switched("I", "MID", "P1", *fx.Z620, at["620k"] == "IN")
    for e in MEASURING_ELECTRODES:
        lines += spice.switched(f"K{e}", at[str(e)], e, *fx.Z51, at[f"{e} 51k"] == "IN")
    return lines


def test_it_is_the_standards_circuit(tmp_path):
    cases = [
        (Circuit(), ON_BOTH),
        (Circuit(z620=LA, offsets={LA: 300}), ON_LA),
        (Circuit(z51=(RA, LA), offsets={RA: -300}), ON_RA),
    ]
    analyses = ["op", "ac lin 1 0.67 0.67", "ac lin 1 40 40"]
    for circuit, signal in cases:
        ours = netlist(box.positions(circuit, signal), "DC 1 AC 1")
        standard = spice.general_circuit(circuit, signal.electrodes, "DC 1 AC 1", shared=True)
        tables = spice.ngspice(tmp_path, [(ours + EUT, analyses), (standard + EUT, analyses)])
        for got, wanted in zip(tables[:3], tables[3:], strict=True):
            assert np.abs(wanted[0, 1:]).max() > 5e-4
            assert got[0, 1:] == pytest.approx(wanted[0, 1:], rel=1e-3, abs=1e-7)


@pytest.mark.parametrize(("ohms", "large"), [(50, False), (1e-3, True)])
def test_its_gains_are_those_of_ngspice(tmp_path, ohms, large):
    at = box.positions(Circuit(), ON_RA, large)
    jobs = [(netlist(at, *volts, ohms), ["op"]) for volts in [("1", "0"), ("0", "1")]]
    millivolts = [1e3 * table[0, 1] for table in spice.ngspice(tmp_path, jobs, "v(RA)")]
    assert box.gains(ohms, large) == pytest.approx(millivolts, rel=1e-5)


@pytest.mark.parametrize(
    ("circuit", "signal", "words"),
    [
        (Circuit("cmrr"), SILENCE, "no common-mode"),
        (Circuit("noise"), ON_RA, "takes no signal"),
        (Circuit(), ON_RA + ON_LA, "an output for each"),
        (Circuit(offsets={LA: 300}), ON_RA, "same electrodes"),
        (Circuit(offsets={LA: 300}), ON_BOTH, "same electrodes"),
        (Circuit(offsets={LA: 300, RA: -300}), ON_BOTH, "one cell"),
        (Circuit(offsets={LA: 500}), ON_LA, "not 500 mV"),
        (Circuit(offsets={"RL": 300}), ON_LA, "RL"),
        (Circuit(z620=(RA, LA)), ON_BOTH, "one 620"),
        (Circuit(sensed=RA), ON_RA, "no witnesses"),
    ],
)
def test_what_it_cannot_make_is_refused(circuit, signal, words):
    with pytest.raises(InputError, match=words):
        box.positions(circuit, signal)


class Listener(list):
    willing = True

    def confirm(self, request):
        self.append(request.removeprefix("On the switch box, set "))
        return self.willing


def test_only_changes_are_asked_for_and_all_again_after_a_refusal():
    heard = Listener()
    panel = Panel(heard)
    for signal in (ON_RA, SILENCE, Sine(2, 40)):
        panel.set(Circuit(), signal)
    panel.set(Circuit(z620=LA, offsets={LA: 300}), ON_LA)
    panel.set(Circuit(), SILENCE)
    assert heard[1:] == [
        "RA to P2; LA to P1; 620k, CELL to IN; POLARITY to PLUS.",
        "620k, CELL to OUT.",
    ]
    heard.willing = False
    with pytest.raises(Aborted):
        panel.set(Circuit("noise"), SILENCE)
    assert heard[-1] == "LA to P2; COMMON to FLOAT."
    heard.willing = True
    panel.set(Circuit(), ON_RA)
    assert heard[-1] == heard[0]


def test_the_picture_is_current(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "docs" / "generate")
    script = runpy.run_path(str(ROOT / "docs" / "generate" / "switch_box.py"))
    assert script["PICTURE"].read_text(encoding="utf-8") == script["sheet"]().svg()
