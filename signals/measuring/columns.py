"""Measure a recording whose leads are shown at different times, as in a printout's columns.

The rhythm comes from the leads that are shown longest. Each column has beats of its own, so it
gets a median beat of its own, and these are laid together by the middles of their QRS complexes.
"""

import numpy as np

from ..recording import Array, Indices, Recording
from .beats import SHORTEST, FoundBeats, check_measurable, find_beats, own_rows
from .boundaries import find_boundaries
from .dominant import median_beat

_SAME_EDGE = 0.25  # s by which the starts, or the ends, of one column's leads may differ
_SAME_BEAT = 0.12  # s by which a column and the rhythm strip may place one beat apart
_NARROWEST = 0.9  # s that a column needs to hold a whole beat
_LONGEST_PAGE = 60.0  # s; in a longer record, a lead that starts late merely has a gap

Column = tuple[list[int], slice]  # rows, and the samples that they share


def columns_of(recording: Recording) -> list[Column]:
    """Return the groups of leads that are shown together, the longest first.

    There are none unless most leads are absent for a third of the recording, at its start or end.
    """
    check_measurable(recording)
    if recording.duration > _LONGEST_PAGE:
        return []
    near = _SAME_EDGE * recording.rate
    columns: list[Column] = []
    for row, samples in enumerate(recording.samples):
        known = np.flatnonzero(np.isfinite(samples))
        if len(known) < _NARROWEST * recording.rate:
            continue
        first, last = int(known[0]), int(known[-1]) + 1
        for index, (rows, span) in enumerate(columns):
            if abs(span.start - first) < near and abs(span.stop - last) < near:
                columns[index] = ([*rows, row], slice(max(span.start, first), min(span.stop, last)))
                break
        else:
            columns.append(([row], slice(first, last)))
    count = recording.samples.shape[1]
    short = sum(len(rows) for rows, span in columns if span.stop - span.start < 2 / 3 * count)
    if short <= len(recording.names) / 2:
        return []
    return sorted(columns, key=lambda column: -round((column[1].stop - column[1].start) / near))


def rhythm_of(recording: Recording, column: Column) -> FoundBeats:
    """Return the beats of one column, and its leads up to its end, by the recording's clock."""
    rows, span = column
    samples = recording.samples[rows, span]
    count = samples.shape[1]
    lacking = max(0, round(SHORTEST * recording.rate) + 1 - count)
    padded = np.pad(samples, ((0, 0), (0, lacking)), mode="edge")
    found = find_beats(Recording(tuple(recording.names[r] for r in rows), padded, recording.rate))
    cleaned = np.pad(found.cleaned.samples[:, :count], ((0, 0), (span.start, 0)), mode="edge")
    inside = found.places < count
    return FoundBeats(
        cleaned=Recording(found.cleaned.names, cleaned, recording.rate),
        rows=found.rows,
        places=found.places[inside] + span.start,
        groups=found.groups[inside],
        spikes=found.spikes + span.start,
        noise=found.noise.delayed(span.start / recording.rate),
    )


def joined_beat(
    recording: Recording, columns: list[Column], rhythm: FoundBeats
) -> tuple[Recording, list[int]]:
    """Return the median beat of all columns, and its rows that carry something of their own.

    A column that shows no dominant beat is left out.
    """
    rate = recording.rate
    beats: dict[int, Array] = {}
    middles: list[float] = []
    for column in columns:
        rows, span = column
        found = rhythm if column is columns[0] else rhythm_of(recording, column)
        places = _dominant_places(found, rhythm, columns[0][1], span)
        if not len(places):
            continue
        beat = median_beat(found.cleaned.samples[:, span], rate, places - span.start)
        edges = find_boundaries(beat[found.rows], rate, rhythm.usual_interval)
        middles.append((edges.qrs_onset + edges.qrs_end) / 2)
        moved = np.arange(beat.shape[1]) + round((middles[-1] - middles[0]) * rate)
        beats.update(zip(rows, beat[:, np.clip(moved, 0, beat.shape[1] - 1)], strict=True))
    names = tuple(recording.names[row] for row in sorted(beats))
    samples = np.array([beats[row] for row in sorted(beats)])
    return Recording(names, samples, rate), own_rows(names, samples)


def _dominant_places(found: FoundBeats, rhythm: FoundBeats, strip: slice, span: slice) -> Indices:
    """Return a column's dominant beats. Its own are too few to vote, so a strip decides."""
    if found is rhythm or not len(found.places):
        return found.typical
    near = _SAME_BEAT * found.cleaned.rate
    apart = np.abs(found.places[:, None] - rhythm.places)
    matched = apart.min(axis=1) < near
    if strip.start > span.start + near or strip.stop < span.stop - near or matched.mean() < 0.5:
        return found.typical  # no strip shows this column's beats
    return np.asarray(found.places[matched & (rhythm.groups[apart.argmin(axis=1)] == 0)])
