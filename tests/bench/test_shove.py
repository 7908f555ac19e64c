"""A shove stays within the DC range that the profile gives, saves time, and changes no verdict."""

import math
from dataclasses import replace

import pytest

from ecgtester.bench.settling import Baseline
from ecgtester.bench.shove import next_shove
from ecgtester.drivers.circuit import Circuit
from ecgtester.files.profile import Settling
from ecgtester.planning.plan import prepare
from ecgtester.signals.leads import Electrode
from support.runs import run_step, values

RA, LA = Electrode.RA, Electrode.LA
ONE_LEAD = "eut.leads=[I]"
UNDECLARED = "eut.settling.offset_range=null"


@pytest.fixture(scope="module")
def station():
    return prepare("essentials", only=["sensitivity"]).capabilities


def shove_for(station, left, offsets, offset_range):
    settling = Settling(offset_range=offset_range)
    return next_shove(left, 2.0, Circuit(offsets=offsets), settling, station)


def dc_offset(*overrides):
    return run_step("dc-offset", ONE_LEAD, *overrides, small=False)


@pytest.mark.parametrize("left", [{RA: -300.0, LA: 100.0}, {RA: -100.0, LA: 300.0}])
def test_a_shove_ends_a_first_order_decay_within_the_range(station, left):
    shove = shove_for(station, left, {LA: 300.0}, "400 mV")
    (electrode,) = shove.on
    levels = {RA: 0.0, LA: 300.0}
    levels[electrode] += shove.millivolts
    assert 300 < levels[LA] - levels[RA] < 400
    decayed = (left[electrode] + shove.millivolts) * math.exp(-shove.seconds / 3.2)
    assert decayed == pytest.approx(shove.millivolts)


def test_there_is_no_shove_without_room_or_without_the_buffer(station):
    left = {LA: 300.0}
    assert not shove_for(station, left, left, None)
    assert not shove_for(station, left, left, "320 mV")
    assert not shove_for(station, left, {RA: -300.0, LA: 300.0}, "600 mV")
    relays = tuple(name for name in station.relays if not name.startswith("inject"))
    assert not shove_for(replace(station, relays=relays), left, left, "400 mV")


def test_shoves_save_the_time_that_was_planned_and_overload_nothing():
    # This machine loses a tenth of its gain once a lead has held over 400 mV for some seconds.
    step = dc_offset("eut.overload_damage=10 %")
    planned, plain = (
        prepare("essentials", only=["dc-offset"], overrides=[ONE_LEAD, *more]).bench_seconds
        for more in ([], [UNDECLARED])
    )
    assert values(step, "change") == pytest.approx([0] * 4, abs=0.2)
    assert step.bench_seconds == pytest.approx(planned, rel=0.1)
    assert step.bench_seconds < 0.7 * plain


@pytest.mark.slow
@pytest.mark.parametrize(
    ("machine", "verdict"),
    [
        ("offset_range=310 mV", "pass"),
        ("offset_range=290 mV", "fail"),
        ("lead_off_threshold=315 mV", "pass"),
        ("highpass=0.04 Hz", "pass"),
        ("highpass=0.06 Hz", "pass"),
    ],
)
def test_a_profile_that_is_wrong_about_the_machine_changes_no_verdict(machine, verdict):
    assert dc_offset(f"eut.{machine}", "eut.output_range=5.5 mV").verdict == verdict


def test_a_baseline_that_may_stay_far_from_rest_is_shoved_less(station):
    left = {LA: 300.0}
    shove = next_shove(left, 18.0, Circuit(offsets=left), Settling(offset_range="400 mV"), station)
    remains = (300 + shove.millivolts) * math.exp(-shove.seconds / 3.2) - shove.millivolts
    assert 10 < remains < 18


def test_an_offset_on_every_electrode_leaves_nothing_to_push():
    baseline = Baseline(Settling(), (RA, LA))
    common = Circuit(offsets={RA: -300.0, LA: -300.0})
    baseline.switched(Circuit(), common, 0.0)
    baseline.switched(common, Circuit(offsets={LA: 300.0}), 1.0)
    assert baseline.steps(1.0) == {LA: 300.0}
