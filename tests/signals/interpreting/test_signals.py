"""Statements, signal quality and late potentials on constructed signals and on patients."""

from dataclasses import replace

import pytest

from ecgtester.files.criteria import load_criteria
from ecgtester.items.shared.signal_text import make_signal
from ecgtester.signals.interpreting.interpret import interpret
from ecgtester.signals.measuring.averaging import late_potentials
from ecgtester.signals.measuring.program import measure
from ecgtester.signals.signal import render
from ecgtester.signals.synth.conduction import RHYTHMS
from ecgtester.signals.synth.late import LatePotentialEcg
from support import ludb
from support.needs import real_data
from support.slow import slow_except

OWN = {name: "sinus-rhythm" if name == "sinus" else name for name in RHYTHMS}


def interpreted(text):
    recording = render(make_signal(text), 500, 10)
    return interpret(recording, measure(recording), load_criteria("adult"))


@slow_except("sinus", "pvc", "lbbb")
@pytest.mark.parametrize("rhythm", RHYTHMS)
def test_each_rhythm_gets_its_own_statement_and_no_others(rhythm):
    said = {statement.code for statement in interpreted(f"{rhythm}(seed=7)").statements}
    assert said & set(OWN.values()) - {"sinus-rhythm"} == {OWN[rhythm]} - {"sinus-rhythm"}
    assert OWN[rhythm] in said


@pytest.mark.parametrize(
    ("noise", "kind", "size"),
    [
        ("mains-noise(amplitude=200 uVpp, frequency=60 Hz", "mains", 200),
        ("high-frequency-noise(level=40 uVrms", "muscle", 40),
        ("baseline-noise(amplitude=1 mVpp", "wander", 1000),
    ],
)
def test_a_disturbance_is_sized_in_its_own_lead(noise, kind, size):
    quality = interpreted(f"sinus + {noise}, leads=V3)").quality
    assert getattr(quality["V3"], kind) == pytest.approx(size, rel=0.25)
    assert getattr(quality["V4"], kind) < 0.05 * size


@pytest.mark.slow
def test_specificity_on_ludb():
    real_data("ludb")
    scored = ludb.scored(ludb.held_out(ludb.reference()))
    for code in ("atrial-fibrillation", "rbbb", "lbbb"):
        assert scored[code]["specificity"]["value"] >= 95 and scored[code]["tp"]


@pytest.mark.parametrize(("length", "amplitude", "rate"), [(0.05, 0.01, 2000), (0.09, 0.03, 1000)])
def test_late_potentials_as_constructed(length, amplitude, rate):
    signal = LatePotentialEcg(length, amplitude, noise=0.002)
    found = late_potentials(render(signal, rate, 45, signal.leads))
    assert (found.qrsd, found.las40) == pytest.approx((90 + 1e3 * length, 1e3 * length), abs=4)
    assert found.rms40 == pytest.approx(1e3 * amplitude, rel=0.1)
    assert found.noise <= 0.3 and found.beats < 55


@pytest.mark.slow
def test_noise_falls_as_the_root_of_the_beats_and_odd_beats_stay_out():
    signal = LatePotentialEcg(noise=0.008)
    recording = render(signal, 1000, 140, signal.leads)
    few, many = (late_potentials(recording, 0, beats).noise for beats in (10, 160))
    assert few / many == pytest.approx(4, rel=0.2)
    recording.samples[:, 20_000:25_000] += render(
        replace(signal, noise=0.08), 1000, 5, signal.leads
    ).samples
    assert late_potentials(recording, 0, 160).noise == pytest.approx(many, rel=0.15)
