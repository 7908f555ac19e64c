"""Pages on which each lead has a patch of grid of its own, with margins between."""

import numpy as np
import pytest

from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import open_source
from support.printouts.paper import cells
from support.printouts.sheet import A4, BLACK, PINK, Sheet, pdf


def panels(folder, high=1.0):
    """Each lead is a sine of 1 mV from peak to peak. The grid's squares are `high` mm high."""
    sheet = Sheet(A4)
    sheet.text(10, 205, "25 mm/s 10 mm/mV")
    for cell in cells("3x4+1"):
        left, top = 10 + cell.start / 2.5 * 68.5, 10 + 47.3 * cell.row
        width = 25 * cell.length
        sheet.pen(PINK, 0.1)
        for x in np.arange(left, left + width):
            sheet.line([x, x], [top, top + 40])
        for y in np.arange(top, top + 40, high):
            sheet.line([left, left + width], [y, y])
        sheet.pen(BLACK, 0.2)
        times = np.arange(round(200 * cell.length)) / 200
        sheet.line(left + 25 * times, top + 20 - 5 * np.sin(4 * np.pi * times))
        sheet.text(left, top + 5, cell.lead)
    path = folder / "panels.pdf"
    path.write_bytes(pdf(sheet))
    return path


def test_panels_are_to_scale_and_their_margins_are_not_time(tmp_path):
    source = open_source(panels(tmp_path))
    assert source.duration == pytest.approx(10)
    assert source.printout.spans["V4"] == pytest.approx((7.5, 2.5))
    assert np.nanmax(source.read(0, source.length), axis=1) == pytest.approx(0.5, abs=0.01)


def test_panels_whose_squares_are_not_square_are_refused(tmp_path):
    with pytest.raises(InputError, match="not to scale"):
        open_source(panels(tmp_path, high=1.07))
