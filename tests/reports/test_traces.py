"""A step's picture shows its finding, and its expected line owes nothing to the recording."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

import ecgtester
from ecgtester.events import TrialEnded
from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import Trial
from ecgtester.reports import pictures
from ecgtester.reports.expected import Stimuli, overlay
from ecgtester.reports.traces import finding_panels
from ecgtester.results.stored import read_evidence
from ecgtester.results.telling import telling
from ecgtester.signals.leads import Electrode, Lead
from ecgtester.signals.synth.sweeps import GrowingSquare
from ecgtester.signals.synth.waves import Pulse, Sine
from ecgtester.tui.evidence import read_finding

RATE = 500.0
TIMES = np.arange(2000) / RATE
ON_LA = (Electrode.LA,)


def played(tmp_path, step, sequence="iec60601-2-25", **faults):
    overrides = {f"eut.{name}": value for name, value in faults.items()}
    return ecgtester.run(sequence, only=step, overrides=overrides, out=tmp_path)


def shown(result):
    step = result.steps[0]
    evidence = read_evidence(result.folder)[step.id]
    return finding_panels(step, result.folder, evidence, Stimuli(result.folder, result))


def only(result, key, value):
    """Return the result with just the measurements at one place."""
    step = result.steps[0]
    there = tuple(m for m in step.measurements if m.where[key] == value)
    attempt = replace(step.attempts[-1], measurements=there)
    return replace(result, steps=(replace(step, attempts=(attempt,)),))


def height(line):
    return np.ptp(line.values)


def test_the_expected_sine_is_moved_to_fit_but_never_scaled():
    trial = Trial("sine", Sine(2.0, 10.0, on=ON_LA), 4.0, "sine", (Lead.I,))
    samples = 7 + 0.5 * np.sin(2 * np.pi * 10 * TIMES + 1)
    recorded, expected = overlay(samples, RATE, trial, Lead.I, 0.3)
    assert height(expected) == pytest.approx(2.0, rel=0.01)
    there = np.interp(recorded.times, expected.times, expected.values)
    assert there - 7 == pytest.approx(2 * (recorded.values - 7), abs=0.1)


def test_a_growing_wave_is_expected_at_the_cycle_that_was_recorded():
    square = GrowingSquare(9.0, 2.0, 23, on=ON_LA)
    trial = Trial("growing", Sine(1.0, 40.0, on=ON_LA) + square, 12.0, "sine", (Lead.I,))
    times = np.arange(6000) / RATE
    samples = square.at(times) + 0.5 * np.sin(2 * np.pi * 40 * times)
    samples[5505] += 0.3  # the tallest event, so that the view takes in the return to the least
    recorded, expected = overlay(samples, RATE, trial, Lead.I, 0.3)
    there = np.interp(recorded.times, expected.times, expected.values)
    assert np.percentile(np.abs(there - recorded.values), 90) < 0.13  # half a sample at 40 Hz


@pytest.mark.parametrize("sign", [1, -1])
def test_a_pulse_is_expected_upright_where_it_came_and_on_the_baseline_before_it(sign):
    trial = Trial("pulse", Pulse(3.0, 0.1, 100.0, on=ON_LA), 4.0, "waveform", (Lead.I,))
    trial = replace(trial, from_start=True)
    samples = sign * 3.0 * ((TIMES >= 0.5) & (TIMES < 0.6)) - 0.2 * (TIMES >= 0.6)
    _, expected = overlay(samples, RATE, trial, Lead.I, 0.6)
    levels = np.interp([0.4, 0.55, 1.5], expected.times, expected.values)
    assert levels == pytest.approx([0, 3, 0], abs=0.01)


@pytest.mark.parametrize("samples", [[0.0], [np.nan] * 50, [np.inf, 1e30, -1e30], [0.0] * 2000])
def test_a_ruined_recording_is_still_laid_over(samples):
    trial = Trial("sine", Sine(2.0, 10.0, on=ON_LA), 4.0, "sine", (Lead.I,))
    recorded, expected = overlay(np.array(samples), RATE, trial, Lead.I, 0.3)
    assert len(recorded.times) == len(recorded.values) > 0
    assert np.isfinite(expected.values).all()


def test_swapped_electrodes_show_as_pulses_that_point_the_wrong_way(tmp_path):
    result = played(tmp_path, "lead-network", swapped="[RA, LA]")
    (size, polarity), caption = shown(only(result, "lead", "I"))
    assert "size" in size.title
    assert "polarity" in polarity.title
    recorded, expected = (
        np.mean((line.values - np.median(line.values)) ** 3)
        for line in (polarity.recorded, polarity.expected)
    )
    assert recorded * expected < 0
    assert caption.startswith("Shown: deviation -")
    assert "limit ±10 %" in caption


@pytest.mark.slow
def test_a_sweep_shows_the_trial_of_the_worst_point_in_the_report_and_on_the_screen(tmp_path):
    result = played(tmp_path, "sensitivity", "iec60601-2-47", gain_error="8 %")
    for gain in (5.0, 10.0):
        one = only(result, "gain", gain)
        (panel,), caption = shown(one)
        assert f"gain {gain:g} mm/mV" in caption
        assert (
            f"gain {gain:g} mm/mV"
            in read_finding(result.folder, result.steps[0], one.steps[0].measurements[0]).caption
        )
        assert height(panel.recorded) / height(panel.expected) == pytest.approx(1.08, abs=0.04)


@pytest.mark.slow
def test_overload_tolerance_shows_the_sine_before_and_afterwards(tmp_path):
    (before, after), caption = shown(played(tmp_path, "overload-tolerance"))
    assert before.title.endswith("before")
    assert after.title.endswith("afterwards")
    assert height(after.recorded) == pytest.approx(height(before.recorded), rel=0.05)
    assert height(after.expected) > 0.3
    assert caption.startswith("Shown: change")


def test_inoperable_shows_both_sides_of_the_threshold(tmp_path):
    levels = [("+0 V", 0), ("+1 V", 1), ("+0.49 V", 0), ("+0.5 V", 1), ("-0.1 V", 1)]
    places = [({"electrode": "RA", "level": level}, lit) for level, lit in levels]
    trials = [
        TrialEnded("inoperable", number, 0.0, "x.npz", {}, [(2.0, "inoperable", lit)], "level", at)
        for number, (at, lit) in enumerate(places, 1)
    ]
    measurements = [
        Measurement("false-indication", 0, "1", high=0, where=trials[0].where),
        Measurement("unflagged", 0.9, "mV", low=0.5, where={**trials[2].where, "lead": "I"}),
    ]
    found = telling(tmp_path, measurements, trials)
    assert (found.view.trial, found.beside.trial, found.lead) == (trials[2], trials[3], "I")


@pytest.mark.slow
def test_noise_shows_the_take_and_the_band_that_it_broke(tmp_path):
    (panel,), _ = shown(played(tmp_path, "noise", "essentials", noise="12 uVrms"))
    assert np.diff(panel.limits) == pytest.approx(0.03)
    assert height(panel.recorded) > 0.03


@pytest.mark.slow
def test_a_run_that_cannot_be_planned_again_still_shows_its_trace(tmp_path):
    result = played(tmp_path / "runs", "lead-network", dead="[V3]")
    folder = shutil.copytree(result.folder, tmp_path / "copy")
    sequence = folder / "sequence.yaml"
    text = sequence.read_text(encoding="utf-8")
    sequence.write_text(text.replace("item: lead-network", "item: gone"), encoding="utf-8")
    panels, caption = shown(replace(result, folder=folder))
    assert [panel.expected for panel in panels] == [None, None]
    assert panels[0].title.startswith("Lead V3")
    assert "cannot be worked out" in caption
    assert pictures.panels(panels, caption).png.startswith(b"\x89PNG")


def test_crosstalk_from_one_electrode_is_not_shown_by_a_trial_that_drives_another_too(tmp_path):
    trials = [
        TrialEnded("crosstalk", number, 0.0, "a.npz", {}, [], "crosstalk", {"electrode": driven})
        for number, driven in enumerate(["V1", "LA+V1"], 1)
    ]
    leak = Measurement("crosstalk", 0.5, "%", high=5, where={"electrode": "V1", "lead": "I"})
    assert telling(tmp_path, [leak], trials).view.trial == trials[0]


@pytest.mark.slow
def test_an_st_error_is_shown_at_the_level_at_which_it_was_read(tmp_path):
    result = only(played(tmp_path, "st-deviation", "iec60601-2-47"), "lead", "V5")
    for level in ("500 µV", "-100 µV"):
        _, caption = shown(only(result, "true", level))
        assert f"{level} in V5" in caption


@pytest.mark.slow
def test_a_skew_is_shown_by_the_same_edge_in_two_leads(tmp_path):
    (first, last), _ = shown(played(tmp_path, "alignment", "iec60601-2-47"))
    assert first.title.split(",")[0] != last.title.split(",")[0]
    assert np.array_equal(first.recorded.times, last.recorded.times)
    assert min(height(first.recorded), height(last.recorded)) > 0.3


@pytest.mark.slow
def test_each_change_after_an_overload_is_shown_on_its_own_electrode(tmp_path):
    result = played(tmp_path, "overload-tolerance", leads="[I]")
    step = result.steps[0]
    changes = [m for m in step.measurements if m.name == "change"]
    captions = [read_finding(result.folder, step, m).caption for m in changes]
    assert [text.partition(" sine on ")[2][:2] for text in captions] == ["RA", "LA"]
