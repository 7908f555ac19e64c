"""Writes docs/guides/pictures: screens of the terminal UI, and pages of a report."""

import asyncio
import contextlib
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pypdfium2
from PIL import Image

from ecgtester.planning.plan import prepare
from ecgtester.running.line import Line
from ecgtester.tui.app import TesterApp
from ecgtester.tui.jobs import Workbench

PICTURES = Path(__file__).resolve().parents[1] / "guides" / "pictures"
CONSOLE = (120, 30)  # columns and rows
PATIENCE = 300  # s
SCALE = 1.3  # pixels to a point
MARGIN, STEP_HEADING = 38, 40  # points: a page's footer, and what stands above a step's method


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
        await until(lambda: "Quit" in shown(app))  # the footer is drawn last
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


def ecgtester(*arguments):
    words = [sys.executable, "-m", "ecgtester", *arguments]
    done = subprocess.run(words, capture_output=True, encoding="utf-8", check=False)
    assert done.returncode in {0, 1}, done.stderr


def report(*flags):
    """The pages of the PDF on one step of a type test."""
    ecgtester("run", "iec60601-2-25", "--only", "impulse", "--serial", "P001", *flags)
    ecgtester("report", "last", "--out", "report.pdf")
    return pypdfium2.PdfDocument(Path("report.pdf").read_bytes())


def top_of(text, page):
    """The height of the text above the foot of the page, or None."""
    words = page.get_textpage()
    found = words.search(text, match_case=True).get_next()
    return words.get_charbox(found[0])[3] + 6 if found else None


def step_section(pages):
    """The step's part of a report as one picture. What follows it names the computer."""
    strips = []
    for page in pages:
        start, end = top_of("Method", page), top_of("Traceability and notes", page)
        if start or strips:
            above = max(page.get_height() - start - STEP_HEADING, 0) if start else MARGIN
            strips.append(page.render(SCALE, crop=(0, end or MARGIN, 0, above)).to_pil())
        if end:
            break
    return Image.fromarray(np.vstack(strips))


def save(name, picture):
    picture.quantize(128, Image.Quantize.FASTOCTREE).save(PICTURES / f"{name}.png", optimize=True)


def reports():
    save("report-front", report()[0].render(SCALE).to_pil())
    save("report-step", step_section(report("--set", "eut.highpass=0.5 Hz")))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        os.environ["ECGTESTER_HOME"] = "ecgtester"
        reports()
        screens()
