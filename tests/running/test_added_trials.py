"""Trials that a later release added, and trials that a search aims."""

import json
from dataclasses import replace

import pytest

import ecgtester
from ecgtester import extend
from ecgtester.items.shared.silence import sine_trial
from ecgtester.model.trial import Addition, Aim
from ecgtester.planning.plan import prepare
from ecgtester.running.rejudge import judge
from support.runs import ONE_LEAD, run, write


class Nothing(extend.Model):
    pass


def sine(eut, purpose, frequency=10.0, amplitude=1.0, **fields):
    return replace(sine_trial(purpose, eut.electrodes[0], eut, amplitude, frequency), **fields)


def frequencies_seen(parameters, limits, eut, observations):
    for seen in observations:
        frequency = seen.trial.signal.frequency
        size = ecgtester.sine_amplitude(seen.recording, "I", frequency)
        yield ecgtester.Measurement(seen.trial.purpose, size, "mV", 0.9, None, {"at": frequency})


@pytest.fixture
def planned(tmp_path, monkeypatch):
    """Gives the plan of one step whose item has these trials."""

    def plan_of(trials):
        monkeypatch.setattr("ecgtester.signals.plugins._REGISTERED", {})
        item = extend.Item(Nothing, Nothing, lambda _, eut: trials(eut), frequencies_seen)
        extend.register("items", "mine", item)
        sequence = write(tmp_path, "steps: [{id: mine}]")
        return prepare(sequence, eut=write(tmp_path, ONE_LEAD, "eut.yaml"))

    return plan_of


def places(result):
    return [(m.name, m.where["at"]) for m in result.steps[0].measurements]


def test_a_run_of_an_earlier_method_is_judged_on_what_it_has(planned):
    plan = planned(lambda eut: [sine(eut, "old")])
    old = run(replace(plan, steps=(replace(plan.steps[0], method=1),)))
    assert json.loads((old.folder / "result.json").read_bytes())["steps"][0]["method"] == 1

    def trials(eut):
        yield sine(eut, "new", 20, added=Addition(2, "", in_place_of=sine(eut, "old")))
        yield sine(eut, "more", 30, added=Addition(2, "30 Hz"))

    assert places(run(planned(trials))) == [("new", 20), ("more", 30)]
    again = judge(old.folder)
    assert places(again) == [("old", 10)]
    assert "partial" in again.label
    assert again.steps[0].reason.startswith("Did not check 30 Hz: the release that played")


def test_an_added_trial_that_the_station_cannot_make_is_admitted_not_refused(planned):
    def trials(eut):
        return [sine(eut, "old"), sine(eut, "huge", amplitude=50, added=Addition(2, "50 mV"))]

    result = run(planned(trials))
    assert places(result) == [("old", 10)]
    assert "Did not check 50 mV: " in result.steps[0].reason
    assert "from the generator" in result.steps[0].reason


@pytest.mark.parametrize(("found", "aimed"), [(17.0, [("aimed", 17)]), (None, []), (9e3, [])])
def test_an_aimed_trial_is_judged_again_where_it_was_played(planned, found, aimed):
    def trials_that_find(place):
        def trials(eut):
            aim = Aim(lambda before: place, lambda frequency: sine(eut, "aimed", frequency))
            return [sine(eut, "probe"), sine(eut, "aimed", aim=aim)]

        return trials

    result = run(planned(trials_that_find(found)))
    assert places(result) == [("probe", 10), *aimed]
    planned(trials_that_find(23.0))  # a later release may search in another way
    assert places(judge(result.folder)) == places(result)
