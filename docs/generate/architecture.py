"""Draws docs/architecture.svg: the rows that import-linter holds, and the way of a run."""

import configparser
import itertools
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
sys.path.insert(0, str(Path(__file__).parent))

from sheet import Point, Sheet  # noqa: E402

LEFT = 20
ROW_WIDTH = 560
ROW_HEIGHT = 50
BOX_HEIGHT = 40
TOP = 50
INK = "#0645ad"

# The folders that hold code, each with its job. The public faces and the bundled YAML are left out.
JOBS = {
    "cli": "flags in, text out",
    "qualifying": "known answers on this installation",
    "tui": "the terminal UI",
    "sdk": "import ecgtester",
    "connecting": "what an EUT sends, as a profile",
    "running": "a run, the line, the generator by hand",
    "planning": "a sequence, fitted and timed",
    "reports": "HTML and PDF",
    "care": "self-check and calibration",
    "bench": "devices and time",
    "results": "stored runs",
    "files": "the YAML that users write",
    "items": "test methods",
    "events": "what a run tells its journal and its screens",
    "model": "trials, measurements and results as plain data",
    "drivers": "device roles, the fixture, the simulator",
    "signals": "leads, units, synthesis, file formats, analysis",
}
WAY = [
    ("cli", "A front takes the request."),
    ("files", "The sequence, station and profile are read."),
    ("planning", "Each item plans its trials, which are checked."),
    ("running", "The engine opens the devices and the record."),
    ("bench", "Each trial is played, and gives an observation."),
    ("items", "The item judges the observations."),
    ("results", "Evidence and verdict are saved and sealed."),
    ("reports", "A report is made from the run's folder."),
]


def rows() -> list[list[str]]:
    """The folders, row by row from the top, as the import contract has them."""
    contracts = configparser.ConfigParser()
    contracts.read(ROOT / ".importlinter", encoding="utf-8")
    lines = contracts["importlinter:contract:rows"]["layers"].strip().splitlines()
    every_row = [[name.strip() for name in line.split("|")] for line in lines]
    return [row for row in every_row if set(row) <= JOBS.keys()]


def draw_folders(sheet: Sheet) -> dict[str, Point]:
    """Draws a box for each folder. Returns the middle of each box's left side."""
    sides = {}
    for number, row in enumerate(rows()):
        width = (ROW_WIDTH + 10) / len(row)
        for place, folder in enumerate(row):
            x = LEFT + place * width
            y = TOP + number * ROW_HEIGHT
            sheet.box(x, y, width - 10, BOX_HEIGHT)
            sheet.text(x + width / 2, y + 17, folder if folder == "events" else f"{folder}/")
            sheet.text(x + width / 2, y + 33, JOBS[folder], ink="#555")
            sides[folder] = (x, y + BOX_HEIGHT / 2)
    return sides


def draw_number(sheet: Sheet, x: float, y: float, number: int) -> None:
    sheet.circle(x, y, 11, "#dbe8ff")
    sheet.text(x, y + 5, str(number), ink=INK)


def picture() -> str:
    """The whole drawing, as SVG."""
    sheet = Sheet("The folders, and the way of a run", 1000, TOP + len(rows()) * ROW_HEIGHT + 10)
    sheet.text(LEFT, 30, "A folder imports only from the rows below its own.", "start")
    sides = draw_folders(sheet)
    x = LEFT + ROW_WIDTH + 45
    sheet.text(x - 11, 30, "The way of a run", "start")
    heights = [TOP + 20 + 70 * index for index in range(len(WAY))]
    for upper, lower in itertools.pairwise(heights):
        sheet.wire((x, upper), (x, lower - 12))
        sheet.wire((x - 4, lower - 20), (x, lower - 12), (x + 4, lower - 20))
    for number, ((folder, words), y) in enumerate(zip(WAY, heights, strict=True), 1):
        draw_number(sheet, sides[folder][0] + 18, sides[folder][1], number)
        draw_number(sheet, x, y, number)
        sheet.text(x + 20, y - 3, f"{folder}/", "start", INK)
        sheet.text(x + 20, y + 14, words, "start")
    return sheet.svg()


if __name__ == "__main__":
    (ROOT / "docs" / "architecture.svg").write_text(picture(), encoding="utf-8", newline="\n")
