"""Whether the station stands behind a line of the ledger, or a run."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

from ..model.storage import home
from . import keys, ledger

TAKEN_BACK = "the ledger was cut or replaced: a line that the station wrote of this run is gone"


@lru_cache(maxsize=1)
def _note_as_it_stands(_file: tuple[object, ...]) -> keys.Note:
    """Read the whole ledger once for each state of its file, and not once for each run."""
    return ledger.note_as_it_stands()


@dataclass(frozen=True)
class Trust:
    """What records are held against."""

    note: keys.Note
    is_noted: bool  # false away from the station, where the ledger must speak for itself

    @classmethod
    def here(cls) -> "Trust":
        """Return what this computer knows of its data folder. Nothing is written."""
        if note := keys.read_note():
            return cls(note, True)
        size = ledger.size()
        changed = (home() / ledger.LEDGER).stat().st_mtime_ns if size else 0
        return cls(_note_as_it_stands((home(), size, changed)), False)

    @cached_property
    def known(self) -> set[str]:
        """The public keys that count as the station's."""
        return keys.known_keys(self.note)

    @cached_property
    def lost(self) -> list[str]:
        """The ids of the runs whose line was the newest when the ledger was cut."""
        cut = self.note.line and not ledger.has_line(self.note.line)
        return list(dict.fromkeys([*self.note.lost, *([self.note.run] if cut else [])]))

    @cached_property
    def _unsigned_part_stands(self) -> bool:
        return ledger.hash_of_start(self.note.unsigned_bytes) == self.note.unsigned_hash

    def doubt_of_line(self, entry: ledger.Entry) -> str:
        """Return why a line may not be the station's own, or "" if it is."""
        if not entry.key:
            if entry.end > self.note.unsigned_bytes:
                return "it is unsigned, though the station had begun to sign"
            if self.is_noted and not self._unsigned_part_stands:
                return "the unsigned part of the ledger was changed after the station began to sign"
        elif not keys.signature_holds(entry.data):
            return "its line in the ledger was changed, and does not fit its signature"
        elif entry.key not in self.known:
            return f"it is signed with the key {keys.short(entry.key)}, which is not this station's"
        return ""

    def may_enter(self, folder: Path) -> bool:
        """Whether a seal that the ledger lacks was made by whoever began its run."""
        began = next(iter(ledger.entries_of(folder)), None)
        if not began or self.doubt_of_line(began) or ledger.changes(folder):
            return False
        seal = ledger.read_seal(folder)
        if not began.key:
            return "key" not in seal and folder.name not in self.lost
        return seal.get("key") == began.key and seal.get("run") == folder.name

    def doubts(self, folder: Path, vouching: bool = False) -> list[str]:
        """Return in words why a run may not be as it was sealed, the plainest reason first.

        A folder from another computer has only its own seal to be held against. That is enough to
        read it, but not for `vouching`, as when it is sent on as this station's.
        """
        found = ledger.changes(folder)
        lines = [entry for entry in ledger.entries_of(folder) if entry.event != "approved"]
        first_seal = next((entry.seal for entry in lines if entry.seal), "")
        if not found and first_seal not in ("", ledger.seal_of(folder)):
            found.append("its seal was changed")
        found += filter(None, map(self.doubt_of_line, lines))
        if folder.name in self.lost:
            found.append(TAKEN_BACK)
        if not found and not first_seal:
            if lines and not self.may_enter(folder):
                found.append("its seal is not the one that the station made")
            elif not lines and not self._may_be_stranger(folder, vouching):
                found.append("it is not in the ledger, and no key of this station signed it")
        return list(dict.fromkeys(found))

    def _may_be_stranger(self, folder: Path, vouching: bool) -> bool:
        seal = ledger.read_seal(folder)
        if not self.note.keys or (seal.get("key") in self.known and seal["run"] == folder.name):
            return True
        # It may be one of the runs that were cut from the ledger.
        suspect = self.lost and folder.resolve().is_relative_to(home().resolve())
        return not (vouching or suspect)
