"""The EUT's statements on a labelled set of ECGs, scored as `score diagnoses` does."""

from collections import Counter
from collections.abc import Iterator, Sequence

from pydantic import Field

from ecgtester.model.measurement import Cause, Measurement
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.errors import InputError
from ecgtester.signals.schema import FilePath, Model, Several, Tolerance
from ecgtester.signals.scoring.diagnoses import read_diagnoses, score_diagnoses
from ecgtester.signals.scoring.measurements import record_key

from ..item import Item
from ..shared.signal_text import build
from .ecg_trials import Records, named
from .printed_statements import stated, statement_trial


class Parameters(Records):
    labelled: dict[str, Several[str]] = Field(default_factory=dict)  # signals, with their codes
    truth: FilePath | None = None  # the database's labels; default: its diagnoses.csv


class Limits(Model):
    """The least for every code that the truth has. Without them, the rates are disclosed."""

    sensitivity: Tolerance | None = None
    specificity: Tolerance | None = None


def _truth(p: Parameters) -> dict[str, set[str]]:
    if not p.database:
        return {
            record_key(name): {c.casefold() for c in codes} for name, codes in p.labelled.items()
        }
    return read_diagnoses(
        p.truth or (p.database if p.database.is_dir() else p.database.parent) / "diagnoses.csv"
    )


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    records, truth = named(p.model_copy(update={"signals": tuple(p.labelled)})), _truth(p)
    by_key = {record_key(name): (name, terms) for name, terms in records.items()}
    codes = sorted(set[str]().union(*truth.values()))
    if missing := sorted(truth.keys() - by_key.keys()):
        raise InputError(f"{p.database} lacks {missing[0]}, which has labels.")
    if not codes:
        raise InputError("no record has a label.")
    for name, terms in (by_key[key] for key in truth):
        yield statement_trial(build(terms), codes, p.duration, eut, {"record": name})


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement | Cause]:
    truth = _truth(p)
    codes = set[str]().union(*truth.values())
    said = {
        key: stated(seen, eut, min(codes)) & codes
        for key, seen in zip(truth, observations, strict=True)
    }
    report = score_diagnoses(truth, said)
    for code, row in report["labels"].items():
        where = {
            "statement": code,
            "counts": " ".join(f"{k.upper()} {row[k]}" for k in ("tp", "fn", "fp", "tn")),
        }
        for name in ("sensitivity", "specificity", "ppv", "npv"):
            if rate := row[name]:
                yield Measurement(
                    name, rate["value"], "%", getattr(limits, name, None), where=where
                )
    others = Counter(
        code for seen in observations for code in stated(seen, eut, min(codes)) - codes
    )
    for code, count in sorted(others.items()):
        yield Measurement("not-scored", count, "records", where={"statement": code})
    yield Measurement("total-accuracy", report["total_accuracy"]["value"], "%")
    for key in [key for key in truth if said[key] != truth[key]][:5]:
        yield Cause(f"For {key} it states {', '.join(sorted(said[key])) or 'nothing'}.")


ITEM = Item(Parameters, Limits, plan, judge)
