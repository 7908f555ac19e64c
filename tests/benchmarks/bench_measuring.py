"""The measurement program beside NeuroKit2: pace, and agreement on the same held-out records."""

import statistics
from functools import partial

import neurokit_intervals
from harness import Figure, against, best_of

from ecgtester.signals.measuring.program import measure
from ecgtester.signals.recording import Recording
from ecgtester.signals.scoring.measurements import INTERVALS, differences, spread
from support import ludb, qtdb

PEER = "neurokit2"


def ours(recording):
    return measure(recording).figures()


def milliseconds(recordings):
    """Our median time and the peer's. They take turns, so that both meet the same load."""
    programs = (ours, neurokit_intervals.intervals)
    times = [[best_of(2, partial(program, each)) for program in programs] for each in recordings]
    return [1e3 * statistics.median(column) for column in zip(*times, strict=True)]


def agreement(title, database, outliers):
    reference = database.reference()
    reference = {name: reference[name] for name in database.held_out(reference)}
    recordings = {name: database.recording(name) for name in reference}
    measured = [
        {name: program(recording) for name, recording in recordings.items()}
        for program in (ours, neurokit_intervals.intervals)
    ]
    for interval in INTERVALS:
        mine, theirs = (
            spread(list(differences(reference, table, (interval,))), outliers) for table in measured
        )
        beside = against(PEER, theirs.sd, "ms", mine.sd)
        yield Figure(f"{title}, held out: SD of {interval.upper()}", mine.sd, "ms", beside=beside)


def figures():
    recordings = [ludb.recording(name) for name in ludb.held_out(ludb.reference())[::3]]
    mine, theirs = milliseconds(recordings)
    beside = against(PEER, theirs, "ms", mine)
    yield Figure("`measure`: 10 s of 12 leads", mine, "ms", at_most=50, beside=beside)
    one = recordings[0]
    longer = Recording(one.names, one.samples[:, [*range(5000)] * 10], one.rate)
    mine, theirs = milliseconds([longer])
    yield Figure(
        "`measure`: 100 s of 12 leads", mine, "ms", beside=against(PEER, theirs, "ms", mine)
    )
    yield from agreement("LUDB", ludb, outliers=2)
    yield from agreement("QT Database", qtdb, outliers=1)
