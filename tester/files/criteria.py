"""Files of criteria for interpretation."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

from ecgtester.signals.documents.document import Document, Place
from ecgtester.signals.errors import InputError, suggest
from ecgtester.signals.interpreting.criteria import FORMAT, Criteria, CriteriaFile, compile_criteria

from .bundled import bundled, locate

CHILDHOOD = 16.0  # years


def load_criteria(name: str | Path, limits: Mapping[str, str] | None = None) -> Criteria:
    """Read a set of criteria, by bundled name or path, ready to interpret with.

    `limits` take the place of the file's own, as in a machine whose threshold is off.
    """
    path = locate("criteria", name)
    is_bundled = path in bundled("criteria").values()
    file, document = _read_once(path) if is_bundled else _read(path)
    limits = limits or {}
    for key in limits:
        if key not in file.limits:
            raise InputError(f"the criteria have no limit '{key}'. {suggest(key, file.limits)}")

    def blame(place: Place, message: str) -> InputError:
        return InputError(message) if limits else document.error(place, message)

    return compile_criteria(file.model_copy(update={"limits": {**file.limits, **limits}}), blame)


def _read(path: Path) -> tuple[CriteriaFile, Document]:
    document = Document.load(path)
    document.check_format(FORMAT)
    file = document.validate(CriteriaFile)
    names = bundled("criteria")
    if file.extends:
        if file.extends not in names:
            raise document.error(
                ("extends",), f"name a bundled set. {suggest(file.extends, names)}"
            )
        base, _ = _read_once(names[file.extends])
        merged = {
            "limits": base.limits | file.limits,
            "categories": base.categories | file.categories,
        }
        file = file.model_copy(update=merged)
    return file, document


_read_once = cache(_read)  # for bundled files, which do not change
