"""Dialogs that choose a sequence, a station, an EUT or a signal."""

from pathlib import Path

from ecgtester.signals.documents.document import Document
from ecgtester.signals.errors import InputError
from ecgtester.signals.recipes import describe, recipes

from ..files.bundled import KIND_NAMES, Kind, bundled, kind_of
from .dialogs import ChoiceDialog

OWN_EUT = "default"  # offered among the EUTs, for the one that each sequence names
_NOT_RECORDS = (".dat", ".atr", ".yaml", ".yml", ".py", ".png", ".pdf", ".html", ".md", ".json")
_ECG_FAMILIES = ("rhythms", "calibration")


def file_dialog(kind: Kind) -> ChoiceDialog:
    """Return a dialog that offers the bundled files of a kind, and the user's own."""

    def fits(path: Path) -> bool:
        if path.suffix.lower() not in (".yaml", ".yml"):
            return False
        try:
            return kind_of(Document.load(path).data.keys(), kind) == kind
        except InputError:
            return True  # so that its fault can be shown

    titles = {
        name: str(Document.load(path).data.get("title", "")) for name, path in bundled(kind).items()
    }
    if kind == "eut":
        titles[OWN_EUT] = "The EUT that the sequence names"
    return ChoiceDialog(f"Choose the {KIND_NAMES[kind]}", titles, fits)


def signal_dialog() -> ChoiceDialog:
    """Return a dialog that offers the synthesised ECGs, and any file that may be a record."""

    def fits(path: Path) -> bool:
        return path.suffix.lower() not in _NOT_RECORDS

    titles = {
        name: describe(recipe)["title"]
        for family, name, recipe in recipes()
        if family in _ECG_FAMILIES
    }
    return ChoiceDialog("Choose a signal or a record", titles, fits)
