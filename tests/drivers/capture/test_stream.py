"""Capture from text and binary streams, through pyserial."""

import os
from itertools import product

import numpy as np
import pytest

from ecgtester.drivers.capture.cadence import Cadence
from ecgtester.drivers.errors import DeviceError
from ecgtester.drivers.roles import Take
from ecgtester.files.bundled import locate
from ecgtester.files.load import load_profile
from ecgtester.signals.documents.document import dump
from ecgtester.signals.errors import InputError
from support.eut_link import Machine, Pty, Tcp, ads_frames, counted_ads_frames, text_lines
from support.eut_runs import assert_safe_error, bundled, hardware_for, plan_for, run_on
from support.needs import FULL
from support.slow import slow_except
from support.world import FAULTS, LEADS, World, simulated_verdicts, verdicts

TEXT, ADS = bundled("text-stream")["capture"], bundled("ads1298")["capture"]
COMMANDS = bundled("text-stream")["controls"]
COUNTED = ADS | {"frames": ADS["frames"] | {"size": 28, "counter": {"at": 27}}}
KINDS = {
    "text": (TEXT, text_lines),
    "ads": (ADS, ads_frames),
    "counted": (COUNTED, counted_ads_frames),
}
needs_pty = pytest.mark.skipif(not hasattr(os, "openpty"), reason="this system has no pty")


def run_stream(folder, kind, faults=(), only=(), trouble=None, **keys):
    capture, encode = KINDS[kind]
    world = World(f"eut.leads={LEADS}", *faults)
    world.tick = 0.5 if trouble else 2.0
    with Machine(world, encode) as machine:
        if trouble:
            machine.tamper = trouble(machine)
        plan = plan_for(folder, capture | {"port": machine.port} | keys, COMMANDS, only)
        result = run_on(world, plan, folder, machine)
        machine.obey()
        return result, machine


@slow_except("ads-good")
@pytest.mark.parametrize(
    ("kind", "fault"),
    list(product(KINDS, FAULTS)) if FULL else [("text", "gain"), ("ads", "good")],
)
def test_a_stream_gives_the_simulators_verdicts(tmp_path, kind, fault):
    result, machine = run_stream(tmp_path, kind, FAULTS[fault])
    assert verdicts(result) == simulated_verdicts(fault), result.reason
    assert (machine.heard[0], machine.heard[-1]) == ("START", "STOP")


@pytest.mark.slow
@pytest.mark.parametrize("error", ["-19 %", "19 %"])
def test_a_clock_that_is_off_but_steady_is_no_loss(tmp_path, error):
    result, _ = run_stream(tmp_path, "ads", [f"eut.clock_error={error}"], ["dc-offset"])
    assert result.verdict == "pass"


def once(change):
    """Tamper with the first frames after 8 s that carry a signal."""

    def trouble(machine):
        def tamper(frames):
            if done or machine.world.now() < 8 or not machine.world.rig.outputs or len(frames) < 99:
                return frames
            done.append(True)
            return change(frames)

        done = []
        return tamper

    return trouble


def stops(machine):
    return lambda frames: frames if machine.world.now() < 8 else []


def unplugged(machine):
    return lambda frames: frames if machine.world.now() < 8 else machine.unplug() or []


def held_up(machine):
    """No frame is lost, but from 8 s on the link carries nine in ten."""
    queue = []

    def tamper(frames):
        queue.extend(frames)
        count = len(frames) if machine.world.now() < 8 else round(0.9 * len(frames))
        sent, queue[:] = queue[:count], queue[count:]
        return sent

    return tamper


def in_bursts(machine):
    """Frames wait until there are those of a second."""
    queue = []

    def tamper(frames):
        queue.extend(frames)
        count = len(queue) // 500 * 500
        sent, queue[:] = queue[:count], queue[count:]
        return sent

    return tamper


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS if FULL else ["gain"])
def test_a_stream_in_bursts_gives_the_simulators_verdicts(tmp_path, fault):
    result, _ = run_stream(tmp_path, "ads", FAULTS[fault], trouble=in_bursts)
    assert verdicts(result) == simulated_verdicts(fault), result.reason


TROUBLES = {
    "one frame lost": ("counted", once(lambda f: f[:9] + f[10:]), "counter went from"),
    "one line lost": ("text", once(lambda f: f[:9] + f[10:]), "counter went from"),
    "a byte lost": ("ads", once(lambda f: [*f[:9], f[9][1:], *f[10:]]), "sync bytes"),
    "a bad line": ("text", once(lambda f: [*f[:9], b"3,x\n", *f[9:]]), "the line '3,x' is not"),
    "lost with no counter": ("ads", once(lambda f: f[105:]), "fell behind"),
    "sent twice": ("ads", once(lambda f: f + f), "ran ahead"),
    "stops": ("text", stops, "stopped"),
    "unplugged": ("ads", unplugged, "is lost"),
    "backlog": ("counted", held_up, "held up"),
    "never starts": ("text", lambda _: lambda f: [], "No samples came"),
    "wrong layout": ("ads", lambda _: lambda f: [b"U" * 27 for _ in f], "fit no frame"),
    "half the rate": ("ads", lambda _: lambda f: f[::2], "profile's rate (500 Hz)"),
}


@slow_except("one line lost")
@pytest.mark.parametrize("name", TROUBLES)
def test_trouble_is_an_error(tmp_path, name):
    kind, trouble, words = TROUBLES[name]
    result, machine = run_stream(tmp_path, kind, only=["dc-offset"], trouble=trouble)
    assert_safe_error(result, machine.world, words)


