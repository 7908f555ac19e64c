"""A run proves its stresses, keeps the proof, and charges the EUT with nothing of the station's."""

from dataclasses import replace

import pytest

from ecgtester.drivers.sim.devices import SimulatedGenerator
from ecgtester.planning.plan import prepare
from ecgtester.running.line import Line, LineStoppedError
from ecgtester.running.rejudge import judge
from support.runs import SHORT_SEQUENCE, run, run_step, values, write

ONE_LEAD = ["eut.leads=I", "station.generator.rate=4 kHz"]
NO_PROOF = ["station.readback=null", "station.fixture.witnesses=false"]
IMPEDANCE = """\
steps:
  - id: impedance
    item: screen-impedance
    with: {duration: 3 s, low: 0.67 Hz, middle: 40 Hz, high: 148 Hz, offsets: [300 mV]}
    limits: {loss: 20 %}
"""


def offset_run(folder, *overrides):
    plan = prepare(
        write(folder, SHORT_SEQUENCE), only=["offset"], overrides=[*ONE_LEAD, *overrides]
    )
    return run(plan, out=folder)


def kinds(result):
    return {caveat.kind for caveat in result.caveats}


@pytest.mark.parametrize(
    ("fault", "relay"), [("stuck_off", "offset-LA"), ("stuck_on", "lead-off-V1")]
)
def test_a_relay_that_does_not_follow_its_coil_is_named(tmp_path, fault, relay):
    (step,) = offset_run(tmp_path, f"station.{fault}={relay}").steps
    assert step.verdict == "error" and relay in step.reason


@pytest.mark.slow
def test_a_dead_cell_is_an_error_also_when_judged_again(tmp_path):
    first = offset_run(tmp_path, "station.dead=battery-LA", "eut.offset_range=200 mV")
    again = judge(judge(first.folder, out=tmp_path).folder, out=tmp_path)
    for result in (first, again):
        assert result.verdict == "error" and "battery-LA" in result.steps[0].reason
    assert again.proof_seconds == pytest.approx(first.proof_seconds, abs=0.01)
    assert len(list(again.folder.glob("proof/*"))) == len(list(first.folder.glob("proof/*")))


@pytest.mark.slow
def test_a_fault_of_the_witness_itself_stays_an_error_when_judged_again(tmp_path):
    overrides = [*ONE_LEAD, "station.stuck_off=load-LA"]
    first = run(prepare(write(tmp_path, IMPEDANCE), overrides=overrides), out=tmp_path)
    assert "load-LA" in first.steps[0].reason
    assert judge(first.folder, out=tmp_path).verdict == "error"


@pytest.mark.slow
def test_proof_changes_neither_the_measurements_nor_the_rest_of_the_time(tmp_path):
    proved = offset_run(tmp_path)
    bare = offset_run(tmp_path, *NO_PROOF)
    assert (proved.verdict, bare.verdict) == ("pass", "pass")
    assert "unverified" in kinds(bare) - kinds(proved)
    assert proved.to_json()["proof_seconds"] > 0
    rest = [result.bench_seconds - result.proof_seconds for result in (proved, bare)]
    assert rest[0] == pytest.approx(rest[1], rel=0.03)
    changes = [values(result.steps[0], "change") for result in (proved, bare)]
    assert changes[0] == pytest.approx(changes[1], abs=0.3)
    assert offset_run(tmp_path, "eut.offset_range=200 mV").verdict == "fail"


@pytest.mark.slow
def test_a_line_names_the_units_since_its_last_good_witness(tmp_path):
    sequence = write(tmp_path, IMPEDANCE)
    overrides = [*ONE_LEAD, "station.care.proof_every_units=3"]
    broken = prepare(sequence, overrides=[*overrides, "station.contact_stuck_off=z620-LA"])
    with Line(prepare(sequence, overrides=overrides), out=tmp_path) as line:
        first, second = line.test("A1"), line.test("A2")
        assert 0 < second.proof_seconds < first.proof_seconds
        assert second.verdict == "pass" and "unverified" not in kinds(second)
        line.plan = replace(line.plan, station=broken.station)
        assert line.test("A3").verdict == "pass"
        last = line.test("A4")
        assert last.verdict == "error"
        for reason in (last.steps[0].reason, line.stopped):
            assert "z620-LA" in reason and reason.endswith(": A2, A3.")
        with pytest.raises(LineStoppedError, match="A2, A3"):
            line.test("A5")


@pytest.mark.slow
def test_a_generator_that_is_slow_to_start_changes_no_alarm_time(tmp_path, monkeypatch):
    sequence = write(
        tmp_path,
        """\
        eut: monitor
        steps:
          - id: alarm
            item: response-time
            with:
              source: "rate-steps(heart_rates=[80 /min, 0 /min], hold=15 s)"
              change_at: 15.25 s
              observe: 12 s
              until: alarm_asystole
              trials: 1
            limits: {longest: 10 s}
        """,
    )

    def alarm_time():
        return values(run_step("alarm", "eut.leads=II", small=False, sequence=sequence), "longest")

    prompt = alarm_time()
    play = SimulatedGenerator.play

    def play_late(generator, drive):
        generator._rig.sleep(1.5)
        play(generator, drive)

    monkeypatch.setattr(SimulatedGenerator, "play", play_late)
    assert alarm_time() == pytest.approx(prompt, abs=0.1)
