"""What a report says of who approved the run."""

from collections.abc import Sequence

from ..model.wording import local_time
from ..results.approvals import Approval
from .parts import Section, Table

_ROOM_TO_WRITE = "\n\n\n"


def approval_text(approvals: Sequence[Approval]) -> str:
    """Return who put their name to the run, with what meaning and when, for page 1."""
    texts = [f"{each.name}: {each.meaning}, {local_time(each.time)}" for each in approvals]
    return "; ".join(texts) or "none on the record"


def signatures(approvals: Sequence[Approval]) -> Section:
    """Return the section with each approval on the record, and lines to sign by hand."""
    rows = [("Tested by", _ROOM_TO_WRITE, "", ""), *map(_row, approvals)]
    if not approvals:
        rows.append(("Approved by", _ROOM_TO_WRITE, "", ""))
    table = Table(("", "Name", "Date", "Signature"), rows, (15, 25, 20, 40))
    if not approvals:
        return Section("Signatures", "", [table])
    note = "A station's key shows that a name was entered there. It does not show who typed it."
    return Section("Signatures", "", [table, note])


def _row(approval: Approval) -> tuple[str, str, str, str]:
    entered = (
        f"Entered under the account {approval.account or 'with no name'} on {approval.computer}, "
        f"and signed with the key {approval.key}."
    )
    meaning = approval.meaning[:1].upper() + approval.meaning[1:]
    said = f"{entered}\nComment: {approval.comment}" if approval.comment else entered
    return meaning, approval.name, local_time(approval.time, zone=True), said
