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
from .report import FORMAT, Report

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
    """None if the last self-check passed and still holds. A simulated station is never due."""
    path = station_folder(station) / "selfcheck.json"
    try:
        last = _Stored.model_validate_json(read_text(path, _MOST_BYTES)) if path.exists() else None
    except (InputError, ValueError):
        reason = f"{path} is damaged, or not of format {FORMAT}."
        return None if station.simulated else Due(False, reason)
    if last and last.verdict is not Verdict.PASS:
        ended = f"{last.verdict.upper()}{' (simulated)' * last.simulated}"
        return Due(
            True, " ".join([f"The last self-check: {ended}.", *last.faults, last.reason]).strip()
        )
    if station.simulated:
        return None
    if not last or last.simulated:
        return Due(False, "The station's hardware has not checked itself yet.")
    if last.setup != _setup(station):
        return Due(False, "The station's file has changed since its last self-check.")
    age = (datetime.now(UTC) - last.started).total_seconds()
    if not 0 <= age <= station.care.selfcheck_every:
        when = f"{last.started.astimezone():%Y-%m-%d %H:%M}"
        return Due(False, f"A self-check is due; the last was at {when}.")
    return None


def store(station: Station, report: Report) -> None:
    """Keep it under its time. A self-check that was not broken off is also the one in force."""
    folder = station_folder(station)
    report.file = folder / f"{report.kind}_{datetime.now(UTC):%Y%m%dT%H%M%S.%fZ}.json"
    text = json.dumps(report.to_json() | {"setup": _setup(station)}, indent=1) + "\n"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        write_whole(report.file, text)
        if report.kind == "selfcheck" and (report.faults or report.verdict is not Verdict.ABORTED):
            write_whole(folder / "selfcheck.json", text)
    except OSError as error:
        report.file = None
        report.end(Verdict.ERROR, f"The outcome could not be saved: {error}.")


def _setup(station: Station) -> str:
    checked = station.model_dump_json(include={"fixture", "generator", "relays", "mains"})
    return hashlib.sha256(checked.encode("utf-8", "replace")).hexdigest()[:16]
