"""Driving the terminal UI by keys. ECGTESTER_SNAPSHOTS=write makes the snapshots anew."""

import asyncio
import os
import re
import time
from unittest import mock

from ecgtester.tui import app as tui
from ecgtester.tui.jobs import Workbench

from .fitting import cut_off, shown
from .needs import ROOT
from .runs import write

PROFILE = "leads: [I, II]\nrate: 500 Hz\ncapture: {driver: simulated}\n"


def drive(folder, text, script, gain_error="0 %", workbench=None, size=(80, 24)):
    async def go():
        eut = write(folder, f"{PROFILE}simulation: {{gain_error: {gain_error}}}", "eut.yaml")
        app = tui.TesterApp(str(write(folder, text)), workbench or Workbench(eut=str(eut)))
        app.animation_level = "none"
        async with app.run_test(size=size) as pilot:
            await see(app, "Scan a serial" if workbench else "Press r to run")
            await script(app, pilot)

    with mock.patch.object(tui, "FRAME", 0.15):
        asyncio.run(go())


async def until(condition, explain=str):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline, explain()
        await asyncio.sleep(0.05)


async def see(app, *texts):
    await until(lambda: all(text in shown(app) for text in texts), lambda: shown(app))


def _steady(text):
    """Without what differs from run to run: traces and their scale, dates, hashes and paths."""
    text = re.sub(r"[\u2800-\u28ff]", " ", text)
    text = re.sub(r"─* (each lead|\d+ of \d+ leads): [^─]*─", lambda m: "─" * len(m[0]), text)
    text = re.sub(r"\d{4}-\d\d-\d\d \d\d:\d\d", "YYYY-MM-DD hh:mm", text)
    text = re.sub(r"@[0-9a-f]{12}", "@" + "#" * 12, text)
    text = re.sub(r"(?m)^ (Record|Wrote|FROZEN).*$", r" \1", text)
    return "\n".join(line.rstrip() for line in text.splitlines()) + "\n"


async def snapshot(app, name):
    path = ROOT / "tests" / "tui" / "snapshots" / f"{name}.txt"
    if os.environ.get("ECGTESTER_SNAPSHOTS") == "write":
        await asyncio.sleep(1)
        path.write_text(_steady(shown(app)), encoding="utf-8")
    wanted = path.read_text(encoding="utf-8")
    await until(lambda: _steady(shown(app)) == wanted, lambda: f"{name}:\n{_steady(shown(app))}")
    await until(lambda: not cut_off(app), lambda: f"{name}: {cut_off(app)}")
