"""Chooses the genuine records that a tester is to play, and checks the user's values for them."""

from collections.abc import Collection, Sequence
from pathlib import Path

from ecgtester.model.errors import NotCoveredError
from ecgtester.model.measurement import Gap
from ecgtester.model.trial import Eut
from ecgtester.signals.errors import InputError
from ecgtester.signals.genuine import CTS_FOR_ACCURACY, genuine_name, usual_name
from ecgtester.signals.lead_signal import EIGHT_LEADS
from ecgtester.signals.scoring.measurements import AMPLITUDES, Table, read_table

from ..shared.signal_text import Term, parse
from .ecg_trials import Measured


def genuine_terms(record: str, noise: str | None = None) -> list[Term]:
    """Return the terms of the signal that is this genuine record, with one of its own noises."""
    given = {"record": record}
    if noise:
        given["noise"] = noise
    return [Term("genuine", given)]


def chosen_records(p: Measured, cse_records: Sequence[str]) -> list[str]:
    """Return the genuine records that `signals` names, or these CSE records if it names none."""
    if p.database:
        raise InputError("give `built_in` or `database`, but not both.")
    return list(dict.fromkeys(map(_record_named, p.signals))) or list(cse_records)


def _record_named(text: str) -> str:
    first, *added = parse(text)
    if added or first.given.keys() - {"record"}:
        raise InputError(f"with `built_in`, each of `signals` names one clean record, not {text}.")
    return genuine_name(first.given.get("record", first.name))


def is_whole_set(records: Collection[str], cse_records: Collection[str]) -> bool:
    """Tell whether the records include all that the standard names, of the CTS or of the CSE."""
    return set(records) >= set(CTS_FOR_ACCURACY) or set(records) >= set(cse_records)


def supplied_reference(
    path: Path | None, records: Sequence[str], quantities: Collection[str]
) -> Table:
    """Return the user's values for these records, in ms and µV, under the file's own names.

    Each record must have a value of one of the quantities. With no file the step is skipped.
    """
    if not path:
        raise NotCoveredError(
            "It needs the reference values of the genuine records, which are sold with them. "
            "Give their table as `reference`."
        )
    table = read_table(path)
    spellings: dict[str, str] = {}
    for spelling in table:
        first = spellings.setdefault(usual_name(spelling), spelling)
        if first != spelling:
            raise InputError(f"{path}: '{first}' and '{spelling}' are the same record.")
    reference = {}
    for record in records:
        if record not in spellings:
            raise InputError(f"{path}: no row gives the reference values of {record}.")
        row = _without_absent_waves(dict(table[spellings[record]]))
        if not any(_quantity(figure) in quantities for figure in row):
            raise InputError(f"{path}: the row of {record} has none of {', '.join(quantities)}.")
        reference[spellings[record]] = row
    return reference


def _quantity(figure: str) -> str:
    return figure.rpartition(".")[2]


def _without_absent_waves(row: dict[str, float]) -> dict[str, float]:
    """Leave out times of zero, which tables give for a wave that is not there."""
    return {name: value for name, value in row.items() if value or _quantity(name) in AMPLITUDES}


def reference_gaps(reference: Table, quantities: Sequence[str], eut: Eut) -> list[Gap]:
    """Name those of the quantities, and of the EUT's leads, that have no reference value at all."""
    figures = {name for row in reference.values() for name in row if _quantity(name) in quantities}
    known_quantities = {_quantity(figure) for figure in figures}
    missing = [quantity for quantity in quantities if quantity not in known_quantities]
    known_leads = {figure.partition(".")[0] for figure in figures if "." in figure}
    if known_leads:
        leads = [str(lead) for lead in EIGHT_LEADS if lead in eut.leads]
        missing += [f"lead {lead}" for lead in leads if lead not in known_leads]
    if not missing:
        return []
    return [Gap(f"The reference gives no {', '.join(missing)}, so that is not tested.")]
