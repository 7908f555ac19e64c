"""Stored self-checks, and whether the station needs another."""

import hashlib
import json
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal

from pydantic import AwareDatetime, BaseModel

from ecgtester.signals.errors import InputError
from ecgtester.signals.text import read_text

from ..files.station import Station
from ..model.measurement import Verdict
from ..model.storage import write_whole
from .calibration import station_folder
from .report import FORMAT, CareReport

_MOST_BYTES = 1_000_000


@dataclass(frozen=True)
class Due:
    """Why the station should check itself before it tests anything."""

    failed: bool  # the last self-check did not pass, as opposed to being old or missing
    reason: str


class _Stored(BaseModel):
    format: Literal[1]
    verdict: Verdict
    simulated: bool
    started: AwareDatetime
    setup: str
    reason: str
    faults: list[str]


def selfcheck_due(station: Station) -> Due | None:
    """Return why a station needs a self-check, or None if its last passed and still holds.

    A simulated station is due only after a self-check that did not pass, and one with no fixture
    of ours never is.
    """
    if not station.generator:
        return None
    path = station_folder(station) / "selfcheck.json"
    try:
        last = _Stored.model_validate_json(read_text(path, _MOST_BYTES)) if path.exists() else None
    except (InputError, ValueError):
        reason = f"{path} is damaged, or not of format {FORMAT}."
        return None if station.simulated else Due(failed=False, reason=reason)
    if last and last.verdict is not Verdict.PASS:
        ended = last.verdict.upper()
        if last.simulated:
            ended += " (simulated)"
        sentences = [f"The last self-check: {ended}.", *last.faults, last.reason]
        return Due(failed=True, reason=" ".join(sentences).strip())
    if station.simulated:
        return None
    if not last or last.simulated:
        return Due(failed=False, reason="The station's hardware has not checked itself yet.")
    if last.setup != _setup_digest(station):
        return Due(failed=False, reason="The station's file has changed since its last self-check.")
    age = (datetime.now(UTC) - last.started).total_seconds()
    if not 0 <= age <= station.care.selfcheck_every:
        when = f"{last.started.astimezone():%Y-%m-%d %H:%M}"
        return Due(failed=False, reason=f"A self-check is due; the last was at {when}.")
    return None


def store(station: Station, report: CareReport) -> None:
    """Save a report under its time, and set its `file`. Failing to do so ends it as an error.

    A self-check that was not broken off also becomes the one in force.
    """
    folder = station_folder(station)
    report.file = folder / f"{report.kind}_{datetime.now(UTC):%Y%m%dT%H%M%S.%fZ}.json"
    text = json.dumps(report.to_json() | {"setup": _setup_digest(station)}, indent=1) + "\n"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        write_whole(report.file, text)
        if report.kind == "selfcheck" and (report.faults or report.verdict is not Verdict.ABORTED):
            write_whole(folder / "selfcheck.json", text)
    except OSError as error:
        report.file = None
        report.end(Verdict.ERROR, f"The outcome could not be saved: {error}.")


def _setup_digest(station: Station) -> str:
    """Return a hash of those parts of the station's file that a self-check vouches for."""
    checked = station.model_dump_json(include={"fixture", "generator", "relays", "mains"})
    return hashlib.sha256(checked.encode("utf-8", "replace")).hexdigest()[:16]
