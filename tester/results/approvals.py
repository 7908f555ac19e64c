"""A named person's approval of a run, and what a report says of a run's signatures."""

from dataclasses import dataclass
from pathlib import Path

from ecgtester.signals.errors import InputError

from ..model.account import account, computer
from . import keys, ledger
from .recovery import require_intact
from .trust import Trust

_LONGEST = 200  # characters in a name, a meaning or a comment


@dataclass(frozen=True)
class Approval:
    """Who put their name to a run, what they meant by it, and when."""

    name: str
    meaning: str
    comment: str
    account: str  # which was logged in
    computer: str
    time: str  # in UTC, as ISO 8601
    key: str  # the start of the public key that signed it


def approve(folder: Path, name: str, meaning: str = "approved", comment: str = "") -> Approval:
    """Enter an approval of a run's seal in the ledger. Raises InputError if the run was changed."""
    words = {"name": name.strip(), "meaning": meaning.strip(), "comment": comment.strip()}
    for what, text in words.items():
        if not text and what != "comment":
            raise InputError(f"the approval's {what} is empty.")
        if len(text) > _LONGEST or not "".join(text.split(" ")).replace("\u3000", "").isprintable():
            raise InputError(
                f"the approval's {what} may have {_LONGEST} characters, and no control character."
            )
    require_intact(folder)
    where = {
        "account": account() or "",
        "computer": computer() or "",
        "seal": ledger.seal_of(folder),
    }
    ledger.append("approved", folder, approval=words | where)
    return approvals(folder)[-1]


def approvals(folder: Path) -> list[Approval]:
    """Return the approvals of a run's present seal that the station signed, the oldest first."""
    trust = Trust.here()
    found = []
    for entry in ledger.entries_of(folder):
        if entry.event != "approved" or not entry.key or trust.doubt_of_line(entry):
            continue
        said = entry.data["approval"]
        if said["seal"] == ledger.seal_of(folder):
            words = {word: text for word, text in said.items() if word != "seal"}
            found.append(Approval(**words, time=entry.data["time"], key=keys.short(entry.key)))
    return found


def signature_text(folder: Path) -> str:
    """Return in words who signed the seal of a run that is intact."""
    key = ledger.read_seal(folder).get("key")
    if not key:
        return "Unsigned: its seal shows accidents, but anyone could have made it"
    trust = Trust.here()
    if trust.is_noted and key in trust.known:
        return f"Signed with this station's key {keys.short(key)} (Ed25519)"
    return f"Signed with the key {keys.short(key)} (Ed25519), which this computer cannot vouch for"
