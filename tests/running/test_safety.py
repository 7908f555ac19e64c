"""However a run ends, the outputs are at zero, the relays at rest, and the record says how."""

import json
import signal
import threading
from dataclasses import replace

import pytest

from ecgtester.bench.hardware import assemble
from ecgtester.drivers.errors import DeviceError, DeviceLostError
from ecgtester.events import Progress
from ecgtester.model.cancel import Cancel
from ecgtester.planning.plan import prepare
from support.runs import run
from support.slow import slow_except

# Few leads and short waits. The generator drives the first step, the mains source the second.
QUICK = [
    "eut.leads=[I]",
    "eut.highpass=null",
    "eut.settling.time_constant=0.1 s",
    "eut.settling.latency=0.3 s",
    "eut.settling.longest_wait=3 s",
]
STEPS = ["input-impedance", "cmrr"]


def bench(*steps):
    plan = prepare("essentials", only=steps, overrides=[*QUICK, "cmrr.duration=2 s"])
    hardware = assemble(plan.station, plan.profile)
    return plan, hardware, hardware.clock


def at_rest(rig):
    return not (rig.outputs or rig.mains or rig.coils)


def when_live(hardware, act, source="outputs"):
    """Act once, in mid-trial, with a source on and relays closed."""
    rig, pending = hardware.clock, [act]

    def check():
        if getattr(rig, source) and rig.coils and pending:
            pending.pop()()

    hardware.generator.check = check


def raising(error):
    def act():
        raise error

    return act


def stored(result):
    return json.loads((result.folder / "result.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize(("step", "source"), [(STEPS[0], "outputs"), (STEPS[1], "mains")])
@pytest.mark.parametrize(
    ("act", "verdict", "reason"),
    [
        (lambda: signal.raise_signal(signal.SIGINT), "aborted", "Ctrl-C"),
        (lambda: signal.raise_signal(signal.SIGTERM), "aborted", "SIGTERM"),
        (raising(KeyboardInterrupt()), "aborted", "Interrupted"),
        (raising(ZeroDivisionError("oops")), "error", "ZeroDivisionError: oops"),
        (raising(DeviceLostError("unplugged")), "error", "unplugged"),
    ],
)
def test_an_exit_in_mid_step(tmp_path, step, source, act, verdict, reason):
    plan, hardware, rig = bench(step, "noise")
    when_live(hardware, act, source)
    safe_before_closing = []
    hardware.generator.close = lambda: safe_before_closing.append(at_rest(rig))
    handler = signal.getsignal(signal.SIGTERM)
    record = stored(run(plan, out=tmp_path, hardware=hardware))
    assert safe_before_closing == [True]
    assert record["verdict"] == verdict
    assert reason in record["reason"]
    assert [(s["id"], s["verdict"]) for s in record["steps"]] == [(step, verdict)]
    assert "noise" in record["not_run"]
    assert signal.getsignal(signal.SIGTERM) == handler


def test_an_abort_from_another_thread(tmp_path):
    plan, hardware, rig = bench(STEPS[0])
    cancel, results = Cancel(), []
    when_live(hardware, cancel.request)
    thread = threading.Thread(
        target=lambda: results.append(run(plan, out=tmp_path, hardware=hardware, cancel=cancel))
    )
    thread.start()
    thread.join()
    assert at_rest(rig)
    assert stored(results[0])["verdict"] == "aborted"


def test_a_second_ctrl_c_does_not_stop_the_making_safe(tmp_path):
    plan, hardware, rig = bench(STEPS[0])
    when_live(hardware, lambda: signal.raise_signal(signal.SIGINT))
    to_zero = hardware.generator.make_safe
    cancel = Cancel()

    def impatient():
        if cancel.reason:
            signal.raise_signal(signal.SIGINT)
        to_zero()

    hardware.generator.make_safe = impatient
    assert stored(run(plan, out=tmp_path, hardware=hardware, cancel=cancel))["verdict"] == "aborted"
    assert at_rest(rig)


@slow_except("False")
@pytest.mark.parametrize("hangs", [True, False])
def test_a_broken_device_does_not_keep_the_next_from_being_made_safe(tmp_path, hangs):
    plan, hardware, rig = bench("cmrr")
    released = threading.Event()

    def break_down():
        hardware.generator.make_safe = released.wait if hangs else raising(OSError("USB gone"))
        raise DeviceLostError("The generator is gone.")

    when_live(hardware, break_down, "mains")
    try:
        record = stored(run(plan, out=tmp_path, hardware=replace(hardware, patience=0.2)))
    finally:
        released.set()
    assert at_rest(rig)
    assert record["verdict"] == "error"
    assert record["unsafe"]["generator"] == ("no answer within 0.2 s" if hangs else "USB gone")


def test_passing_steps_do_not_pass_a_run_that_left_a_device_unsafe(tmp_path):
    plan, hardware, _ = bench("sensitivity")
    hardware.relays.open = lambda: None
    hardware.relays.make_safe = raising(DeviceError("stuck"))
    result = run(plan, out=tmp_path, hardware=hardware)
    assert (result.steps[0].verdict, stored(result)["verdict"]) == ("pass", "error")
    assert "relays" in result.reason


def test_a_device_that_does_not_open_leaves_the_others_safe(tmp_path):
    plan, hardware, rig = bench("sensitivity")
    rig.switch(frozenset(list(plan.capabilities.relays)[:1]))
    hardware.generator.open = raising(DeviceError("No such card."))
    record = stored(run(plan, out=tmp_path, hardware=hardware))
    assert at_rest(rig)
    assert (record["verdict"], list(record["unsafe"])) == ("error", ["generator"])
    assert record["reason"].startswith("No such card. The state of the generator is unknown")


def test_relays_switch_only_with_the_outputs_at_zero(tmp_path):
    plan, hardware, rig = bench(*STEPS, "pacemaker-distortion")
    switch, live_at_switch, sources_seen = rig.switch, [], set()

    def watched(coils):
        if coils != rig.coils:
            live_at_switch.append(bool(rig.outputs or rig.mains))
        switch(coils)

    def note(event):
        if isinstance(event, Progress):
            sources_seen.update(name for name in ("outputs", "mains") if getattr(rig, name))

    rig.switch = watched
    assert len(run(plan, out=tmp_path, hardware=hardware, listener=note).steps) == 3
    assert sources_seen == {"outputs", "mains"}
    assert len(live_at_switch) > 20
    assert not any(live_at_switch)
    assert at_rest(rig)
