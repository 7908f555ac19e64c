"""A whole printout as a source."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...recording import Array
from ..printout import Printout, Trace
from ..source import Analysis, Hints, Source, held_whole
from .grid import enlargement
from .joining import UNNAMED, Leaf, Stretch, join
from .labels import TWELVE, Layout, parse_layout
from .layout import arrange
from .objects import read_pages
from .page import Page
from .sampling import rates, resampled, step_of
from .traces import may_hold_traces, sort_lines
from .wording import Wording, read_wording

MOST_SAMPLES = 20_000_000  # of all leads together
_LONGEST_BEAT = 1.6  # s


def read_printout(path: Path, data: bytes, hints: Hints) -> Source:
    """Read the bytes of a PDF. `path` is its name in messages."""
    with _at(str(path)):
        layout = parse_layout(hints.layout) if hints.layout else None
        pages = read_pages(data)
        wordings = []
        for page in pages:
            with _at(f"page {page.number + 1}"):
                wordings.append(read_wording(page.texts))
        leaves = _leaves(pages, wordings, layout)
        printed = [leaf.wording.speed for leaf in leaves], [each.speed for each in wordings]
        speed = _stated(*printed, hints.speed, "speed", "mm/s")
        drawn, rate = rates([c.line for leaf in leaves for row in leaf.rows for c in row], speed)
        stretches = join(leaves, layout, speed / rate, speed)
        used = [each for each in stretches if each.used]
        gains = {each.cell.lead: _gain(each, stretches, wordings, hints) for each in used}
        channels = _channels(used, gains, speed / rate)
    scale_printed = any(each.speed for each in wordings) and any(w.limb_gain for w in wordings)
    printout = Printout(
        speed,
        gains,
        drawn,
        _step(used, gains),
        {lead: _span(row, rate) for lead, row in channels.items()},
        next((each.filter for each in (leaves[0].wording, *wordings) if each.filter), ""),
        _layout_name(leaves[0], len(channels)),
        scale_printed,
        leaves[0].enlarged,
        tuple(page.sheet for page in pages),
        tuple(_trace(each, leaves, speed) for each in stretches),
    )
    figures = {key: value for each in wordings[::-1] for key, value in each.measurements.items()}
    notes = list(_notes(printout, hints))
    source = held_whole(path, "PDF", list(channels.items()), rate, Analysis(figures), notes=notes)
    return replace(source, printout=printout)


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _leaves(
    pages: Sequence[Page], wordings: Sequence[Wording], layout: Layout | None
) -> list[Leaf]:
    """Return the pages that hold traces, which a cover page does not."""
    leaves: list[Leaf] = []
    for page, wording in zip(pages, wordings, strict=True):
        if not may_hold_traces(page):
            continue
        with _at(f"page {page.number + 1}"):
            enlarged = enlargement(page, wording.zoom)
            true = page.reduced(enlarged)
            earlier = [cell for leaf in leaves for row in leaf.rows for cell in row]
            drawn = sort_lines(true, [cell.line for cell in earlier])
            if drawn.traces:
                taken = sum(bool(cell.lead) for cell in earlier)
                leaves.append(Leaf(true, wording, enlarged, arrange(true, drawn, layout, taken)))
    # A cover page may bear a sketch of a trace, but neither a scale nor labels.
    if any(leaf.wording.speed for leaf in leaves):
        leaves = [leaf for leaf in leaves if leaf.wording.speed or not _is_sketch(leaf)]
    if leaves:
        return [leaf for leaf in leaves if not _shows_single_beats(leaf)] or leaves
    if any(page.pictures for page in pages):
        raise InputError(
            "it is a scan or a picture, with no traces drawn as lines. "
            "Export a vector PDF from the machine itself."
        )
    raise InputError("no ECG traces are drawn in it.")


def _shows_single_beats(leaf: Leaf) -> bool:
    """Say whether a page holds the machine's averaged beats, which are no part of the record."""
    widest = max(cell.line.right - cell.line.left for row in leaf.rows for cell in row)
    speed = leaf.wording.speed
    return speed is not None and len(leaf.rows[0]) > 1 and widest / speed < _LONGEST_BEAT


def _is_sketch(leaf: Leaf) -> bool:
    cells = [cell for row in leaf.rows for cell in row]
    return not any(cell.lead for cell in cells) and sum(len(c.line.points) for c in cells) < 300


