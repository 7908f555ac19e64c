"""Pages that cannot be trusted are refused, with the reason."""

from functools import partial

import pytest

from ecgtester.signals.errors import InputError
from support.printouts import known, unfit
from support.printouts.cardiographs import cardiosoft, schiller
from support.printouts.compare import assert_shows, opened, spans_of
from support.printouts.kardia import kardia
from support.printouts.known import RATE
from support.printouts.muse import muse
from support.printouts.plots import ecgtizer
from support.printouts.wearables import apple_watch, fitbit
from support.slow import slow_except

BEATS = known.beats()
UNFIT = {
    "scan": (unfit.scan, "scan|picture|image"),
    "encrypted": (unfit.encrypted, "encrypted|password"),
    "two-reports": (unfit.two_reports, "report"),
    "backwards": (partial(unfit.strip, backwards=True), "backwards"),
    "clipped": (partial(unfit.strip, clip=8), "clip|cut"),
    "stretched": (partial(muse, zoom=(1, 1.03)), "to scale"),
    "squeezed": (partial(muse, zoom=(0.98, 1)), "to scale"),
    "stretched-text-grid": (partial(cardiosoft, zoom=(1, 1.03)), "to scale"),
    "large-without-grid": (partial(unfit.strip, grid="none", zoom=(2.9, 2.9)), "to scale"),
    "squares-of-10mm": (partial(unfit.strip, grid="wide"), "to scale"),
    "stretched-pattern-grid": (partial(kardia, zoom=(1, 0.93)), "to scale"),
    "stretched-without-grid": (partial(unfit.strip, grid="none", zoom=(1.02, 1)), "to scale"),
    "shrunk-pattern-grid": (partial(kardia, zoom=(0.8, 0.8)), "to scale"),
    "huge": (unfit.huge, "unpacks"),
    "no-scale": (ecgtizer, "mm/s"),
    "cut-short": (lambda *given: muse(*given)[:9000], "damaged|cannot be read"),
    "flattened": (
        lambda leads, rate: muse({name: 4 * row for name, row in leads.items()}, rate, gain=20),
        "clip|cut|flat",
    ),
}


@slow_except("backwards", "clipped", "squeezed")
@pytest.mark.parametrize("name", UNFIT)
def test_an_unfit_page_is_refused(name, tmp_path):
    write, reason = UNFIT[name]
    with pytest.raises(InputError) as refusal:
        opened(write(BEATS, RATE), tmp_path)
    file, _, cause = str(refusal.value).partition("page.pdf")
    assert file.startswith(str(tmp_path))
    assert any(words in cause for words in reason.split("|")), cause
    assert "SPECIMEN" not in cause


@pytest.mark.slow
@pytest.mark.parametrize("write", [schiller, kardia, apple_watch, fitbit])
def test_two_reports_are_not_read_as_one_long_one(write, tmp_path):
    with pytest.raises(InputError, match="several reports"):
        opened(unfit.two_reports(known.beats(30), RATE, write), tmp_path)


def test_the_strip_is_read_while_nothing_is_wrong_with_it(tmp_path):
    assert_shows(opened(unfit.strip(BEATS, RATE), tmp_path), BEATS, {"II": (0, 10)})


@slow_except("squares")
@pytest.mark.parametrize("grid", ["lines", "both", "squares", "crosses", "pieces", "dotted"])
def test_any_kind_of_grid_shows_a_page_that_was_resized(grid, tmp_path):
    shrunk = opened(unfit.strip(BEATS, RATE, grid=grid, zoom=(0.93, 0.93)), tmp_path)
    assert_shows(shrunk, BEATS, {"II": (0, 10)})
    with pytest.raises(InputError, match="not to scale"):
        opened(unfit.strip(BEATS, RATE, grid=grid, zoom=(1, 0.93)), tmp_path)


@pytest.mark.slow
def test_a_grid_of_text_shows_a_page_that_was_shrunk(tmp_path):
    source = opened(cardiosoft(BEATS, RATE, zoom=(0.93, 0.93)), tmp_path)
    assert_shows(source, BEATS, spans_of("12x1", 5))


@pytest.mark.slow
@pytest.mark.parametrize("zoom", [0.4, 1.55])
def test_squares_parted_in_five_show_the_millimetre_at_any_size(zoom, tmp_path):
    source = opened(unfit.strip(BEATS, RATE, grid="both", zoom=(zoom, zoom)), tmp_path)
    assert_shows(source, BEATS, {"II": (0, 10)})


def test_leads_without_readable_names_are_not_guessed(tmp_path):
    with pytest.raises(InputError, match="layout"):
        opened(muse(BEATS, RATE, readable=False), tmp_path, speed=25, gain=10)
