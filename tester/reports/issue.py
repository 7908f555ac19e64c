"""One issue of a run's report: its number, its date, and the report that it replaces."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime

from ecgtester.signals.errors import InputError

from ..model.storage import timestamp
from ..model.wording import checked_text


@dataclass(frozen=True)
class Issue:
    """When a report is written. A reissue `replaces` a report's number, and says what `changed`."""

    replaces: str | None = None
    changed: str | None = None
    time: str = field(default_factory=timestamp)
    about: Mapping[str, str] = field(default_factory=dict)  # particulars beyond the record's

    def __post_init__(self) -> None:
        checked_text("number of the replaced report", self.replaces)
        checked_text("text on what changed", self.changed)
        if bool(self.replaces) != bool(self.changed):
            raise InputError(
                "a reissue names the report that it replaces, and what changed. "
                "Give both --replaces and --changed."
            )

    def number(self, run: str, given: str | None) -> str:
        """Return the laboratory's number if one is `given`, or else one from the run's id."""
        moment = datetime.fromisoformat(self.time).astimezone(UTC)
        number = given or f"{run.rpartition('_')[2]}-{moment:%Y%m%d-%H%M%S}"
        if self.replaces and number.casefold() == self.replaces.strip().casefold():
            raise InputError(f"a reissue needs a number of its own, and not {number}.")
        return number