def _stated(
    own: Sequence[float | None],
    elsewhere: Sequence[float | None],
    given: float | None,
    what: str,
    unit: str,
) -> float:
    """Return a figure from the traces' own pages, else from the others, else from the user."""
    figures = sorted({each for each in own if each} or {each for each in elsewhere if each})
    if len(figures) > 1:
        listed = " and ".join(f"{figure:g}" for figure in figures)
        raise InputError(f"its pages state several {what}s ({listed} {unit}). Print it with one.")
    if figures:
        return figures[0]
    if given is None:
        raise InputError(
            f"it does not state its {what} in {unit}, in text that can be read. Give the speed "
            'and the gain, such as --speed "25 mm/s" --gain "10 mm/mV".'
        )
    if not 0.1 <= given <= 1000:
        raise InputError(f"{given:g} {unit} cannot be its {what}.")
    return given


def _gain(
    stretch: Stretch, stretches: Sequence[Stretch], wordings: Sequence[Wording], hints: Hints
) -> float:
    lead = stretch.cell.lead
    gains = [each.chest_gain if lead[0] in "VC" else each.limb_gain for each in wordings]
    own = [gains[each.cell.page] for each in stretches if each.used and each.cell.lead == lead]
    return _stated(own, gains, hints.gain, "gain", "mm/mV")


def _channels(used: Sequence[Stretch], gains: dict[str, float], spacing: float) -> dict[str, Array]:
    """Return each lead in mV, with NaN where the page does not show it."""
    paper = max(each.start + each.cell.line.right - each.cell.line.left for each in used)
    if paper / spacing * len(gains) > MOST_SAMPLES:
        raise InputError(f"its traces make more than {MOST_SAMPLES:,} samples, which is the most.")
    parts = [(round(each.start / spacing), resampled(each.cell.line, spacing)) for each in used]
    length = max(first + len(heights) for first, heights in parts)
    leads = sorted(gains, key=lambda lead: TWELVE.index(lead) if lead in TWELVE else len(TWELVE))
    channels = {lead: np.full(length, np.nan) for lead in leads}
    ends: dict[str, int] = {}
    for each, (first, heights) in zip(used, parts, strict=True):
        lead = each.cell.lead
        first = min(first, ends.get(lead, first))  # rounding opens no gap between two rows
        ends[lead] = first + len(heights)
        channels[lead][first : ends[lead]] = (each.zero - heights) / gains[lead]
    return {lead: row[: max(ends.values())] for lead, row in channels.items()}


def _span(row: Array, rate: float) -> tuple[float, float]:
    shown = np.flatnonzero(np.isfinite(row))
    return float(shown[0] / rate), len(shown) / rate


def _step(used: Sequence[Stretch], gains: dict[str, float]) -> float:
    """Return the coarsest step of any gain. One lead alone may skip levels, so its peers vote."""
    steps: dict[float, list[float]] = {}
    for each in used:
        gain = gains[each.cell.lead]
        if step := step_of(each.cell.line, gain):
            steps.setdefault(gain, []).append(step)
    return max((round(float(np.median(own)), 6) for own in steps.values()), default=0.0)


def _layout_name(leaf: Leaf, leads: int) -> str:
    columns = max(map(len, leaf.rows))
    rows = sum(len(row) > 1 or columns == 1 for row in leaf.rows)
    strips = len(leaf.rows) - rows
    return f"{min(rows, leads)}x{columns}" + (f"+{strips}" if strips else "")


def _trace(stretch: Stretch, leaves: Sequence[Leaf], speed: float) -> Trace:
    cell = stretch.cell
    size = next(leaf.enlarged for leaf in leaves if leaf.page.number == cell.page)
    label = (cell.label.x * size, cell.label.y * size) if cell.label else None
    points, zero = cell.line.points * size, stretch.zero * size
    return Trace(cell.lead, cell.page, points, zero, stretch.start / speed, label, stretch.used)


def _notes(printout: Printout, hints: Hints) -> Iterator[str]:
    if printout.enlarged != 1:
        yield (
            f"The page is drawn at {printout.enlarged:.1%} of its true size, "
            "so it is read in the millimetres of its grid."
        )
    if hints.speed and hints.speed != printout.speed:
        yield f"It states its own speed, {printout.speed:g} mm/s, which is used."
    if hints.gain and hints.gain not in printout.gains.values():
        listed = " and ".join(f"{gain:g}" for gain in dict.fromkeys(printout.gains.values()))
        yield f"It states its own gain, {listed} mm/mV, which is used."
    if UNNAMED in printout.gains:
        yield "The page does not name its lead. The page layout can, such as --page-layout I."
    if any(not trace.lead for trace in printout.traces):
        yield (
            "A trace without a label is left out. "
            "The page layout can name a rhythm strip, such as --page-layout 3x4+II."
        )
    elif any(t.label for t in printout.traces) and printout.layout != "1x1":
        for trace in printout.traces:
            if not trace.label:
                yield f"The rhythm strip has no label, and is taken as lead {trace.lead}."
