"""Runs on a station of other makers' testers."""

import json
from datetime import date, timedelta
from itertools import groupby

import pytest

from ecgtester.care.calibrate import calibrate
from ecgtester.care.selfcheck import selfcheck
from ecgtester.drivers.errors import DeviceError
from ecgtester.files.bundled import locate
from ecgtester.files.load import load_profile, load_station
from ecgtester.items.amplifier import playback
from ecgtester.items.shared.delay import latest_onset
from ecgtester.planning.plan import prepare, prepare_stored
from ecgtester.reports.content import content
from ecgtester.running.line import Line
from ecgtester.running.rejudge import judge
from ecgtester.signals.errors import InputError

from ..support.ideal_tester import ideal_station
from ..support.runs import write
from ..support.testers import Willing, WorldDevices, run_through
from ..support.world import SHORTENED, World, verdicts

QUICK = ["eut.leads=[I]", *SHORTENED]
GENERAL = {"circuits": ["general"]}


@pytest.fixture
def station(tmp_path, monkeypatch):
    return lambda **sources: ideal_station(tmp_path, monkeypatch, **sources)


def run(station_file, steps, *faults, world=None, **keys):
    overrides = [*QUICK, *faults]
    return run_through(
        station_file, world or World(*overrides), "essentials", steps, overrides, **keys
    )


def moves(operator):
    return [text.split(" (")[0] for text in operator.heard if "patient cable" in text]


@pytest.mark.parametrize(("error", "verdict"), [("0 %", "pass"), ("7 %", "fail")])
def test_one_source_needs_no_operator(station, error, verdict, tmp_path):
    result = run(station(box={}), ["sensitivity"], f"eut.gain_error={error}", out=tmp_path)
    assert result.verdict == verdict
    assert prepare_stored(result.folder, result).station.sources["box"].serial == "box"


def test_the_cable_goes_to_the_source_that_lasts_longest(station):
    operator = Willing()
    file = station(plain=GENERAL | {"offsets": False}, full=GENERAL)
    result = run(file, ["sensitivity", "dc-offset"], operator=operator)
    assert verdicts(result) == {"sensitivity": "pass", "dc-offset": "pass"}
    assert moves(operator) == ["Connect the EUT's patient cable to the full"]
    assert result.steps[1].attempts[-1].unverified


@pytest.mark.slow
def test_a_source_rests_before_the_cable_leaves_it(station):
    operator = Willing()
    world = World(*QUICK)
    file = station(wave=GENERAL, quiet={"circuits": ["noise"]})
    result = run(file, ["noise"], world=world, operator=operator)
    assert result.verdict == "pass"
    assert "Move the EUT's patient cable to the quiet" in moves(operator)
    before = world.calls[: world.calls.index(("quiet", "load"))]
    assert [call for name, call in before if name == "wave"][-1] == "make_safe"


def test_nothing_plays_until_someone_has_placed_the_cable(station):
    world = World(*QUICK)
    result = run(station(one={}, two={}), ["sensitivity"], world=world)
    assert result.verdict == "error"
    assert "patient cable" in result.steps[0].reason
    assert "load" not in [call for _, call in world.calls]


def test_a_refusal_gives_the_reason_of_each_source(station):
    file = station(wave=GENERAL | {"offsets": False}, quiet={"circuits": ["noise"]})
    with pytest.raises(InputError, match=r"wave: it has no offset\. quiet: it has no general"):
        prepare("essentials", file, only=["dc-offset"], to_run=False)


def test_a_lost_source_is_named_as_unsafe_and_the_other_is_made_safe(station):
    world = World(*QUICK)
    world.after.append(lambda: world.broken.add("one"))
    result = run(station(one={}, two={}), ["sensitivity"], world=world, operator=Willing())
    assert result.verdict == "error"
    assert list(result.unsafe) == ["one"]
    assert ("two", "make_safe") in world.calls


@pytest.mark.parametrize(
    ("age", "kinds"),
    [(None, {"uncalibrated"}), (-9, {"uncalibrated"}), (9, set()), (400, {"overdue"})],
)
def test_the_certificate_is_on_the_record_in_place_of_our_checks(station, age, kinds):
    keys = {"certificate": str(date.today() - timedelta(days=age))} if age else {}
    result = run(station(box=keys), ["sensitivity"])
    assert {c.kind for c in result.caveats} & {"uncalibrated", "overdue", "unchecked"} == kinds
    assert "firmware 1.2" in result.devices["box"]
    assert keys.get("certificate", "no certificate") in result.devices["box"]


