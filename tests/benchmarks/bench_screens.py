"""The terminal UI in a pseudo-terminal, and beside a paced loopback NI server."""

import fcntl
import os
import select
import struct
import subprocess
import sys
import tempfile
import termios
import time
from pathlib import Path

import yaml
from bench_ni import paced_server
from harness import Figure

SECONDS = 6


class Terminal:
    def __init__(self, folder):
        self._ours, theirs = os.openpty()
        fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 50, 160, 0, 0))
        env = {**os.environ, "ECGTESTER_HOME": folder, "TERM": "xterm-256color"}
        self.began = time.perf_counter()
        self.process = subprocess.Popen(
            [sys.executable, "-m", "ecgtester"],
            stdin=theirs,
            stdout=theirs,
            stderr=theirs,
            env=env,
            cwd=folder,
        )

    def read(self, seconds, cue=None):
        seen, end = b"", time.perf_counter() + seconds
        while time.perf_counter() < end and not (cue and cue in seen):
            if select.select([self._ours], [], [], 0.005)[0]:
                seen += os.read(self._ours, 1 << 20)
        if cue and cue not in seen:
            self.process.kill()
            raise RuntimeError(f"The screen never showed {cue}.")
        return seen

    def press(self, keys, cue=None, seconds=20):
        os.write(self._ours, keys)
        return self.read(seconds if cue else 0.5, cue)

    def cpu(self):
        """Seconds of the thread that draws."""
        pid = self.process.pid
        fields = Path(f"/proc/{pid}/task/{pid}/stat").read_text(encoding="ascii").split()
        return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")

    def close(self):
        self.press(b"\x11")
        while self.process.poll() is None:
            self.read(0.1)


F1, F2, F3, F5, F6 = b"\x1bOP", b"\x1bOQ", b"\x1bOR", b"\x1b[15~", b"\x1b[17~"


def play_an_ecg(terminal):
    terminal.press(F2, b"would be")
    terminal.press(b"\x0e", b"sinus;")
    terminal.press(b"\x12", b"OUTPUTS LIVE")
    terminal.press(F3, b"captured")


def start_up():
    """Seconds until the first paint and until a run can begin, and from `r` to its first trial."""
    with tempfile.TemporaryDirectory() as folder:
        terminal = Terminal(folder)
        seen = terminal.read(20, b"Sequences")
        painted = time.perf_counter()
        if b"Press r" not in seen:
            terminal.read(20, b"Press r")
        ready = time.perf_counter()
        terminal.press(b"r", b"sensitivity 1/")
        under_way = time.perf_counter()
        terminal.close()
    return painted - terminal.began, ready - terminal.began, under_way - ready


def figures():
    painted, ready, begun = map(min, zip(*(start_up() for _ in range(3)), strict=True))
    yield Figure("From start until the first paint", painted, "s", at_most=1)
    yield Figure("From start until a run can begin", ready, "s", at_most=1.2)
    yield Figure("From the key `r` until the first trial", begun, "s")
    with tempfile.TemporaryDirectory() as folder:
        terminal = Terminal(folder)
        terminal.read(20, b"Press r")
        play_an_ecg(terminal)
        terminal.read(5)
        before = terminal.cpu()
        frames = terminal.read(SECONDS).count(b"aVF") / 2  # expected, and captured
        cost = (terminal.cpu() - before) / frames
        terminal.close()
        yield Figure(
            "Scope: 12 leads twice, at 160 × 50", frames / SECONDS, "frames/s", at_least=15
        )
        yield Figure("Scope: a frame", 1e3 * cost, "ms", at_most=25)
        yield Figure("NI underflows while screens are used", underflows(folder), "", at_most=0)


def underflows(folder):
    """While an ECG plays and one screen after another is used."""
    with paced_server() as (sections, count):
        station = dict(zip(("generator", "relays"), sections, strict=False))
        profile = {"rate": "500 Hz", "capture": sections[2]}
        for name, data in (("rack", station), ("unit", profile)):
            Path(folder, f"{name}.yaml").write_text(yaml.safe_dump(data), encoding="utf-8")
        terminal = Terminal(folder)
        terminal.read(20, b"Press r")
        for key, name in ((b"e", b"unit.yaml\r"), (b"b", b"rack.yaml\r")):
            terminal.press(key, b"Choose the")
            terminal.press(name)
            terminal.read(3)
        play_an_ecg(terminal)
        seen = b"".join(terminal.press(key) + terminal.read(2) for key in (F5, F6, F1, F2, F3) * 2)
        terminal.close()
        return count() + (b"AT ZERO" in seen.rpartition(b"Scope]")[2])
