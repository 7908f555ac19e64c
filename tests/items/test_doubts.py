"""What a judge may claim where the source's start, a sign or a recording's length is in doubt."""

from dataclasses import replace

import pytest

from ecgtester.bench.bench import Bench
from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.roles import Report
from ecgtester.files.profile import Profile
from ecgtester.items.shared.offset_signs import unknown_signs
from ecgtester.model.measurement import Cause, Gap, Measurement
from ecgtester.model.trial import START_DOUBT, Doubts, Trial
from ecgtester.planning.plan import prepare
from ecgtester.signals.leads import Electrode
from ecgtester.signals.signal import SILENCE
from support.doubts import declare_doubts
from support.runs import firmware, run_step, write

MONITOR = {"sequence": "iec60601-2-27", "small": False}


def declare(monkeypatch, **fields):
    declared = Profile.eut.fget
    monkeypatch.setattr(Profile, "eut", property(lambda p: replace(declared(p), **fields)))


def change_observations(monkeypatch, change):
    observe = Bench.observe
    monkeypatch.setattr(Bench, "observe", lambda *given, **named: change(observe(*given, **named)))


def doubt_the_start(monkeypatch, seconds):
    def doubted(seen):
        if not seen.trial.from_start:
            return seen
        return replace(seen, reports=(*seen.reports, Report(0, START_DOUBT, seconds)))

    change_observations(monkeypatch, doubted)


def under(*offsets):
    circuits = [Circuit(offsets={Electrode.RA: offset}) for offset in offsets]
    return [Trial("offset", SILENCE, 1, "none", (), circuit) for circuit in circuits]


def test_only_both_signs_of_an_offset_are_complete():
    assert not list(unknown_signs(under(0, 300, -300), []))
    (gap,) = unknown_signs(under(300, -300, 500), [])
    assert isinstance(gap, Gap)
    assert "500 mV" in gap.text


def test_the_items_learn_of_a_stations_doubts():
    def doubts(station):
        return prepare("essentials", station, only=["dc-offset"], to_run=False).steps[0].eut.doubts

    assert doubts("whaleteq") == Doubts(pace_phase=True, offset_sign=True)
    assert doubts("simulated") == Doubts()


@pytest.mark.slow
def test_a_step_with_one_sign_says_so(monkeypatch):
    declare_doubts(monkeypatch, Doubts(offset_sign=True))
    assert "one sign only" in run_step("dc-offset", "dc-offset.offsets=300 mV").reason


def test_a_failure_under_an_offset_does_not_claim_its_sign():
    failed = Measurement("change", 9, "%", -5, 5, {"offset": 300})
    assert [type(each) for each in unknown_signs(under(300, -300), [failed])] == [Cause]


@pytest.mark.slow
@pytest.mark.parametrize(("doubt", "verdict"), [(0.001, "pass"), (0.04, "error"), (1, "error")])
def test_a_sync_pulse_needs_the_start(monkeypatch, doubt, verdict):
    doubt_the_start(monkeypatch, doubt)
    assert run_step("sync-pulse", **MONITOR).verdict == verdict


@pytest.mark.slow
@pytest.mark.parametrize(("doubt", "verdict"), [(0.1, "pass"), (10, "error")])
def test_an_alarms_time_needs_the_start(monkeypatch, doubt, verdict):
    doubt_the_start(monkeypatch, doubt)
    assert run_step("alarm-time", "alarm-time.trials=1", **MONITOR).verdict == verdict


@pytest.mark.slow
def test_a_pulse_before_each_qrs_is_a_gap_where_it_is_not_placed(monkeypatch, tmp_path):
    declare_doubts(monkeypatch, Doubts(pace_phase=True))
    text = """
        eut: monitor
        steps:
          - id: paced
            item: heart-rate
            with: {source: pace(synchronous=true), settle: 15 s, observe: 3 s}
    """
    step = run_step("paced", sequence=write(tmp_path, text))
    assert "their place before the QRS" in step.reason


@pytest.mark.slow
@pytest.mark.parametrize(("capacitance", "verdict"), [("100 pF", "error"), ("3 nF", "fail")])
def test_lost_samples_are_not_blamed_on_the_input(tmp_path, capacitance, verdict):
    loses = firmware(tmp_path, "block = block[:, t % 2 < 1.6]")
    given = ["eut.leads=[I]", f"eut.input_capacitance={capacitance}"]
    step = run_step("input-impedance", loses, *given, small=False)
    assert step.verdict == verdict
    assert not any("grew" in m.flaw for m in step.measurements)


@pytest.mark.slow
@pytest.mark.parametrize(("live", "verdict"), [(True, "fail"), (False, "pass")])
def test_only_a_live_recording_is_judged_by_its_length(monkeypatch, live, verdict):
    def cut_short(seen):
        if seen.trial.purpose != "timed":
            return seen
        samples = seen.recording.samples
        kept = samples[:, : int(0.8 * samples.shape[1])]
        return replace(seen, recording=replace(seen.recording, samples=kept))

    declare(monkeypatch, live=live)
    change_observations(monkeypatch, cut_short)
    assert run_step("time-base", sequence="iec60601-2-25").verdict == verdict
