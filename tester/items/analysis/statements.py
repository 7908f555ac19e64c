"""Scores the EUT's statements on a labelled set of ECGs, as `score diagnoses` does."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from pydantic import Field

from ecgtester.model.measurement import Cause, Gap, Measurement
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.errors import InputError
from ecgtester.signals.schema import FilePath, Model, Several, Tolerance
from ecgtester.signals.scoring.diagnoses import read_diagnoses, score_diagnoses
from ecgtester.signals.scoring.measurements import record_key

from ..item import Item
from ..shared.signal_text import build
from .ecg_trials import Records, database_folder, records_by_name
from .printed_statements import stated, statement_trial

_MOST_NAMED = 5  # of the records on which the EUT is wrong


class Parameters(Records):
    """These give the records their true statements."""

    labelled: dict[str, Several[str]] = Field(default_factory=dict)  # signals, with their codes
    truth: FilePath | None = None  # the database's labels; default: its diagnoses.csv


class Limits(Model):
    """Every code that the truth has must reach these rates. Without them, it is disclosed."""

    sensitivity: Tolerance | None = None
    specificity: Tolerance | None = None


def _truth(p: Parameters) -> dict[str, set[str]]:
    """Return the true codes of each record, by its key."""
    if p.database:
        return read_diagnoses(p.truth or database_folder(p.database) / "diagnoses.csv")
    return {
        record_key(name): {code.casefold() for code in codes} for name, codes in p.labelled.items()
    }


def _all_codes(truth: dict[str, set[str]]) -> set[str]:
    return {code for codes in truth.values() for code in codes}


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield a trial of each record that has labels, which wants the EUT's statements on it."""
    records = records_by_name(p.model_copy(update={"signals": tuple(p.labelled)}))
    truth = _truth(p)
    names = {record_key(name): name for name in records}
    codes = sorted(_all_codes(truth))
    missing = sorted(truth.keys() - names.keys())
    if missing:
        raise InputError(f"{p.database} lacks {missing[0]}, which has labels.")
    if not codes:
        raise InputError("no record has a label.")
    for key in truth:
        name = names[key]
        yield statement_trial(build(records[name]), codes, p.duration, eut, {"record": name})


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement | Cause | Gap]:
    """Yield each code's rates and the total accuracy in percent, and name some wrong records.

    Statements that the truth never uses are counted, but not scored.
    """
    truth = _truth(p)
    codes = _all_codes(truth)
    said = {}
    not_scored: Counter[str] = Counter()
    for key, seen in zip(truth, observations, strict=True):
        # The operator answers with a plain yes only where there is one code.
        statements = stated(seen, eut, asked=min(codes))
        said[key] = statements & codes
        not_scored.update(statements - codes)
    report = score_diagnoses(truth, said)
    for code, row in report["labels"].items():
        yield from _rates(code, row, limits)
    for code, count in sorted(not_scored.items()):
        yield Measurement("not-scored", count, "records", where={"statement": code})
    yield Measurement("total-accuracy", report["total_accuracy"]["value"], "%")
    wrong = [key for key in truth if said[key] != truth[key]]
    for key in wrong[:_MOST_NAMED]:
        yield Cause(f"For {key} it states {', '.join(sorted(said[key])) or 'nothing'}.")


def _rates(code: str, row: dict[str, Any], limits: Limits) -> Iterator[Measurement | Gap]:
    counts = " ".join(f"{count.upper()} {row[count]}" for count in ("tp", "fn", "fp", "tn"))
    where = {"statement": code, "counts": counts}
    least = {"sensitivity": limits.sensitivity, "specificity": limits.specificity}
    for name in ("sensitivity", "specificity", "ppv", "npv"):
        if row[name]:
            yield Measurement(name, row[name]["value"], "%", low=least.get(name), where=where)
        elif least.get(name) is not None:
            yield Gap(f"The records cannot show the {name} of {code}.")


_SENTENCE = (
    "[The ECGs {labelled:{name}} were played. ][The ECGs {signals} were played.][The records "
    "in {database} were played.] The EUT's statements were scored against the true ones."
)
ITEM = Item(Parameters, Limits, plan, judge, sentence=_SENTENCE)
