"""Ways to draw and label traces that could lead the reader to a wrong lead, time or height."""

from pathlib import Path

import numpy as np
import pytest

from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import Hints
from ecgtester.signals.formats.pdf import read_pdf
from tests.support.printouts import known
from tests.support.printouts.paper import TWELVE, cells, points, pulse
from tests.support.printouts.sheet import A4, BLACK, PINK, Sheet, pdf

BEATS = known.beats(20)
RATE = 250


def plain(sheet, x, y, base):
    sheet.line(x, y)


def beside(sheet, x, base, lead):
    sheet.text(x + 1, base - 7, lead)


def page(layout="3x4+1", draw=plain, label=beside, leads=BEATS, traces=None, grid=True):
    sheet = Sheet(A4)
    if grid:
        sheet.grid((5, 30, 285, 170), 5, PINK, 0.1)
    sheet.text(10, 206, "25 mm/s 10 mm/mV")
    sheet.pen(BLACK, 0.2)
    traces = traces or cells(layout)
    pitch = 160 / (traces[-1].row + 1)
    for cell in traces:
        x, base = 25 + 25 * cell.start, 35 + pitch * (cell.row + 0.5)
        count = round(cell.length * RATE)
        times, values = points(leads[cell.lead], 1000, cell.start, count, RATE)
        draw(sheet, x + 25 * times, base - 10 * values, base)
        if label:
            label(sheet, x, base, cell.lead)
    return sheet


def read(*sheets, **hints):
    return read_pdf(Path("page.pdf"), pdf(*sheets), Hints(**hints))


def assert_shows(source, leads=BEATS, names=TWELVE, seconds=2.45):
    assert source.names == tuple(names)
    for name, row in zip(names, source.read(0, source.length), strict=True):
        shown = np.flatnonzero(np.isfinite(row))
        true = np.interp(shown / source.rate * 1000, np.arange(len(leads[name])), leads[name])
        assert len(shown) >= seconds * source.rate
        assert np.ptp(row[shown] - true) < 0.01, name


def pulse_ahead(sheet, x, y, base):
    ahead = pulse(x[0] - 9, base, 10) if x[0] == 25 else ([], [])
    sheet.line(np.r_[ahead[0], x], np.r_[ahead[1], y])


def pulse_behind(sheet, x, y, base):
    behind = pulse(x[-1] + 1, base, 10) if x[-1] > 270 else ([], [])
    sheet.line(np.r_[x, behind[0]], np.r_[y, behind[1]])


def pieces_apart(sheet, x, y, base):
    sheet.path([(x[n : n + 25], y[n : n + 25]) for n in range(0, len(x), 25)])


def corners_only(sheet, x, y, base):
    keep = np.r_[True, np.abs(np.diff(y, 2)) > 1e-9, True]
    sheet.line(x[keep], y[keep])


def curves(sheet, x, y, base):
    first, *rest = sheet.place(x, y)
    sheet.ops.append(f"{first} m " + " ".join(f"{at} {at} {at} c" for at in rest) + " S")


def over_a_halo(sheet, x, y, base):
    for colour, width in (("1 1 1", 0.6), (BLACK, 0.2)):
        sheet.pen(colour, width)
        sheet.line(x, y)


def over_a_baseline(sheet, x, y, base):
    sheet.line(x[[0, -1]], [base, base])
    sheet.line(x, y)


def after_a_tick(sheet, x, y, base):
    sheet.line(np.r_[x[0], x], np.r_[base - 5, y])


STYLES = [
    pulse_ahead,
    pulse_behind,
    pieces_apart,
    corners_only,
    curves,
    over_a_halo,
    over_a_baseline,
    after_a_tick,
]
SIGNALS = {
    "beats": BEATS,
    "pulses": known.on_electrode("RA", known.square()),
    "one lead": known.on_electrode("V2", known.sine()),
}


@pytest.mark.slow
@pytest.mark.parametrize("signal", SIGNALS)
@pytest.mark.parametrize("draw", STYLES)
def test_a_trace_is_read_however_it_is_drawn(draw, signal):
    leads = SIGNALS[signal]
    assert_shows(read(page(draw=draw, leads=leads)), leads)


