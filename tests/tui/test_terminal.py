"""The real process, with and without a terminal."""

import json
import os
import select
import signal
import subprocess
import sys
import time

import pytest

from ecgtester.signals.errors import InputError
from ecgtester.tui.app import open_ui
from support.runs import SHORT_SEQUENCE, write

PROFILE = "leads: [I, II]\nrate: 500 Hz\ncapture: {driver: simulated}\n"
CLOSED = "Aborted by closing the terminal UI."
FIRMWARE = """
import os, pathlib, time
print("NOISE")
def make(rate, leads):
    def process(block):
        print("NOISE")
        os.write(1, b"NOISE")
        os.write(2, b"NOISE")
        time.sleep(0.2)
        pathlib.Path("busy").touch()
        return block
    return process
"""


def test_without_a_terminal_it_points_to_run(capsys):
    with pytest.raises(InputError, match="ecgtester run"):
        open_ui()


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize("reason", [CLOSED, "Aborted by SIGHUP."])
def test_a_lost_terminal_aborts_the_run_and_firmware_stays_off_the_screen(tmp_path, reason):
    write(tmp_path, FIRMWARE, "firmware.py")
    write(tmp_path, PROFILE + "simulation: {firmware: 'firmware.py:make'}\n", "eut.yaml")
    write(tmp_path, "eut: eut.yaml\n" + SHORT_SEQUENCE)
    ours, theirs = os.openpty()
    process = subprocess.Popen(
        [sys.executable, "-m", "ecgtester"],
        stdin=theirs,
        stdout=theirs,
        stderr=theirs,
        cwd=tmp_path,
        env={**os.environ, "ECGTESTER_HOME": str(tmp_path), "TERM": "xterm"},
    )
    output = bytearray()

    def read_until(condition):
        deadline = time.monotonic() + 30
        while not condition():
            assert time.monotonic() < deadline, output[-2000:]
            if select.select([ours], [], [], 0.05)[0]:
                output.extend(os.read(ours, 65536))

    try:
        for cue, keys in [
            (b"Press r", b"o"),
            (b"Choose the sequence", b"sequence.yaml\r"),
            (b"sequence on eut", b"r"),
        ]:
            read_until(lambda cue=cue: cue in output)
            os.write(ours, keys)
        read_until((tmp_path / "busy").exists)
        if "SIGHUP" in reason:
            process.send_signal(signal.SIGHUP)
        os.close(ours)
        assert process.wait(30) == 3
    finally:
        process.kill()
        os.close(theirs)
    assert b"NOISE" not in output
    (path,) = tmp_path.glob("runs/*/result.json")
    assert json.loads(path.read_text(encoding="utf-8"))["reason"] in (
        reason,
        CLOSED,
    )  # whichever it saw first
