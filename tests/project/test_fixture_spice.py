"""The netlist that the manual ships does in ngspice what the manual says of the fixture."""

import importlib
import re

import numpy as np
import pytest

from ecgtester.drivers import budget
from ecgtester.drivers import fixture as fx
from support.needs import ROOT
from support.spice import ngspice

pytestmark = pytest.mark.slow

NETLIST = (ROOT / "docs" / "fixture" / "fixture.cir").read_text(encoding="utf-8")
CMRR = {"on_float": 1, "on_s0": 1}
PACED = {"on_drive_RA": 1, "on_inject_RA": 1}
MAINS = "Vmains output_mains 0 dc 0 ac 5"
AT_60_HZ = ["ac lin 1 60 60"]
START = 20e-6  # s, of a pace pulse
WIDTH = 100e-6


@pytest.fixture
def strays(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "docs" / "generate")
    return importlib.import_module("strays")


def deck(*more, without=(), **parameters):
    """The netlist with more lines, less the named parts, and with these parameters set."""
    text = NETLIST
    for name, value in parameters.items():
        text, found = re.subn(rf"(?m)(^\.param.* {name})=\S+", rf"\1={value}", text)
        assert found == 1, name
    lines = [line for line in text.splitlines() if line.partition(" ")[0] not in without]
    assert len(lines) == len(text.splitlines()) - len(without)
    return [*lines, *more]


def share_at_b(folder, cx, span):
    jobs = [(deck(MAINS, ct=ct, cx=cx, **CMRR), AT_60_HZ) for ct in span]
    return [table[0, 1] for table in ngspice(folder, jobs, "mag(v(B)/v(mains))")]


def pulse(folder, volts, *more, **options):
    """The 10 to 90 % rise and fall, the overshoot, the width and the height at RA."""
    sources = (
        f"Vlevel output_pace_level 0 {volts}",
        f"Vgate pace_gate 0 pulse(0 1 {START} 10n 10n {WIDTH} 1)",
        ".options reltol=1e-4 vntol=1e-8",
    )
    job = (deck(*sources, *more, **PACED, **options), ["tran 20n 200u 0 50n"])
    (table,) = ngspice(folder, [job], "v(terminal_RA)")
    times, trace = table.T
    height = np.interp(START + 0.95 * WIDTH, times, trace)
    shape = trace / height
    up, down = {}, {}
    for share in (0.1, 0.5, 0.9):
        up[share], down[share] = times[shape > share][[0, -1]]
    figures = {
        "rise": up[0.9] - up[0.1],
        "fall": down[0.1] - down[0.9],
        "overshoot": max(shape.max() - 1, -shape.min()),
        "width": down[0.5] - up[0.5],
        "height": height,
    }
    print(figures)
    return figures


@pytest.mark.parametrize("error", [0.9, 1, 1.08])
def test_ct_trims_b_through_half_the_source(tmp_path, strays, error):
    cx = error * sum(strays.shares(fx.Fixture(witnesses=True)).values())
    least, most = share_at_b(tmp_path, cx, strays.TRIMMER)
    print(cx, least, most)
    assert least > 0.5 > most


def test_the_simulator_has_the_cx_of_the_listed_strays(strays):
    listed = sum(strays.shares(fx.Fixture(witnesses=True)).values())
    assert listed == pytest.approx(fx.GUARD_FARADS, abs=0.5e-12)


def test_a_guard_close_to_the_case_cannot_be_trimmed(tmp_path, strays):
    cx = sum(strays.shares(fx.Fixture(witnesses=True), gap=0.03).values())
    assert max(share_at_b(tmp_path, cx, strays.TRIMMER)) < 0.49


@pytest.mark.parametrize("stray", ["5p", "15p"])
@pytest.mark.parametrize(("volts", "small", "height"), [(7, 0, 0.7), (-2, 1, -0.002)])
def test_pace_edges_are_slow_and_do_not_ring(tmp_path, stray, volts, small, height):
    found = pulse(tmp_path, volts, "Ccable high 0 300p", summing_stray=stray, on_pace_small=small)
    assert 10e-6 < found["rise"] < 100e-6
    assert 10e-6 < found["fall"] < 100e-6
    assert found["overshoot"] < 0.05
    assert found["width"] == pytest.approx(WIDTH, rel=0.01)
    assert found["height"] == pytest.approx(height, rel=0.005)


