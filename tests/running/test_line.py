"""`line`, and what it leaves on disk however it ends."""

import errno
import json
import os
import random
import shutil
import stat
import subprocess
import sys
import time

import pytest
from typer.testing import CliRunner

from ecgtester.cli import app
from ecgtester.planning.plan import prepare
from ecgtester.results import ledger
from ecgtester.running.line import Line, LineStoppedError
from support.needs import FULL
from support.ni_runs import plan_on
from support.ni_server import NiServer
from support.runs import ONE_LEAD, SHORT_SEQUENCE, SMALL, firmware, write
from support.world import World


@pytest.fixture
def short(tmp_path):
    return write(tmp_path, SHORT_SEQUENCE, "short.yaml")


def cli(*words, typed=None, status=0):
    done = CliRunner().invoke(
        app, [*map(str, words), "--json"], input=typed, catch_exceptions=False
    )
    assert done.exit_code == status, done.output
    return [json.loads(line) for line in done.stdout.splitlines()]


def line(sequence, serials, *flags, status=0):
    return cli(
        "line", sequence, "--headless", "--set", "eut.leads=I", *flags, typed=serials, status=status
    )


def test_one_result_for_each_serial_and_a_retest_hides_nothing(short):
    line(short, "A1\n", "--set", "eut.gain_error=9 %", status=1)
    flags = ("--pattern", r"A\d", "--lot", "L7", "--operator", "王芳")
    bad, again, new = line(short, "\ufeffB1\r\n\nA1\nA2", *flags, status=3)
    assert (bad["verdict"], bad["folder"]) == ("error", None) and "does not fit" in bad["reason"]
    assert {"kind": "retest", "text": "Tested before: FAIL."} in again["caveats"]
    assert (new["verdict"], new["lot"], new["operator"], new["station"]) == (
        "pass",
        "L7",
        "王芳",
        "simulated",
    )
    listed = cli("results", "list", "--serial", "A1")
    assert [(run["verdict"], run["attempt"]) for run in listed] == [("fail", 1), ("pass", 2)]
    assert cli("results", "stats")[0]["first_pass_yield"] == 50


def test_errors_in_a_row_stop_it(short, tmp_path):
    results = line(
        short,
        "1\n2\n3\n4\n",
        "--set",
        firmware(tmp_path, "block *= 0"),
        "--most-errors",
        2,
        status=3,
    )
    assert [result["verdict"] for result in results] == ["error"] * 4
    assert [bool(result["folder"]) for result in results] == [True, True, False, False]


def test_several_fixtures(short):
    results = line(short, "2:A\n1:B\n2:C\n", "--station", "simulated", "--station", "simulated")
    assert sorted((r["serial"], r["fixture"]) for r in results) == [("A", 2), ("B", 1), ("C", 2)]
    assert cli("results", "verify") == [{"intact": 3, "findings": []}]


@pytest.mark.slow
def test_a_real_station_must_be_checked_and_then_stays_open(tmp_path, monkeypatch):
    world = World("eut.leads=I")

    class Willing:
        def confirm(self, request):
            return True

    with NiServer(world) as server:
        plan = plan_on(
            server,
            tmp_path,
            ["sensitivity"],
            ["sensitivity.sweep=[{gain: 10 mm/mV, amplitude: 1 mVpp}]"],
            leads="[I]",
        )
        with Line(plan, clock=world) as fixture:
            with pytest.raises(LineStoppedError, match="selfcheck"):
                fixture.test("A")
            monkeypatch.setattr("ecgtester.running.line.selfcheck_due", lambda station: None)
            assert "calibrate" in fixture.stopped
            monkeypatch.setattr(Line, "stopped", "")
            first = fixture.test("A", operator=Willing())
            monkeypatch.setattr("ecgtester.bench.hardware.Hardware.open", None)
            assert (first.verdict, fixture.test("B", operator=Willing()).verdict) == (
                "pass",
                "pass",
            )
            assert server.at_zero
        assert not server.rack.tasks


