"""Items see an EUT's own clock, delay and noise, and the room's mains. None may bias them."""

import pytest

from support.needs import some
from support.runs import run_step, values
from support.slow import slow_except

HARDSHIPS = {
    "slow clock": ["eut.clock_error=-20 %"],
    "fast clock": ["eut.clock_error=20 %"],
    "late": ["eut.delay=1 s"],
    "fast sampling": ["eut.rate=2 kHz"],
    "coarse": ["eut.resolution=5 uV", "eut.noise=1 uVrms"],
    "slow baseline": ["eut.highpass=0.02 Hz"],
    "no high-pass": ["eut.highpass=null", "eut.output_range=1 V"],
    "shared output": ["station.fixture.shared_output=true"],
}


@slow_except("fast clock")
@pytest.mark.parametrize("hardship", [*HARDSHIPS, "pickup"])
def test_loss_is_unbiased(hardship):
    overrides = HARDSHIPS.get(hardship, ["station.mains_pickup=0.1 pF"])
    step = run_step(
        "input-impedance", "eut.input_resistance=10 MΩ", "eut.leads=I", *overrides, small=False
    )
    assert step.verdict == "pass"
    assert values(step, "loss", frequency=0.67) == pytest.approx([100 * 0.62 / 10.62] * 4, abs=0.15)


@slow_except("noise-")
@pytest.mark.parametrize(
    ("step", "hardship"), some(["cmrr", "noise", "pacemaker-distortion"], HARDSHIPS, one_in=2)
)
def test_good_eut_still_passes(step, hardship):
    short = ["cmrr.offsets=-300 mV", "cmrr.duration=5 s", "eut.leads=[I]"]
    short.append("pacemaker-distortion.mains_filter=false")  # a slow clock moves it onto 40 Hz
    result = run_step(step, *HARDSHIPS[hardship], *short, small=False)
    assert result.verdict == "pass", [m for m in result.measurements if m.verdict == "fail"]
