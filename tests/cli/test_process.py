"""What only a real process shows: signals, and output that bypasses Python."""

import json
import signal
import subprocess
import sys

import pytest

from support.runs import write

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and libc")

# The command line, saying when the bench is live and what state it is left in.
WATCHED = """\
import atexit, sys, time
from ecgtester.cli import main
from ecgtester.drivers.sim.rig import Rig

def sleep(rig, seconds, real=Rig.sleep):
    if rig.outputs and rig.coils:
        atexit.register(lambda: print("left:", rig.outputs, list(rig.coils), file=sys.stderr))
        print("live", file=sys.stderr, flush=True)
        time.sleep(60)
    real(rig, seconds)

Rig.sleep = sleep
main()
"""


@pytest.mark.slow
@pytest.mark.parametrize(("name", "reason"), [("SIGINT", "Ctrl-C"), ("SIGTERM", "SIGTERM")])
def test_a_signal_in_mid_step(tmp_path, name, reason):
    flags = ["--only", "input-impedance", "--set", "eut.leads=[I]", "--out", tmp_path, "--json"]
    command = [sys.executable, "-c", WATCHED, "run", "essentials", *flags]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    with subprocess.Popen(command, cwd=tmp_path, **pipes) as process:
        assert process.stderr.readline() == "live\n"
        process.send_signal(getattr(signal, name))
        output, errors = process.communicate(timeout=50)
    assert process.returncode == 3
    assert "left: None []" in errors
    assert "Traceback" not in errors
    (path,) = tmp_path.glob("*/result.json")
    record = json.loads(path.read_text(encoding="utf-8"))
    assert record == json.loads(output)
    assert (record["verdict"], record["reason"]) == ("aborted", f"Aborted by {reason}.")


@pytest.mark.slow
def test_what_c_firmware_prints_stays_out_of_the_json(tmp_path):
    write(tmp_path, "import ctypes\nctypes.CDLL(None).puts(b'boot')\nmake = print\n", "fw.py")
    flags = ["cardiograph", "--set", "eut.firmware=fw.py:make", "--json"]
    done = subprocess.run(
        [sys.executable, "-m", "ecgtester", "check", *flags],
        cwd=tmp_path,
        capture_output=True,
        encoding="utf-8",
    )
    assert json.loads(done.stdout)["valid"]
    assert "boot" in done.stderr
