"""The Chinese editions and verification regulations."""

import math

import pytest

from ecgtester.files.bundled import locate
from ecgtester.files.load import load_sequence
from ecgtester.items.monitor.heart_rate import Limits, _worst_rate
from ecgtester.planning.plan import prepare
from support.fault_matrix import INSIDE, OUTSIDE, Row, cmrr, noise, scaled
from support.needs import FULL
from support.runs import failures, firmware, run, run_step, values
from support.slow import slow_except

FEW_RATES = "heart-rate.vary={heart_rate: 200 /min, amplitude: 0.5 mV}"


def time_constant(share):
    return f"highpass={share / (2 * math.pi * 3.2):.5f} Hz"


def loss_at(frequency, loss):
    """A first-order high-pass passes f / √(f² + corner²)."""
    return lambda share: f"highpass={frequency * math.sqrt((1 - share * loss) ** -2 - 1):.4f} Hz"


def rate_error(sign):
    """At 200 /min, solve |reading - 200| = share × (5 % of the reading + 1)."""

    def settings(share):
        reading = (200 + sign * share) / (1 - sign * share * 0.05)
        return f"rate_error={100 * (reading / 200 - 1):.3f} %"

    return settings


ROWS = [
    Row("jjg1041", "time-constant", "time-constant", time_constant),
    Row("jjg1041", "gain-indicator", "deviation", scaled("indicator_error", 5, "%")),
    Row("jjg1041", "dynamic-range", "error", scaled("gain_error", -10, "%")),
    Row("jjg1041", "lead-network", "deviation", scaled("gain_error", 10, "%")),
    Row("jjg1041", "noise", "noise", noise(20)),
    Row("jjg1041", "heart-rate", "rate", rate_error(-1)),
    Row("jjg1163", "sensitivity", "deviation", scaled("gain_error", 10, "%")),
    Row("jjg1163", "sensitivity", "deviation", scaled("gain_error", -10, "%")),
    Row("jjg1163", "time-base", "error", scaled("clock_error", 10, "%")),
    Row("jjg1163", "frequency-response", "ratio", loss_at(1, 0.3)),
    Row("jjg1163", "heart-rate", "rate", rate_error(1)),
]
if FULL:
    ROWS += [
        Row("jjg1041", "frequency-response", "ratio", loss_at(0.5, 0.1)),
        Row("jjg1041", "cmrr", "residual", cmrr(20 * 2**0.5, 1), "input_capacitance=5 pF"),
    ]


def step_of(sequence, step, *overrides):
    return run_step(step, "eut.leads=II", *overrides, small=False, sequence=sequence)


@slow_except("1041:time-constant", "1163:sensitivity:deviation0")
@pytest.mark.parametrize("share", [INSIDE, OUTSIDE])
@pytest.mark.parametrize("row", ROWS, ids=str)
def test_either_side_of_the_limit(row, share):
    shorter = [FEW_RATES] if row.step == "heart-rate" else []
    step = step_of(row.sequence, row.step, *row.overrides(share), *shorter)
    assert step.verdict == ("pass" if share == INSIDE else "fail"), step.reason
    assert share == INSIDE or row.measurement in failures(step)


@pytest.mark.slow
@pytest.mark.parametrize("highpass", ["0 Hz", "0.67 Hz"])
def test_droop_does_not_count_in_a_square_wave(highpass):
    step = step_of("jjg1163", "sensitivity", f"eut.highpass={highpass}")
    assert values(step, "deviation") == pytest.approx([0] * 6, abs=0.8)


@pytest.mark.slow
def test_a_step_that_never_decays_gives_a_lower_bound():
    step = step_of("jjg1041", "time-constant", "eut.highpass=0 Hz")
    assert step.verdict == "pass"
    assert 4.8 < min(values(step, "time-constant")) < 5
    short = step_of("jjg1041", "time-constant", "time-constant.hold=2 s")
    assert short.verdict == "error"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["jjg1041/time-constant", "jjg1163/sensitivity"])
def test_a_dead_or_latching_lead_does_not_pass(tmp_path, name):
    assert step_of(*name.split("/"), "eut.dead=[RA, LL]").verdict == "error"
    # The probes stay under 0.9 mV, so only the rectangle stops the lead.
    latch = "if not held and abs(block).max() > 0.9: held.append(block[:, -1:]); return block\n"
    latch += "return held[0] + 0 * block if held else block"
    step = step_of(*name.split("/"), firmware(tmp_path, latch, "held = []"))
    assert step.verdict in ("fail", "error")
    assert failures(step)


@pytest.mark.parametrize(
    ("of", "true", "lowest", "highest"),
    [("reading", 30, 28, 32), ("reading", 170, 161, 180), ("applied", 180, 170, 190)],
)
def test_five_percent_plus_one_is_exact(of, true, lowest, highest):
    limits = Limits(accuracy="5 %", accuracy_plus="1 /min", accuracy_of=of)
    passing = [n for n in range(400) if _worst_rate([n], true, limits, {}).margin >= 0]
    assert passing == list(range(lowest, highest + 1))


@pytest.mark.parametrize("name", ["yy0782", "yy0885", "yy1079", "yy1139"])
def test_the_older_editions_are_superseded(name):
    sequence = load_sequence(locate("sequence", name))
    assert "superseded" in sequence.title
    assert "9706.2" in sequence.superseded_by


def test_a_verdict_says_superseded(tmp_path):
    plan = prepare("yy0782", only=["leads"])
    assert "superseded" in run(plan, out=tmp_path).label


@pytest.mark.parametrize("name", ["gb9706.225", "gb9706.227", "yy9706.247"])
def test_the_current_editions_are_the_iec_tests_on_50_hz(name):
    sequence = load_sequence(locate("sequence", name))
    base = load_sequence(locate("sequence", f"iec60601-2-{name[-2:]}"))
    assert not sequence.superseded_by
    assert [step.id for step in sequence.steps] == [step.id for step in base.steps]
    assert sequence.not_tested == base.not_tested
    mains = next(step for step in sequence.steps if step.id == "cmrr")
    assert {f for point in mains.points for f in point.parameters.frequencies} <= {50, 100}


@pytest.mark.slow
@pytest.mark.parametrize("share", [INSIDE, OUTSIDE])
def test_a_crest_that_an_offset_cuts_off(share):
    at_input = 300 * 100e6 / (100e6 + 51e3)  # mV; the rest lies across the right leg's 51 kΩ
    rail = f"eut.offset_range={at_input + 0.5 - 0.05 * share:.4f} mV"
    step = step_of("jjg1041", "dc-offset", rail, "eut.noise=0 uVrms")
    assert step.verdict == ("pass" if share == INSIDE else "fail"), step.reason
    assert min(values(step, "change")) == pytest.approx(-5 * share, abs=0.4)