@pytest.mark.parametrize("care", [selfcheck, calibrate])
def test_our_own_checks_are_refused(station, care):
    with pytest.raises(InputError, match="certificate"):
        care(load_station(station(box={})))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sources: {}", "'generator' is missing"),
        ("sources: {driver: ideal}", "give each source a name"),
        ("sources: {box: {}}", "driver: NAME"),
        ("sources: {capture: {driver: ideal}}", "is taken"),
        ("sources: {box: {driver: ideal, certificate: soon}}", "certificate"),
        ("sources: {box: {driver: ideal}}\nrelays: {driver: none}", "'generator' is missing"),
    ],
)
def test_a_mistake_in_the_file_is_named(station, tmp_path, text, message):
    station()
    with pytest.raises(InputError, match=message):
        load_station(write(tmp_path, text, "station.yaml"))


@pytest.mark.slow
def test_a_line_runs_without_our_own_checks(station, tmp_path):
    plan = prepare(
        "essentials", station(box={}), only=["sensitivity"], overrides=QUICK, to_run=False
    )
    world = World(*QUICK)
    line = Line(plan, out=tmp_path, clock=world)
    line._devices = WorldDevices(world, keep_open=True)
    assert [line.test(serial).verdict for serial in ("A1", "A2")] == ["pass", "pass"]
    assert world.calls.count(("box", "open")) == 1


ALARM = """\
steps:
  - id: alarm
    item: response-time
    with:
      source: "rate-steps(heart_rates=[80 /min, 0 /min], hold=8 s)"
      change_at: 8 s
      observe: 15 s
      trials: 1
      until: alarm_asystole
    limits: {longest: LIMIT}
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("doubt", "limit", "verdict"),
    [
        (0, "7 s", "pass"),
        (4, "7 s", "error"),
        (0, "4 s", "fail"),
        (4, "4 s", "error"),
        (1, "10 s", "pass"),
    ],
)
def test_a_doubtful_start_decides_no_alarm_time(station, tmp_path, doubt, limit, verdict):
    sequence = write(tmp_path, ALARM.replace("LIMIT", limit))
    overrides = ["eut.leads=[II]"]
    profile = load_profile(locate("eut", "monitor"), overrides)
    world = World(eut=profile.simulated_eut())
    file = station(box={"doubt": doubt})
    result = run_through(file, world, sequence, (), overrides, eut="monitor", out=tmp_path)
    assert result.verdict == verdict, result.steps[0].reason
    assert judge(result.folder, out=tmp_path).verdict == verdict


def test_points_that_need_one_source_go_together(station, tmp_path):
    sweep = [{"circuit": kind} for kind in ("noise", "general", "noise", "general")]
    step = {"id": "look", "item": "stimulus", "sweep": sweep}
    for seconds, point in enumerate(sweep, 1):
        point["duration"] = f"{seconds} s"
    sequence = write(tmp_path, json.dumps({"steps": [step]}))
    plan = prepare(sequence, station(wave=GENERAL, quiet={"circuits": ["noise"]}), to_run=False)
    assert [trial.duration for trial in plan.steps[0].trials] == [1, 3, 2, 4]


def test_cmrr_plays_its_offset_probes_without_a_move_of_the_cable_for_each():
    plan = prepare("essentials", "whaleteq", only=["cmrr"], to_run=False, skip_unsupported=True)
    trials = plan.steps[0].trials
    assert sum(trial.purpose == "offset" for trial in trials) >= 8
    kinds = [kind for kind, _ in groupby(trial.circuit.kind for trial in trials)]
    assert kinds == ["general", "cmrr", "general", "cmrr", "general"]


@pytest.mark.slow
def test_the_report_gives_each_certificate_as_the_calibration(station, tmp_path):
    file = station(one={"certificate": "2026-01-31"}, two={})
    result = run(file, ["sensitivity"], operator=Willing(), out=tmp_path)
    (facts,) = content(result.folder).sections[0].parts
    assert ("Calibration", "one: certificate of 2026-01-31; two: no certificate") in facts.rows


@pytest.mark.slow
def test_a_doubtful_start_is_counted_once(station, monkeypatch):
    onsets = []

    def noted(eut, seen):
        onsets.append(latest_onset(eut, seen))
        return onsets[-1]

    monkeypatch.setattr(playback, "latest_onset", noted)
    file = station(box={"doubt": 0.5})
    assert run(file, ["playback"]).verdict == "pass"
    latency = load_profile(locate("eut", "cardiograph")).settling.latency
    assert onsets == [pytest.approx(latency + 1.0)]  # from 0.5 s early to 0.5 s late


@pytest.mark.slow
def test_a_station_that_is_not_yet_filled_in_is_refused_before_any_device_opens(tmp_path):
    with pytest.raises(DeviceError, match="is a placeholder"):
        prepare("essentials", "function-generator", "paper", only=["sensitivity"])
    file = write(tmp_path, "sources: {mecg: {driver: mecg-2, library: absent.dll}}", "s.yaml")
    with pytest.raises(DeviceError, match="there is no library"):
        prepare("essentials", file, "paper", only=["sensitivity"])