@pytest.mark.parametrize("stray", ["5p", "15p"])
def test_pace_edges_ring_without_their_capacitors(tmp_path, stray):
    found = pulse(tmp_path, 2, summing_stray=stray, without=("Cedge", "Csteadying"))
    assert found["rise"] < 1e-6
    assert found["overshoot"] > 0.2


def test_the_buffer_gives_5_volts_to_every_electrode_but_little_current(tmp_path):
    coils = {f"on_inject_{electrode}": 1 for electrode in fx.Fixture().electrodes}
    outputs = [f"V{e} output_{e} 0 0" for e in fx.Fixture().electrodes]
    common = ("Voverload output_overload 0 10", *outputs)
    clamp = ("Veut terminal_RA 0 0.6",)
    jobs = [
        (deck(*common, on_drive_RA=1, **coils), ["op"]),
        (deck(*common, *clamp, on_drive_RA=1, **coils), ["op"]),
        (deck(*common, *clamp, "Rshort stage_2 high 1m", on_drive_RA=1, **coils), ["op"]),
    ]
    free, limited, unlimited = (
        table[0, 1:] for table in ngspice(tmp_path, jobs, "v(high) v(div_RA)")
    )
    amperes = [(high - div) / fx.DIVIDER_FOOT for high, div in (limited, unlimited)]
    print(free, amperes)
    assert free[1] == pytest.approx(5, rel=0.002)
    assert amperes[0] < 1.5e-3
    assert amperes[1] > 40e-3


def test_the_mains_amplifier_gives_20_volts_and_b_is_read_back(tmp_path):
    job = (deck(MAINS, "Cscreen mains 0 100p", **CMRR), [*AT_60_HZ, "ac dec 20 1k 10meg"])
    probes = "mag(v(mains)) mag(v(B)) mag(v(read_B)) mag(v(mains)/v(mains_plus))"
    at_mains, above = ngspice(tmp_path, [job], probes)
    print(at_mains, above[:, 4].max())
    assert at_mains[0, 1:4] == pytest.approx([20, 10, 0.1], rel=0.005)
    assert above[:, 4].max() < 4 * 1.2  # no peak, so the limiter leaves the loop stable


def test_the_witnesses_show_what_arithmetic_gives(tmp_path):
    sine = "Vra output_RA 0 dc 0 ac 1001"
    slow = ["ac lin 1 0.67 0.67"]
    jobs = [
        (deck(sine, on_drive_RA=1, on_load_RA=1, on_z620_RA=1), slow),
        (deck(sine, on_drive_RA=1, on_load_RA=1, on_z51_RA=1), slow),
        (deck(MAINS, on_z51_RA=1, on_leak=1, **CMRR), AT_60_HZ),
        (deck(MAINS, on_z51_RA=1, **CMRR), AT_60_HZ),
    ]
    tables = ngspice(tmp_path, jobs, "mag(v(terminal_RA,terminal_LA))")
    z620, z51, leaking, resting = (table[0, 1] for table in tables)
    assert (z620, z51) == pytest.approx((0.5, 620 / 671), rel=0.002)
    # B falls to 20 V × 100 / 210, and drives 10 pF through 37.8 kΩ.
    assert leaking == pytest.approx(20 * 100 / 210 * 2 * np.pi * 60 * 10e-12 * 37.8e3, rel=0.01)
    assert resting < 1e-6


def test_the_sense_line_reads_an_offset(tmp_path):
    job = (deck(on_offset_V3=1, on_reverse_V3=1, on_sense_V3=1), ["op"])
    (table,) = ngspice(tmp_path, [job], "v(read_sense)")
    assert table[0, 1] == pytest.approx(-0.3, rel=0.001)


@pytest.mark.parametrize(("small", "volts"), [(0, 0.02), (1, 1.996)])
def test_the_budget_covers_what_the_outputs_offset_does_to_a_2_mv_pulse(tmp_path, small, volts):
    exact, off = (
        pulse(tmp_path, level, on_pace_small=small)["height"] for level in (volts, volts + 0.016)
    )
    allowed = budget.AS_BUILT.pace_path(2, small_pace=bool(small)).offset_mv
    assert 0.9 * allowed < 1e3 * (off - exact) <= allowed
