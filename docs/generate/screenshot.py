"""Writes docs/screenshot.svg: the terminal UI after a run on a machine with poor inputs."""

import asyncio
import os
import re
import tempfile
from pathlib import Path

from ecgtester.tui.app import TesterApp
from ecgtester.tui.sequences import SequencesPage


async def shoot():
    app = TesterApp()
    app.workbench.faults = {"input_resistance": "2 Mohm"}
    async with app.run_test(size=(140, 32)) as pilot:
        while not (isinstance(app.screen, SequencesPage) and app.screen.query_one("StepList").step):
            await pilot.pause(0.2)
        await pilot.press("r")
        while not app.workbench.jobs or app.workbench.running:
            await pilot.pause(0.5)
        await pilot.pause(0.5)
        return re.sub(r"(?s)@font-face \{.*?\}", "", app.export_screenshot(simplify=True))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ["ECGTESTER_HOME"] = f"{home}/home"  # its key folder goes beside it
        Path(__file__).parents[1].joinpath("screenshot.svg").write_text(
            asyncio.run(shoot()), "utf-8"
        )
