"""Plans the trials that play ECGs for the EUT to analyse, and collects its figures from them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ecgtester.drivers.asking import Question
from ecgtester.drivers.roles import Report
from ecgtester.model.errors import NotCoveredError
from ecgtester.model.trial import Eut, Observation, Trial, Wanted
from ecgtester.signals.schema import Duration, FilePath, Model, Several
from ecgtester.signals.scoring.measurements import INTERVALS, read_table, record_key
from ecgtester.signals.signal import Signal

from ..shared.signal_text import SignalText, Term, batch, build, parse, with_parameters

_LEAD_IN = 2.0  # s, for the baseline to meet the signal
_WHICH_INTERVALS = (
    "Which intervals did the EUT measure for {}? Type 0 for one that it does not give."
)


class Records(Model):
    """These name our own `signals`, or else the user's `database`: a folder or list of records."""

    signals: Several[SignalText] = ()
    database: FilePath | None = None
    get: str = "a database."  # which, and where to find it
    map: str | None = None
    genuine: bool = False  # the database is the one that the standard names
    duration: Duration = 10.0


class Measured(Records):
    """These add to the records the file in which the EUT's measurements of them may arrive."""

    # The table that the EUT's software saves once all have been played, if the capture has none.
    table: FilePath | None = None
    # Play the tester's own genuine records: those that `signals` names, or else those of the CSE.
    built_in: bool = False


def database_folder(database: Path) -> Path:
    """Return the folder of a database, which is given as that folder or as a list inside it."""
    return database if database.is_dir() else database.parent


def records_by_name(p: Records, loop: bool = True) -> dict[str, list[Term]]:
    """Return the terms of each signal or record, by its name. With `loop`, a record repeats.

    With neither signals nor a database, NotCoveredError says what the step needs.
    """
    if not (p.database or p.signals):
        advice = "Give the folder as `database` under the step's `with`."
        if isinstance(p, Measured):
            advice += " If the tester holds the records, set `built_in`."
        raise NotCoveredError(f"It needs {p.get} {advice}")
    if not p.database:
        return {text: parse(text) for text in p.signals}
    records = batch(with_parameters(parse(p.database), {"map": p.map, "loop": loop}))
    return {Path(terms[0].given["path"]).stem: terms for terms in records}


def analysis_trial(name: str, signal: Signal, p: Records, eut: Eut, wanted: Wanted) -> Trial:
    """Return a trial that plays the record `name`, and takes the wanted reports but no trace."""
    return Trial(
        "ecg",
        signal.only(eut.electrodes),
        p.duration,
        "none",
        eut.leads,
        where={"record": name},
        wanted=wanted,
        lead_in=_LEAD_IN,
        stand_in=bool(p.database) and not p.genuine,
    )


def measuring_trials(
    records: dict[str, list[Term]], p: Measured, eut: Eut, stand_in: bool = False
) -> Iterator[Trial]:
    """Yield a trial of each record, which wants the EUT's measurements of it.

    Where those come in a table, one more trial at the end reads that file. With `stand_in`,
    the records are marked as not those that the standard names.
    """
    for name, terms in records.items():
        if p.table:
            wanted = Wanted("analysed", Question(f"Has the EUT analysed this ECG, as {name}?"))
        else:
            question = Question(_WHICH_INTERVALS.format(name), INTERVALS, "ms", most=2000)
            wanted = Wanted("measurements", question)
        trial = analysis_trial(name, build(terms), p, eut, wanted)
        if stand_in:
            trial = replace(trial, stand_in=True)
        yield trial
    if p.table:
        yield follow_up(
            trial, "table", Wanted("measurements", file=p.table, read=_read_saved_table)
        )


def follow_up(last: Trial, purpose: str, wanted: Wanted) -> Trial:
    """Return a trial that takes no time, and only asks for one more report after the last one."""
    return replace(last, purpose=purpose, duration=0.0, lead_in=0.0, wanted=wanted)


def _read_saved_table(path: Path) -> Iterator[Report]:
    for record, row in read_table(path).items():
        for figure, value in row.items():
            yield Report(0, f"measurements.{record}/{figure}", value)


def measured_table(observations: Sequence[Observation]) -> dict[str, dict[str, float]]:
    """Return the EUT's figures, in ms and µV, by the key of their record and then by name.

    An interval of zero is one that was not measured, and is left out.
    """
    table: dict[str, dict[str, float]] = {}
    for seen in observations:
        for report in seen.reports:
            record, _, figure = report.member.rpartition("/")
            if not figure or (figure in INTERVALS and not report.value):
                continue
            key = record_key(record or str(seen.trial.where["record"]))
            table.setdefault(key, {})[figure] = report.value
    return table
