"""Look-alikes of each maker's page give back the recording that was drawn on them."""

from functools import partial

import numpy as np
import pytest

from support.needs import some
from support.printouts import known
from support.printouts.cardiographs import cardiosoft, large_page, qrs_diagnostic, schiller
from support.printouts.compare import assert_shows, opened, spans_of
from support.printouts.kardia import kardia
from support.printouts.known import RATE
from support.printouts.muse import muse
from support.printouts.paper import TWELVE
from support.printouts.plots import dicom_ecg_plot, ecgtizer
from support.printouts.wearables import apple_watch, ecg_mob, fitbit
from support.slow import slow_except

BEATS = known.beats(30, drift=0.01)
STANDARD = spans_of("3x4+1")
RIGHT = (*TWELVE[:6], "V1", "V2", "V3r", "V4r", "V7", "V6")
COARSE = {"slack": 0.008, "mv": 0.02, "peaks": 0.06}
SCALE = {"speed": 25, "gain": 10}


def page(write, spans, *, hints=None, tolerance=None, **options):
    return partial(write, **options), spans, hints or {}, tolerance or {}


PAGES = {
    "muse-3x4+1": page(muse, STANDARD),
    "muse-3x4+3": page(muse, spans_of("3x4+3"), layout="3x4+3"),
    "muse-6x2": page(muse, spans_of("6x2"), layout="6x2", gain=5),
    "muse-12x1": page(muse, spans_of("12x1"), layout="12x1"),
    "muse-20mm": page(muse, spans_of("3x4"), gain=20, layout="3x4"),
    "muse-two-gains": page(muse, STANDARD, gain=(10, 5)),
    "muse-50mm": page(muse, spans_of("3x4+1", 5), speed=50),
    "muse-shrunk": page(muse, STANDARD, zoom=(0.94, 0.94)),
    "muse-chinese": page(muse, STANDARD, readable=False, hints={**SCALE, "layout": "3x4+1"}),
    "cardiosoft-600": page(cardiosoft, spans_of("12x1", 5)),
    "cardiosoft-300": page(cardiosoft, spans_of("12x1", 5), dpi=300, rotate=False),
    "schiller": page(schiller, spans_of("12x1"), tolerance={"slack": 0.014, "peaks": 0.2}),
    "qrs-sequential": page(qrs_diagnostic, STANDARD),
    "qrs-simultaneous": page(
        qrs_diagnostic, spans_of("3x4+1", simultaneous=True), simultaneous=True, dots=False
    ),
    "qrs-6x2": page(qrs_diagnostic, spans_of("6x2"), layout="6x2", dots=False),
    "qrs-6x1": page(qrs_diagnostic, spans_of("6x1"), layout="6x1", dots=False),
    "large": page(large_page, STANDARD, tolerance=COARSE),
    "large-segments": page(
        large_page, STANDARD, gain=(10, 5), segments=True, tolerance={**COARSE, "mv": 0.03}
    ),
    "kardia-one": page(kardia, {"I": (0, 30)}),
    "kardia-six": page(kardia, spans_of("6x1", 30), six=True),
    "fitbit": page(fitbit, {"I": (0, 29.5)}),
    "ecg-mob": page(ecg_mob, {"I": (0, 30)}),
    "ecg-mob-zoomed": page(ecg_mob, {"I": (0, 16)}, zoom=2),
    "apple-watch": page(apple_watch, {"I": (0, 30)}),
    "dicom-ecg-plot": page(dicom_ecg_plot, STANDARD, tolerance=COARSE),
    "ecgtizer-3x4": page(ecgtizer, STANDARD, hints=SCALE, tolerance=COARSE),
    "ecgtizer-6x2": page(ecgtizer, spans_of("6x2"), layout="6x2", hints=SCALE, tolerance=COARSE),
}


@slow_except("muse-3x4+1", "kardia-one", "fitbit")
@pytest.mark.parametrize("name", PAGES)
def test_a_page_gives_back_its_recording(name, tmp_path):
    write, spans, hints, tolerance = PAGES[name]
    source = opened(write(BEATS, RATE), tmp_path, **hints)
    if name == "ecgtizer-3x4":  # its strip has no label, and may be left out
        spans = spans | {"II": source.printout.spans["II"]}
        assert spans["II"][1] > 2.4
    assert_shows(source, BEATS, spans, **tolerance)


WAVES = {
    "sine": known.sine(30),
    "slow": known.sine(30, 0.67, 0.9),
    "square": known.square(30),
    "nothing": np.zeros(30 * RATE),
}


KINDS = [
    "cardiosoft-600",
    "muse-3x4+1",
    "kardia-six",
    "kardia-one",
    "apple-watch",
    "dicom-ecg-plot",
]


@slow_except("square-kardia-one")
@pytest.mark.parametrize(
    ("wave", "name"), some(["nothing", "square", "sine", "slow"], KINDS, one_in=2)
)
def test_test_signals_and_flat_leads_are_not_taken_for_pulses_or_rules(name, wave, tmp_path):
    write, spans, hints, tolerance = PAGES[name]
    leads = known.on_electrode("LA", WAVES[wave])  # which leaves lead II flat
    assert_shows(opened(write(leads, RATE), tmp_path, **hints), leads, spans, **tolerance)


@pytest.mark.parametrize("write", [muse, kardia])
def test_a_gain_error_that_stretches_the_pulse_too_is_kept(write, tmp_path):
    stretched = {name: 1.07 * samples for name, samples in BEATS.items()}
    source = opened(write(stretched, RATE, pulse_mv=1.07), tmp_path)
    assert_shows(source, stretched, STANDARD if write is muse else {"I": (0, 30)})


@slow_except("muse-3x4+1")
@pytest.mark.parametrize(
    ("name", "per_second", "step"),
    [
        ("muse-3x4+1", 500, 0.00488),
        ("cardiosoft-600", 500, 0.00423),
        ("cardiosoft-300", 500, 0.00847),
        ("qrs-6x2", 500, 0.00423),
        ("schiller", 71.4, 0.001),
        ("large", 205, 0.0122),
        ("kardia-one", 300, 0.0005),
    ],
)
def test_the_rate_and_step_are_those_of_the_drawing(name, per_second, step, tmp_path):
    printout = opened(PAGES[name][0](BEATS, RATE), tmp_path).printout
    assert printout.point_rate == pytest.approx(per_second, rel=0.02)
    assert printout.step == pytest.approx(step, rel=0.1, abs=0.001)


@pytest.mark.slow
@pytest.mark.parametrize(("seconds", "six"), [(8.2, False), (16, True)])
def test_a_short_last_row_is_kept(seconds, six, tmp_path):
    leads = known.beats(seconds)
    source = opened(kardia(leads, RATE, six=six), tmp_path)
    assert_shows(source, leads, spans_of("6x1" if six else "1x1", seconds))


@pytest.mark.slow
def test_other_chest_leads_keep_their_names(tmp_path):
    leads = dict(zip(RIGHT, BEATS.values(), strict=True))
    source = opened(muse(leads, RATE, layout="12x1", names=RIGHT), tmp_path)
    assert {name.upper() for name in source.names} == {name.upper() for name in RIGHT}


def test_the_comparison_notices_a_small_error_of_gain(tmp_path):
    source = opened(muse(BEATS, RATE), tmp_path)
    for error in (0.96, 1.04):
        with pytest.raises(AssertionError, match=r"mV off|too small"):
            assert_shows(source, {name: error * row for name, row in BEATS.items()}, STANDARD)
