"""What the items share that play ECGs for the EUT to analyse, and collect its figures."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ecgtester.drivers.asking import Question
from ecgtester.drivers.roles import Report
from ecgtester.model.errors import NotApplicableError
from ecgtester.model.trial import Eut, Observation, Trial, Wanted
from ecgtester.signals.schema import Duration, FilePath, Model, Several
from ecgtester.signals.scoring.measurements import INTERVALS, read_table, record_key
from ecgtester.signals.signal import Signal

from ..shared.signal_text import SignalText, Term, batch, build, parse, with_parameters

_LEAD_IN = 2.0  # s, for the baseline to meet the signal
_GLOBAL = "Which intervals did the EUT measure for {}? Type 0 for one that it does not give."


class Records(Model):
    """Our own `signals`, or else the user's `database`: a folder, or a list of records."""

    signals: Several[SignalText] = ()
    database: FilePath | None = None
    get: str = "a database."  # which, and where to find it
    map: str | None = None
    genuine: bool = False  # the database is the one that the standard names
    duration: Duration = 10.0


class Measured(Records):
    # The table that the EUT's software saves once all have been played, if the capture has none.
    table: FilePath | None = None


def named(p: Records, loop: bool = True) -> dict[str, list[Term]]:
    if not (p.database or p.signals):
        raise NotApplicableError(f"It needs {p.get} Give the folder as `database`.")
    if not p.database:
        return {text: parse(text) for text in p.signals}
    records = batch(with_parameters(parse(p.database), {"map": p.map, "loop": loop}))
    return {Path(terms[0].given["path"]).stem: terms for terms in records}


def analysis_trial(name: str, signal: Signal, p: Records, eut: Eut, wanted: Wanted) -> Trial:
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


def measuring_trials(records: dict[str, list[Term]], p: Measured, eut: Eut) -> Iterator[Trial]:
    for name, terms in records.items():
        question = Question(_GLOBAL.format(name), INTERVALS, "ms", most=2000)
        wanted = Wanted("measurements", question)
        if p.table:
            wanted = Wanted("analysed", Question(f"Has the EUT analysed this ECG, as {name}?"))
        trial = analysis_trial(name, build(terms), p, eut, wanted)
        yield trial
    if p.table:
        yield asking(trial, "table", Wanted("measurements", file=p.table, read=_rows))


def asking(last: Trial, purpose: str, wanted: Wanted) -> Trial:
    return replace(last, purpose=purpose, duration=0.0, lead_in=0.0, wanted=wanted)


def _rows(path: Path) -> Iterator[Report]:
    for record, row in read_table(path).items():
        yield from (Report(0, f"measurements.{record}/{name}", v) for name, v in row.items())


def measured_table(observations: Sequence[Observation]) -> dict[str, dict[str, float]]:
    """By `record_key`. An interval of zero is one that was not measured."""
    table: dict[str, dict[str, float]] = {}
    for seen in observations:
        for report in seen.reports:
            record, _, figure = report.member.rpartition("/")
            if figure and (report.value or figure not in INTERVALS):
                key = record_key(record or str(seen.trial.where["record"]))
                table.setdefault(key, {})[figure] = report.value
    return table
