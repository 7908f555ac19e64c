"""A step opens to its measurements, and each of those to its trace."""

import re
import threading

import numpy as np
import pytest

from ecgtester.events import StepEnded
from ecgtester.model.measurement import Measurement
from ecgtester.model.storage import home
from ecgtester.reports.expected import Line
from ecgtester.reports.pictures import Marks, Panel
from ecgtester.tui import plotting
from ecgtester.tui.jobs import Job
from ecgtester.tui.measurements import in_order
from ecgtester.tui.plot import Plot
from ecgtester.tui.plotting import Span
from support.runs import SHORT_SEQUENCE, write
from support.screens import PROFILE, drive, see, shown

TIMES = np.arange(2001) / 1000


def drawn(panel, across=None, up=None):
    return plotting.draw(panel, across or plotting.time_span(panel), up or Span(-2, 2), 70, 16)


def text(row):
    return "".join(character for character, _ in row)


def levels_of(rows, ink):
    """The axis labels of the rows that hold this ink, with "" for a row that has none."""
    inked = [text(row) for row in rows if any(each == ink for _, each in row)]
    return [row.partition("┤")[0].strip() if "┤" in row else "" for row in inked]


def test_lines_limits_and_a_one_sample_spike_stand_at_their_labels():
    flat = np.zeros(len(TIMES))
    rows = drawn(Panel("", Line(TIMES, flat + 1), Line(TIMES, flat - 1), limits=(2.0,)))
    assert [levels_of(rows, ink) for ink in ("limit", "recorded", "expected")] == [
        ["2"],
        ["1"],
        ["-1"],
    ]
    assert text(rows[0]) == "mV"
    rows = drawn(Panel("", Line(TIMES, 2.0 * (TIMES == 1.5))))
    (column,) = [x for x, (_, ink) in enumerate(rows[1]) if ink == "recorded"]
    assert text(rows[-2])[column] == "┬"
    assert text(rows[-1])[column - 1 :].startswith("1.5 s")


@pytest.mark.parametrize("value", [5.0, np.nan, -np.inf])
def test_what_is_out_of_view_or_missing_is_not_drawn_as_a_level(value):
    assert not levels_of(drawn(Panel("", Line(TIMES, np.full(len(TIMES), value)))), "recorded")


def test_marks_stand_above_their_names():
    marks = [Marks("Error", "point", [(1, 1.0)])]
    rows = drawn(Panel("", None, unit="ms", marks=marks, names=["one", "two", "six"]))
    (row,) = [text(row) for row in rows if "●" in text(row)]
    assert row.split("┤")[0].strip() == "1"
    assert row.index("●") == text(rows[-1]).index("two") + 1


def test_zooming_and_panning_stay_within_the_trace():
    whole = Span(0, 8)
    assert whole.zoomed(2, whole) == Span(2, 6)
    assert Span(2, 6).moved(5, whole) == Span(4, 8)
    assert Span(4, 8).zoomed(0.1, whole) == whole


def test_failures_come_first_and_the_worst_of_them_on_top():
    listed = [Measurement("response", 100, "%", 50)]
    listed += [Measurement("loss", value, "%", None, 20) for value in (3, 21, 1, np.nan, 40)]
    assert [str(m.value) for m in in_order(listed)] == ["nan", "40", "21", "3", "1", "100"]


@pytest.mark.slow
def test_each_measurement_opens_to_its_own_trial_during_a_run_and_from_the_store(
    tmp_path, monkeypatch
):
    gate = threading.Event()

    hear = Job.hear

    def hold_after_the_first_step(self, event):
        hear(self, event)
        if isinstance(event, StepEnded):
            gate.wait(60)

    async def open_each(app, pilot):
        await pilot.press("enter")
        await see(app, "measurement(s)", "failed", "±5 %")
        places = set()
        for row in (1, 2):
            await see(app, f" {row} of ")
            electrode, lead = re.search(r"% \((\w+), 10 Hz, lead (\w+)", shown(app)).groups()
            await pilot.press("enter")
            await see(app, f"gain: Lead {lead} ", "Expected", "mV", "5 s ", "·····")
            assert f"sine on {electrode};" in " ".join(shown(app).split())
            panel = app.screen.query_one(Plot).panel
            ratio = np.ptp(panel.recorded.values) / np.ptp(panel.expected.values)
            assert ratio == pytest.approx(1.2, abs=0.04)
            places.add((electrode, lead))
            await pilot.press("escape", "down")
        assert len(places) == 2

    async def script(app, pilot):
        monkeypatch.setattr(Job, "hear", hold_after_the_first_step)
        profile = PROFILE.replace("I, II", "I, V1") + "simulation: {gain_error: 20 %}"
        write(tmp_path, profile, "eut.yaml")
        await pilot.press("r")
        await see(app, "Enter: all measurements")
        await open_each(app, pilot)
        assert app.workbench.running
        await pilot.press("escape", "a")
        gate.set()
        await see(app, "ABORTED (simulated")
        await pilot.press("f5")
        await see(app, "1 run(s)")
        await pilot.press("enter")
        await see(app, "Enter: all measurements")
        await pilot.press("enter", "enter")
        await see(app, "Expected")
        plot = app.screen.query_one(Plot)
        first = plot.across
        await pilot.press("plus", "left", "left")
        assert (plot.across.low, plot.across.size) == pytest.approx((first.low, first.size / 2))
        await pilot.press("w", "e", "v")
        await see(app, "All leads")
        await pilot.press("escape")
        for path in home().glob("runs/*/recordings/*"):
            path.unlink()
        await pilot.press("enter")
        await see(app, "cannot")

    drive(tmp_path, SHORT_SEQUENCE, script)


@pytest.mark.slow
def test_a_typed_reading_says_that_it_has_no_trace(tmp_path):
    async def script(app, pilot):
        by_eye = "leads: [I]\nrate: 500 Hz\ncapture: {driver: operator}\n"
        write(tmp_path, by_eye + "controls: {driver: simulated}", "eut.yaml")
        await pilot.press("r")
        for electrode in ("RA", "LA"):
            await see(app, f"sine on {electrode}", "I in mm")
            await pilot.press("9", "enter")
        await see(app, "Record:")
        await pilot.press("enter", "enter")
        await see(app, "This measurement has no trace", "deviation -10 %")

    drive(tmp_path, SHORT_SEQUENCE.partition("  - id: offset")[0], script)
