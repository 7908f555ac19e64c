"""Custom tests, and the rest of `import ecgtester`."""

import json
import math
import signal

import numpy as np
import pytest

import ecgtester
from ecgtester import events, extend
from ecgtester.running.rejudge import judge

ONE = {"eut.leads": "I"}


def loss(**overrides):
    with ecgtester.custom_test("loss", serial="A1", overrides=ONE | overrides) as test:
        sizes = []
        for circuit in (
            ecgtester.Circuit(),
            ecgtester.Circuit(z620="la", offsets={"LA": "300 mV"}),
        ):
            test.set_circuit(circuit)
            test.play("sine", amplitude="3 mVpp", frequency="2 Hz", on="LA")
            sizes.append(ecgtester.sine_amplitude(test.record("3 s"), "I", 2))
        test.check("loss", 100 * (1 - sizes[1] / sizes[0]), "%", high=20, lead=ecgtester.Lead.I)
    return test.result


def test_a_custom_test_has_the_record_of_a_bundled_one(tmp_path):
    good, bad = loss(), loss(**{"eut.input_resistance": "2 Mohm"})
    assert (good.label, bad.verdict) == ("PASS (simulated)", "fail")
    assert bad.steps[0].measurements[0].value == pytest.approx(100 * 620 / 2620, abs=0.6)
    assert ecgtester.load_run("last").to_json() == bad.to_json()
    assert len(list(bad.folder.glob("recordings/*"))) == 2
    assert "620 kΩ on LA" in ecgtester.write_report(bad, tmp_path / "r.html").read_text(
        encoding="utf-8"
    )
    with pytest.raises(ecgtester.InputError, match="only that script"):
        judge(bad.folder)


def test_a_saturated_input_gives_no_number():
    assert math.isnan(loss(**{"eut.offset_range": "298.5 mV"}).steps[0].measurements[0].value)


def test_silence_and_no_check_do_not_pass():
    with ecgtester.custom_test("quiet", overrides=ONE | {"eut.dead": ["RA", "LA"]}) as test:
        test.play("CAL10000")
        test.check("span", np.ptp(test.record(1)["I"]), "mV", high=5)
    assert test.result.label == "FAIL (simulated, look-alike)"
    with ecgtester.custom_test("idle", overrides=ONE) as test:
        test.record(1)
    assert test.result.verdict == "error"
    with pytest.raises(RuntimeError, match="sealed"):
        test.check("late", 1, "mV", high=2)
    with pytest.raises(RuntimeError, match="closed"):
        test.play("sine")


@pytest.mark.parametrize(
    ("trouble", "raised", "verdict"),
    [
        (lambda test: 1 / 0, ZeroDivisionError, "error"),
        (lambda test: test.play("sine", amplitude="1 Vpp"), ecgtester.InputError, "error"),
        (lambda test: test.check("a", 9, "mV", low=1, max=2), ecgtester.InputError, "error"),
        (lambda test: signal.raise_signal(signal.SIGTERM), KeyboardInterrupt, "aborted"),
    ],
)
def test_however_it_ends_the_bench_is_safe_and_the_record_says_so(trouble, raised, verdict):
    with pytest.raises(raised), ecgtester.custom_test("t", overrides=ONE) as test:
        rig = test._bench._hardware.clock
        test.play("sine")
        test.check("fine", 1, "mV", high=2)
        assert rig.outputs and rig.coils
        trouble(test)
    assert not (rig.outputs or rig.coils)
    assert json.loads((test.result.folder / "result.json").read_bytes())["verdict"] == verdict


def test_run_tells_its_events_and_can_be_cancelled():
    heard, cancel = [], ecgtester.Cancel()

    def listen(event):
        heard.append(type(event))
        if isinstance(event, events.StepEnded):
            cancel.request()

    result = ecgtester.run(
        "end-of-line", overrides={"eut.leads": ["I", "II"]}, listener=listen, cancel=cancel
    )
    assert (result.verdict, [step.verdict for step in result.steps]) == ("aborted", ["pass"])
    assert (heard[0], heard[-1]) == (events.RunStarted, events.RunEnded)


def test_a_format_can_be_added_but_no_bundled_name_taken(tmp_path, monkeypatch):
    monkeypatch.setattr("ecgtester.signals.plugins._REGISTERED", {})
    (tmp_path / "a.acme").write_bytes(b"ACME\1\2\3")

    def open_it(path, hints):
        return extend.held_whole(
            path, "Acme", [("II", np.array([*path.read_bytes()[4:]]) / 10)], 250
        )

    extend.register(
        "formats", "acme", extend.Format(lambda path, head: head[:4] == b"ACME", open_it)
    )
    assert ecgtester.read(tmp_path / "a.acme")["II"].tolist() == [0.1, 0.2, 0.3]
    with pytest.raises(ecgtester.InputError, match="already"):
        extend.register("items", "noise", None)


def test_the_fixture_fails_a_test_with_the_cause(check_firmware):
    def make(rate, leads):
        return lambda block: 1.08 * block

    with pytest.raises(pytest.fail.Exception, match=r"sensitivity: deviation 8\.\d+ %, limit ±5 %"):
        check_firmware(make, "sensitivity", overrides=ONE)


def test_the_gain_is_set_on_the_eut():
    faulty = {"eut.leads": "I", "eut.gain_error_at": "{20 mm/mV: 8 %}"}
    with ecgtester.custom_test("gains", overrides=faulty) as test:
        for gain, size in ((5, 1.0), ("20 mm/mV", 1.08)):
            test.set_gain(gain)
            test.play("sine", amplitude="1 mVpp", frequency="10 Hz", on="LA")
            found = ecgtester.sine_amplitude(test.record("1 s"), "I", "10 Hz")
            test.check("amplitude", found, "mV", low=size - 0.01, high=size + 0.01)
    assert test.result.verdict == "pass"