@pytest.mark.slow
def test_no_announced_verdict_is_lost_to_a_kill(short):
    chance = random.Random(1)
    announced = {}
    command = [
        sys.executable,
        "-m",
        "ecgtester",
        "line",
        short,
        "--headless",
        "--json",
        "--set",
        SMALL,
    ]
    for round_ in range(50 if FULL else 1):
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
            process.stdin.write("".join(f"{round_}-{n}\n" for n in range(99)).encode())
            process.stdin.flush()
            said = process.stdout.readline() if round_ % 5 != 4 else b""  # or else as it starts
            time.sleep(chance.uniform(0, 0.5 if said else 3))
            process.kill()
            whole = (said + process.stdout.read()).split(b"\n")[:-1]
        announced |= {result["serial"]: result["verdict"] for result in map(json.loads, whole)}
        listed = {run["serial"]: run["verdict"] for run in cli("results", "list")}
        assert announced.items() <= listed.items() and set(listed.values()) <= {"pass", "aborted"}
    assert announced and cli("results", "verify")[0]["findings"] == []


def test_a_run_that_was_cut_off_is_aborted_and_resumes(short, tmp_path):
    dying = firmware(
        tmp_path,
        "if t[-1] > 9 and not MARK.exists(): MARK.touch(); os._exit(9)",
        f"import os, pathlib; MARK = pathlib.Path({str(tmp_path / 'died')!r})",
    )
    command = [
        "run",
        short,
        "--serial",
        "A1",
        "--eut",
        write(tmp_path, ONE_LEAD, "one.yaml"),
        "--set",
        dying,
    ]
    assert subprocess.run([sys.executable, "-m", "ecgtester", *command]).returncode == 9
    assert [run["verdict"] for run in cli("results", "list")] == ["aborted"]
    (broken,) = cli("results", "show", "last")
    assert ([step["id"] for step in broken["steps"]], broken["not_run"]) == (["gain"], ["offset"])
    (whole,) = cli("resume", "last")
    assert (whole["label"], whole["serial"]) == ("PASS (simulated, resumed)", "A1")
    assert whole["steps"][0] == broken["steps"][0]
    assert cli("judge", "last")[0]["verdict"] == "pass"
    cli("resume", whole["folder"], status=2)


@pytest.mark.slow
@pytest.mark.parametrize("number", [errno.ENOSPC, errno.EROFS])
def test_a_disk_that_fails_at_any_write_gives_no_pass(short, monkeypatch, number):
    plan = prepare(short, only=["gain"], overrides=["eut.leads=I"])
    left = 0

    def fsync(descriptor):
        nonlocal left
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            return  # the product does without a folder's flush, as it must on Windows
        if (left := left - 1) < 0:
            raise OSError(number, "the disk's trouble")

    monkeypatch.setattr("os.fsync", fsync)
    for allowed in range(99):
        left = allowed
        result = Line(plan).test(str(allowed))
        if left >= 0:
            break
        assert result.verdict == "error"
    assert result.verdict == "pass" and allowed > 10
    left = 10_000
    assert [run["serial"] for run in cli("results", "list", "--verdict", "pass")] == [str(allowed)]


def test_the_index_is_made_anew_from_the_folders(short, home):
    line(short, "A\nB\n")
    for damage in (lambda path: path.write_bytes(b"x" * 5000), lambda path: path.unlink()):
        damage(home / "index.sqlite")
        assert [run["serial"] for run in cli("results", "list")] == ["A", "B"]


@pytest.mark.slow
def test_a_data_folder_that_moved_is_whole(short, home, monkeypatch):
    line(short, "A\nB\n")
    monkeypatch.setenv("ECGTESTER_HOME", str(shutil.move(home, home.with_name("moved"))))
    assert cli("results", "verify")[0]["intact"] == 2 == len(cli("results", "export"))
    assert len(list(ledger.entries())) == 4


@pytest.mark.slow
def test_a_unit_whose_folder_was_archived_still_counts(short, home):
    (first,) = line(short, "A\n", "--set", "eut.gain_error=9 %", status=1)
    shutil.rmtree(first["folder"])
    assert "retest" in line(short, "A\n")[0]["label"]
    assert cli("results", "stats")[0]["first_pass_yield"] == 0


@pytest.mark.slow
def test_a_signal_in_mid_unit_ends_it_in_order(short, tmp_path):
    stop = firmware(
        tmp_path,
        "if 1 < t[-1] < 3: kill.raise_signal(kill.SIGTERM); time.sleep(0.3)",
        "import time, signal as kill",
    )
    command = [sys.executable, "-m", "ecgtester", "line", short, "--json", "--set", stop]
    done = subprocess.run(command, input=b"A\n", capture_output=True)
    assert (done.returncode, json.loads(done.stdout)["verdict"], done.stderr) == (3, "aborted", b"")
