"""Writes docs/guides/pictures: screens of the terminal UI, and pages of a report."""

import asyncio
import contextlib
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import pypdfium2
from PIL import Image

from ecgtester.planning.plan import prepare
from ecgtester.running.line import Line
from ecgtester.tui.app import TesterApp
from ecgtester.tui.jobs import Workbench

PICTURES = Path(__file__).resolve().parents[1] / "guides" / "pictures"
CONSOLE = (120, 30)  # columns and rows
PATIENCE = 300  # s


def shown(app):
    return re.sub(r"<[^>]*>", "", app.export_screenshot()).replace("&#160;", " ")


async def until(condition):
    async with asyncio.timeout(PATIENCE):
        while not condition():
            await asyncio.sleep(0.5)


async def failed_run(app, pilot):
    await until(lambda: "Press r to run" in shown(app))
    await pilot.press("r")
    await until(lambda: app.workbench.jobs and not app.workbench.running)


async def scope(app, pilot):
    await until(lambda: "Press r to run" in shown(app))
    for key, seconds in (("f2", 3), ("ctrl+r", 3), ("f3", 12)):
        await pilot.press(key)
        await asyncio.sleep(seconds)


async def failed_unit(app, pilot):
    await until(lambda: "Scan a serial" in shown(app))
    await pilot.press(*"A1002", "enter")
    await until(lambda: "A1002: FAIL" in shown(app))


async def shoot(name, script, workbench):
    app = TesterApp("end-of-line", workbench)
    async with app.run_test(size=CONSOLE) as pilot:
        await script(app, pilot)
        await asyncio.sleep(1)
        svg = app.export_screenshot(simplify=True)
        workbench.zero()
        await until(lambda: not workbench.running)
    assert Path.cwd().name not in svg, f"{name} shows a path of this computer"
    svg = re.sub(r"(?s)@font-face \{.*?\}", "", svg)  # it would be fetched from the web
    (PICTURES / f"{name}.svg").write_text(svg, encoding="utf-8")


def screens():
    poor_inputs, line = Workbench(), Workbench()
    poor_inputs.faults = {"input_resistance": "2 Mohm"}
    asyncio.run(shoot("run", failed_run, poor_inputs))
    asyncio.run(shoot("scope", scope, Workbench()))
    line.lines = [Line(prepare("end-of-line", overrides=["eut.dead=[V3]"]))]
    asyncio.run(shoot("line", failed_unit, line))


def ecgtester(command):
    words = [sys.executable, "-m", "ecgtester", *command.split()]
    done = subprocess.run(words, capture_output=True, encoding="utf-8", check=False)
    assert done.returncode in {0, 1}, done.stderr


def report_page(name, run, text):
    """Draw the first page of a run's report that holds the text."""
    ecgtester(f"run {run}")
    ecgtester(f"report last --out {name}.pdf")
    with pypdfium2.PdfDocument(f"{name}.pdf") as pages:
        page = next(each for each in pages if text in each.get_textpage().get_text_bounded())
        picture = page.render(scale=1.3).to_pil()
    picture.quantize(64, Image.Quantize.FASTOCTREE).save(PICTURES / f"{name}.png", optimize=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        os.environ["ECGTESTER_HOME"] = "ecgtester"
        report_page("report-front", "iec60601-2-25 --only impulse --serial P001", "Identification")
        report_page(
            "report-step", "essentials --only sensitivity --set eut.gain_error=8%", "Method"
        )
        screens()
