"""Dialogs that choose a sequence, a station, an EUT or a signal."""

from pathlib import Path

from ecgtester.signals.documents.document import Document
from ecgtester.signals.errors import InputError
from ecgtester.signals.recipes import describe, recipes

from ..files.bundled import KIND_NAMES, Kind, bundled, kind_of
from .dialogs import ChoiceDialog

_NO_RECORDS = (".dat", ".atr", ".yaml", ".yml", ".py", ".png", ".pdf", ".html", ".md", ".json")


def file_dialog(kind: Kind) -> ChoiceDialog:
    def fits(path: Path) -> bool:
        try:
            return (
                path.suffix.lower() in (".yaml", ".yml")
                and kind_of(Document.load(path).data.keys(), kind) == kind
            )
        except InputError:
            return True  # so that its fault can be shown

    titles = {
        name: str(Document.load(path).data.get("title", "")) for name, path in bundled(kind).items()
    }
    return ChoiceDialog(f"Choose the {KIND_NAMES[kind]}", titles, fits)


def signal_dialog() -> ChoiceDialog:
    known = [each for each in recipes() if each[0] in ("rhythms", "calibration")]
    titles = {name: describe(recipe)["title"] for _, name, recipe in known}
    return ChoiceDialog(
        "Choose a signal or a record", titles, lambda p: p.suffix.lower() not in _NO_RECORDS
    )
