"""Which runs may pass, and what a verdict must admit."""

import json
import math
from dataclasses import replace

import pytest

from ecgtester.events import StepStarted
from ecgtester.model.measurement import Measurement
from ecgtester.planning.plan import prepare
from ecgtester.results.folder import RunFolder
from ecgtester.running import run_writer as recording
from ecgtester.signals.errors import InputError
from ecgtester.signals.synth.waves import Sine
from support.runs import ONE_LEAD, SHORT_SEQUENCE, run, write

GAIN_ONLY = SHORT_SEQUENCE[: SHORT_SEQUENCE.index("  - id: offset")]


def planned(folder, *overrides, text=GAIN_ONLY, only=()):
    return prepare(
        write(folder, text), eut=write(folder, ONE_LEAD, "one.yaml"), only=only, overrides=overrides
    )


def stored(result):
    return json.loads((result.folder / "result.json").read_text(encoding="utf-8"))


def judging(plan, *measurements):
    (first,) = plan.steps
    item = replace(first.step.item, judge=lambda *_: measurements)
    return replace(plan, steps=(replace(first, step=replace(first.step, item=item)),))


def test_nan_fails_the_run_and_is_stored_as_null(tmp_path):
    good, bad = (Measurement("x", value, "%", -5, 5) for value in (0, math.nan))
    record = stored(run(judging(planned(tmp_path), good, bad), out=tmp_path))
    assert record["verdict"] == "fail"
    assert [m["value"] for m in record["steps"][0]["measurements"]] == [0, None]


@pytest.mark.parametrize("measurements", [[], [Measurement("x", 1, "%")]])
def test_a_run_that_judged_nothing_is_an_error(tmp_path, measurements):
    result = run(judging(planned(tmp_path), *measurements), out=tmp_path)
    assert stored(result)["verdict"] == "error"


def test_a_run_of_skipped_steps_is_an_error_with_the_reason(tmp_path):
    result = run(planned(tmp_path, "gain.gain=7 mm/mV"), out=tmp_path)
    assert (result.verdict, result.reason) == ("error", "Nothing was judged.")
    assert result.steps[0].verdict == "skipped"
    assert "no gain of 7 mm/mV" in result.steps[0].reason


@pytest.mark.parametrize("method", ["write_texts", "write_recording", "journal", "write_result"])
@pytest.mark.parametrize("only_last", [False, True])
def test_an_unsaved_run_never_passes(tmp_path, monkeypatch, method, only_last):
    owner = recording if method == "write_result" else RunFolder
    plan, real, calls, failing = planned(tmp_path), getattr(owner, method), [], math.inf

    def write_until_full(*arguments):
        calls.append(arguments)
        if len(calls) >= failing:
            raise OSError(28, "No space left on device")
        return real(*arguments)

    monkeypatch.setattr(owner, method, write_until_full)
    assert run(plan, out=tmp_path / "sound").verdict == "pass"
    failing = len(calls) if only_last else 1
    calls.clear()
    result = run(plan, out=tmp_path / "full")
    assert result.verdict == "error"
    assert "No space left" in result.reason
    if (result.folder / "result.json").exists():
        assert stored(result)["verdict"] in ("error", "aborted")


def test_a_run_cut_off_by_a_power_failure_stands_as_aborted(tmp_path):
    on_disk = []

    def look(event):
        if isinstance(event, StepStarted):
            on_disk.extend(path.read_bytes() for path in tmp_path.glob("*/result.json"))

    run(planned(tmp_path), out=tmp_path, listener=look)
    assert [json.loads(text)["verdict"] for text in on_disk] == ["aborted"]


@pytest.mark.parametrize(
    ("step", "override", "cause"),
    [
        ("dc-offset", "station.generator.range=0.1 V", "gives ±0.1 V"),
        ("dc-offset", "dc-offset.frequency=9 kHz", "samples a second"),
        ("dc-offset", "dc-offset.frequency=250 Hz", "half the EUT's rate"),
        ("dc-offset", "station.fixture.electrodes=[RA, LA]", "no electrode LL"),
        ("cmrr", "station.mains=null", "no mains source"),
    ],
)
def test_what_the_bench_cannot_do_is_refused_while_planning(step, override, cause):
    with pytest.raises(InputError, match=rf"^essentials: step '{step}' cannot run.*{cause}"):
        prepare("essentials", only=[step], overrides=[override])


@pytest.mark.parametrize(
    ("kind", "text", "overrides"),
    [
        ("", GAIN_ONLY, []),
        ("partial", SHORT_SEQUENCE, []),
        ("overridden", GAIN_ONLY, ["gain.limits.deviation=50 %"]),
        ("unconfirmed", GAIN_ONLY + "    unconfirmed: [the limit]\n", []),
        ("look-alike", GAIN_ONLY, []),
    ],
    ids=["simulated", "partial", "overridden", "unconfirmed", "look-alike"],
)
def test_caveats_go_with_the_verdict(tmp_path, monkeypatch, kind, text, overrides):
    monkeypatch.setattr(Sine, "look_alike", kind == "look-alike")
    result = run(planned(tmp_path, *overrides, text=text, only=["gain"]), out=tmp_path)
    kinds = ["simulated", kind] if kind else ["simulated"]
    journal = (result.folder / "journal.jsonl").read_text(encoding="utf-8").splitlines()
    for record in (result.to_json(), stored(result), json.loads(journal[-1])["result"]):
        assert record["simulated"] is True
        assert record["label"] == f"PASS ({', '.join(kinds)})"
        assert [caveat["kind"] for caveat in record["caveats"]] == kinds
