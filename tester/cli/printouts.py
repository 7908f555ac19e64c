"""What `inspect` and `measure` say of a printed page, and of the machine's own measurements."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ecgtester.signals import units
from ecgtester.signals.errors import printable

if TYPE_CHECKING:
    from ecgtester.signals.formats import Source
    from ecgtester.signals.formats.printout import Printout

# The units of the machine's own measurements. All others are in ms.
_UNITS = {"heart_rate": "/min", "p_axis": "°", "qrs_axis": "°", "t_axis": "°"}


def print_measurements(measurements: Mapping[str, float]) -> None:
    """Print what the machine itself measured, if the file says."""
    figures = [f"{name} {value:g} {_UNITS.get(name, 'ms')}" for name, value in measurements.items()]
    if figures:
        print(printable(f"The machine measured: {'; '.join(figures)}"))


def page_json(printout: Printout) -> dict[str, Any]:
    """Return the page's scale and limits as plain data."""
    return {
        "layout": printout.layout,
        "mm_per_s": units.tidy(printout.speed),
        "scale_printed": printout.scale_printed,
        "points_per_s": round(printout.point_rate, 2),
        "step_uv": round(1e3 * printout.step, 2),
        "filter": printout.filter,
        "enlarged": round(printout.enlarged, 4),
        "leads": {
            lead: {
                "mm_per_mv": units.tidy(printout.gains[lead]),
                "start_s": round(start, 3),
                "seconds": round(seconds, 3),
            }
            for lead, (start, seconds) in printout.spans.items()
        },
    }


def page_text(printout: Printout) -> str:
    """Return the page's scale and limits as a line."""
    gains = " and ".join(f"{gain:g}" for gain in dict.fromkeys(printout.gains.values()))
    origin = "printed" if printout.scale_printed else "given"
    parts = [
        printout.layout,
        f"{printout.speed:g} mm/s and {gains} mm/mV as {origin}",
        f"{printout.point_rate:.4g} points/s",
        f"steps of {1e3 * printout.step:.2g} µV" if printout.step else "",
        f"filter {printout.filter}" if printout.filter else "",
    ]
    return ", ".join(part for part in parts if part)


def plot_page(source: Source, printout: Printout, path: Path) -> None:
    """Write a picture of the printout's pages, with what was found on them."""
    from ecgtester.signals import overlay, paper
    from ecgtester.signals.formats.dicom import pdf_of

    figure = overlay.draw_over(source.path, pdf_of(source.path), printout, page_text(printout))
    paper.save(figure, path)