@pytest.mark.slow
def test_the_step_after_a_lost_frame_is_judged(tmp_path):
    trouble = once(lambda frames: frames[:9] + frames[10:])
    result, _ = run_stream(tmp_path, "counted", only=["sensitivity", "dc-offset"], trouble=trouble)
    assert verdicts(result) == {"sensitivity": "error", "dc-offset": "pass"}


def test_a_port_that_cannot_be_opened(tmp_path):
    world, closed = World("eut.leads=[I]"), Tcp()
    closed.close()
    plan = plan_for(tmp_path, TEXT | {"port": closed.port}, COMMANDS)
    assert_safe_error(run_on(world, plan, tmp_path), world, "cannot be opened")


@pytest.fixture
def opened(tmp_path):
    def open_capture(wire=Tcp, **keys):
        world = World("eut.noise=100 uVrms")
        machine = Machine(world, ads_frames, wire)
        plan = plan_for(tmp_path, ADS | {"port": machine.port} | keys, leads="[I, III, aVR, V1]")
        capture = hardware_for(world, plan, machine).capture
        closers.extend([capture.close, machine.unplug])
        capture.open()
        world.sleep(5)
        return world, machine, capture

    closers = []
    yield open_capture
    for close in closers:
        close()


@slow_except("Pty")
@pytest.mark.parametrize("wire", [Tcp, pytest.param(Pty, marks=needs_pty)])
def test_a_take_holds_its_own_samples_and_the_leads_that_follow_from_them(opened, wire):
    world, _, capture = opened(wire)
    capture.begin(Take(1))
    blocks = []
    world.listeners.append(blocks.append)
    world.sleep(1)
    recording = capture.finish().recording
    one, two, *_, v1 = np.hstack(blocks)[:7, :-1]  # a frame waits for the next to begin
    expected = [one, two - one, -(one + two) / 2, v1]
    np.testing.assert_allclose(recording.samples[:, 1:], expected, atol=1e-4)


@needs_pty
def test_a_full_serial_line_is_an_error(opened):
    world, _, capture = opened(Pty, baud=27 * 10 * 501)
    capture.begin(Take(3))
    world.sleep(3)
    with pytest.raises(DeviceError, match="higher baud"):
        capture.finish()


@slow_except("False")
@pytest.mark.parametrize("pauses", [False, True])
def test_samples_held_up_between_takes_never_count(opened, pauses):
    world, machine, capture = opened(pauses=pauses)
    capture.peek()
    held = []
    machine.tamper = lambda frames: held.extend(frames) or []
    world.sleep(1)
    machine.tamper = lambda frames: [held.pop(0) for _ in list(held)] + frames
    capture.begin(Take(2))
    world.sleep(2)
    assert capture.finish().recording.duration == pytest.approx(2, abs=0.01)


@pytest.mark.slow
def test_a_pause_between_takes_is_allowed_if_the_profile_says_so(opened):
    world, machine, capture = opened(pauses=True)
    machine.tamper = lambda frames: []
    world.sleep(3)
    machine.tamper = lambda frames: frames
    capture.begin(Take(2))
    world.sleep(2)
    assert capture.finish().recording.duration == pytest.approx(2, abs=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_jitter_passes_and_the_stated_loss_is_found(seed):
    random = np.random.default_rng(seed)
    rate, times = 500 * random.uniform(0.8, 1.2), np.arange(0, 12, 0.05)
    counts = np.maximum.accumulate((times - random.uniform(0, 0.08, len(times))) * rate).astype(int)
    for lost in (0, 104):
        cadence, seen = Cadence(500, 0.1), counts - lost * (times > 6)
        off = [cadence.look(t, t, count) for t, count in zip(times, seen, strict=True)]
        assert next(filter(None, off), 0) == (-1 if lost else 0)


@pytest.mark.parametrize("name", ["ads1298", "text-stream", "export-folder", "pdf-cardiograph"])
def test_a_resolved_profile_reads_back(tmp_path, name):
    profile, path = load_profile(locate("eut", name), ()), tmp_path / "eut.yaml"
    path.write_text(dump(profile.model_dump(mode="json")), encoding="utf-8")
    assert load_profile(path, ()).model_dump() == profile.model_dump()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"scale": "0.05"}, "has no unit"),
        ({"derive": False}, "derive: true"),
        ({"baud": 115200}, "more than 135000 baud"),
        ({"baud": None}, "needs a 'baud'"),
        ({"port": "socket://127.0.0.1"}, "is not a port"),
        ({"port": "loop://"}, "is not a port"),
        ({"start": "GO\\r"}, "double quotes"),
        ({"start": {"hex": "1"}}, "pairs of hex digits"),
        ({"lines": TEXT["lines"]}, "either 'lines' or 'frames'"),
        ({"frames": ADS["frames"] | {"signed": False}}, "need 'zero'"),
        ({"frames": ADS["frames"] | {"size": 26}}, "V1 ends past"),
        ({"frames": ADS["frames"] | {"counter": {"at": 5}}}, "both use byte 5"),
        ({"frames": ADS["frames"] | {"channels": {"I": 3}}}, "does not follow"),
        ({"scale": "20 uV"}, "'noise' cannot run: it needs steps"),
    ],
)
def test_what_cannot_work_is_refused_before_the_run(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        plan_for(tmp_path, ADS | keys, only=["noise"], leads="[I, III]")