def glyph_by_glyph(sheet, x, base, lead):
    for glyph in lead:
        sheet.text(x, base + 6, glyph)
        x += {"I": 0.84, "V": 2.0}.get(glyph, 1.7)


LABELS = [
    glyph_by_glyph,
    lambda sheet, x, base, lead: sheet.text(x + 30, base - 5, lead),
    lambda sheet, x, base, lead: sheet.text(x - 12, base + 1, f"Lead {lead.upper()}:"),
    lambda sheet, x, base, lead: sheet.text(x, base + 12, lead.replace("V1", "C1")),
]


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["3x4+3", "6x2+1", "12x1"])
@pytest.mark.parametrize("label", LABELS)
def test_labels_go_with_traces_by_their_order(label, layout):
    assert_shows(read(page(layout, label=label)))


def test_the_order_of_the_leads_is_the_pages_own():
    cabrera = ("aVL", "I", "aVR", "II", "aVF", "III", *TWELVE[6:])
    assert_shows(read(page(traces=cells("6x2", names=cabrera))))


def test_traces_that_swing_through_each_others_rows_keep_their_leads():
    leads = known.on_electrode("LA", known.sine(peak=2.5))
    assert_shows(read(page("12x1", leads=leads)), leads)


def test_a_trace_that_has_moved_into_another_row_is_refused():
    with pytest.raises(InputError, match="no trace lies where the label"):
        read(page("12x1", leads=BEATS | {"V2": BEATS["V2"] - 1.6}))


def test_lines_between_the_rows_are_no_grid():
    sheet = page("12x1", grid=False)
    for row in range(13):
        sheet.line([25, 275], [35 + row * 160 / 12] * 2)
    assert_shows(read(sheet))


@pytest.mark.parametrize("layout", ["3x4+1", "3x4+3", "6x2", "12x1"])
def test_a_page_without_labels_needs_its_layout(layout):
    sheet = page(layout, label=None)
    with pytest.raises(InputError, match="--page-layout"):
        read(sheet)
    source = read(sheet, layout=layout)
    assert_shows(source)
    assert source.printout.layout == layout


@pytest.mark.parametrize(
    ("layout", "message"), [("6x2", "do not fit"), ("3x4", "do not fit"), ("3by4", "not a page")]
)
def test_a_wrong_layout_is_refused(layout, message):
    with pytest.raises(InputError, match=message):
        read(page(label=None), layout=layout)


def test_a_strip_that_could_be_several_leads_is_left_out_until_it_is_named():
    def but_the_strip(sheet, x, base, lead):
        if base < 160:
            beside(sheet, x, base, lead)

    sheet = page(label=but_the_strip, leads=SIGNALS["pulses"])
    source = read(sheet)
    assert source.printout.spans["II"] == (0, 2.5)
    assert "left out" in source.notes[0]
    assert read(sheet, layout="3x4+II").printout.spans["II"] == (0, 10)


def test_a_page_of_averaged_beats_is_passed_over():
    assert_shows(read(page(), page(traces=cells("3x4", seconds=4.8))))


def test_a_second_recording_of_the_same_leads_is_not_taken_to_go_on():
    other = {name: np.roll(row, 9700) for name, row in BEATS.items()}
    later = {name: row[10_000:] for name, row in BEATS.items()}
    assert_shows(read(page("6x1"), page("6x1", leads=later)), names=TWELVE[:6], seconds=20)
    with pytest.raises(InputError, match="several reports"):
        read(page("6x1"), page("6x1", leads=other))


@pytest.mark.parametrize(("layout", "draw"), [("12x1", plain), ("6x1", pulse_ahead)])
def test_two_reports_whose_ends_happen_to_meet_are_refused(layout, draw):
    sheet = page(layout, draw=draw, leads=SIGNALS["pulses"])
    with pytest.raises(InputError, match="several reports"):
        read(sheet, sheet)


def test_one_straight_segment_may_run_across_several_silent_leads():
    leads, rows = SIGNALS["one lead"], {}
    sheet = page(draw=lambda _, x, y, base: rows.setdefault(base, []).append((x, y)), leads=leads)
    for base, parts in rows.items():
        corners_only(sheet, *np.concatenate(parts, axis=1), base)
    assert_shows(read(sheet), leads)
