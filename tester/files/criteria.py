"""Files of criteria for interpretation."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

from ecgtester.signals.documents.document import Document, Place
from ecgtester.signals.errors import InputError, suggest
from ecgtester.signals.interpreting.criteria import FORMAT, Criteria, CriteriaFile, compiled

from .bundled import bundled, locate

CHILDHOOD = 16.0  # years


def load_criteria(name: str | Path, limits: Mapping[str, str] | None = None) -> Criteria:
    """`limits` take the place of the file's, as in a machine whose threshold is off."""
    path = locate("criteria", name)
    file, document = _bundled(path) if path in bundled("criteria").values() else _read(path)
    for key in (limits or {}).keys() - file.limits.keys():
        raise InputError(f"the criteria have no limit '{key}'. {suggest(key, file.limits)}")

    def blame(place: Place, message: str) -> InputError:
        return InputError(message) if limits else document.error(place, message)

    return compiled(file.model_copy(update={"limits": {**file.limits, **(limits or {})}}), blame)


def _read(path: Path) -> tuple[CriteriaFile, Document]:
    document = Document.load(path)
    document.check_format(FORMAT)
    file, names = document.validate(CriteriaFile), bundled("criteria")
    if file.extends:
        if file.extends not in names:
            raise document.error(
                ("extends",), f"name a bundled set. {suggest(file.extends, names)}"
            )
        base = _bundled(names[file.extends])[0]
        merged = {key: getattr(base, key) | getattr(file, key) for key in ("limits", "categories")}
        file = file.model_copy(update=merged)
    return file, document


_bundled = cache(_read)
