"""The clauses of its standard that a sequence does not test."""

from collections.abc import Collection
from functools import cache
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from ecgtester.signals.documents.document import Document, Remark
from ecgtester.signals.errors import InputError, suggest
from ecgtester.signals.schema import Model

from ..model.result import UntestedClause
from .bundled import bundled
from .extends import LEFT_OUT, flattened, left_out

MOST_CLAUSES = 1000  # room for every step of a sequence, and as many more


class NotTested(Model):
    """A clause, or a part of one, that no step tests."""

    clause: Remark = ""
    title: Remark = ""  # needed, unless the entry is inherited
    reason: Remark = ""


def _bundled_sequence(text: str) -> str:
    names = bundled("sequence")
    if text.casefold() not in names:
        raise InputError(f"'{text}' is not a bundled sequence. {suggest(text, names)}")
    return text.casefold()


# By name, so that a file which extends another can change one entry, or withdraw it with null.
Entries = Annotated[dict[str, NotTested | None], Field(max_length=MOST_CLAUSES)]
Whole = Annotated[str, AfterValidator(_bundled_sequence)]


def untested_clauses(
    entries: Entries, part_of: str | None, step_ids: Collection[str]
) -> tuple[UntestedClause, ...]:
    """Return a sequence's own entries, laid over all that it lacks of the one it is a part of."""
    merged = dict(_all_of(part_of)) if part_of else {}
    for name, entry in entries.items():
        if entry and (inherited := merged.get(name)):
            entry = inherited.model_copy(update=entry.model_dump(exclude_unset=True))
        merged[name] = entry
    present = {LEFT_OUT + step_id for step_id in step_ids}
    return tuple(
        UntestedClause(name, entry.clause, entry.title or name, entry.reason)
        for name, entry in merged.items()
        if entry and name not in present
    )


@cache
def _all_of(name: str) -> dict[str, NotTested | None]:
    """Return the entries of a sequence that has none of the steps of this bundled one."""
    data = flattened(Document.load(bundled("sequence")[name])).data
    written: dict[str, Any] = {**(data.get("not_tested") or {}), **left_out(data["steps"], name)}
    entries = {key: entry and NotTested(**entry) for key, entry in written.items()}
    return {**(_all_of(data["part_of"]) if data.get("part_of") else {}), **entries}
