"""`essentials --quick` on steady faults a tenth from each limit, in any one electrode or lead."""

import math

import pytest

from ecgtester.planning.plan import prepare
from ecgtester.signals.leads import TWELVE_LEADS
from support.fault_matrix import INSIDE, OUTSIDE, ROWS, resistance
from support.needs import FULL
from support.runs import failures, firmware, run

pytestmark = pytest.mark.slow

ELECTRODES = "RA LA LL V1 V2 V3 V4 V5 V6".split()
LEADS = list(map(str, TWELVE_LEADS))
FEW_LEADS = [] if FULL else ["eut.leads=[V1, V2]"]


def gain(sign):
    def fault(lead, share, folder):
        return firmware(folder, f"block[leads.index('{lead}')] *= {1 + sign * 0.05 * share}")

    return fault


def noise(lead, share, folder):
    """The second widest of ten spans is about 7.8 times the rms, of which the EUT has 2 µV."""
    rms = 1e-3 * math.sqrt((30 * share / 7.8) ** 2 - 2**2)
    body = f"block[leads.index('{lead}')] += random.normal(0, {rms}, len(t))"
    return firmware(folder, body, "random = np.random.default_rng(1)")


def low_resistance(electrode, share, folder):
    ohms = resistance(0.2, 0.67)(share).partition("=")[2]
    return f"eut.input_resistance_at={{{electrode}: {ohms}}}"


def imbalance(electrode, share, folder):
    """Each nF behind 51 kΩ lets through about 0.36 mV of the mains, as found by trying."""
    return f"eut.input_capacitance_at={{{electrode}: {2.8 * share:.3g} nF}}"


def whole(name, at_limit, unit):
    return lambda _, share, folder: f"eut.{name}={at_limit(share):.4g} {unit}"


rejection = whole("cmrr", lambda share: 20 * math.log10(1e4 * math.sqrt(8) / share), "dB")
offset_range = whole("offset_range", lambda share: 300 * (2 - share), "mV")
recovery = whole("pace_recovery", lambda share: 50 * share - 2, "ms")
clock = whole("clock_error", lambda share: share, "%")

# The step, the measurement that fails, the fault, and the places that it may have.
FAULTS = {
    "high gain": ("sensitivity", "deviation", gain(+1), LEADS),
    "low gain": ("playback", "gain-error", gain(-1), LEADS),
    "resistance": ("input-impedance", "loss", low_resistance, ELECTRODES),
    "imbalance": ("cmrr", "residual", imbalance, ELECTRODES),
    "noise": ("noise", "noise", noise, LEADS),
    "rejection": ("cmrr", "residual", rejection, ["all"]),
    "offset range": ("dc-offset", "change", offset_range, ["all"]),
    "recovery": ("pacemaker-distortion", "recovery", recovery, ["all"]),
    "clock": ("playback", "time-base", clock, ["all"]),
}
SLICE = [("resistance", "V2"), ("noise", "V2")]
ROW_SLICE = [row for row in ROWS if row.step == "sensitivity"][:1]
CASES = [(kind, place) for kind, row in FAULTS.items() for place in row[-1]] if FULL else SLICE


@pytest.mark.parametrize("share", [INSIDE, OUTSIDE])
@pytest.mark.parametrize(("kind", "place"), CASES)
def test_either_side_of_the_limit(kind, place, share, tmp_path):
    step, measurement, fault, _ = FAULTS[kind]
    overrides = [fault(place, share, tmp_path), *FEW_LEADS]
    (found,) = run(prepare("essentials", only=[step], overrides=overrides, quick=True)).steps
    assert found.verdict == ("pass" if share == INSIDE else "fail"), found.reason
    assert share == INSIDE or measurement in failures(found)


@pytest.mark.parametrize("share", [INSIDE, OUTSIDE])
@pytest.mark.parametrize("row", ROWS if FULL else ROW_SLICE, ids=str)
def test_the_standards_steps_too(row, share):
    overrides = ["eut.leads=[V1, V2]", *row.overrides(share)]
    full, quick = (
        prepare(row.sequence, only=[row.step], overrides=overrides, quick=q) for q in (False, True)
    )
    if any(quick.steps[0].glances):  # else the two runs are one
        assert run(quick).verdict == run(full).verdict


@pytest.mark.parametrize("share", [INSIDE, OUTSIDE] if FULL else [OUTSIDE])
@pytest.mark.parametrize("kind", FAULTS if FULL else ["rejection"])
def test_every_step_has_the_verdict_of_the_full_run(kind, share, tmp_path):
    _, _, fault, places = FAULTS[kind]
    overrides = [fault(places[-1], share, tmp_path), *FEW_LEADS]
    full, quick = (run(prepare("essentials", overrides=overrides, quick=q)) for q in (False, True))
    assert [step.verdict for step in quick.steps] == [step.verdict for step in full.steps]
    assert quick.bench_seconds < full.bench_seconds
