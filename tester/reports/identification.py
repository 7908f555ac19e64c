"""What a report says of who tested what, with which instruments and which changes."""

import hashlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ecgtester.drivers.sim.properties import Properties
from ecgtester.signals.documents.document import Document

from ..model.particulars import particular_rows
from ..model.result import RunResult
from ..model.wording import local_time, settings_text, time_text
from ..results import ledger
from ..results.approvals import approvals, signature_text
from .parts import Facts, Section
from .plain import with_micro
from .signatures import approval_text

_NOTES = (
    "The margin is the distance to the nearer limit; it is negative outside. The uncertainty is "
    "the station's share at its worst, from the fixture's error budget or a tester's stated "
    "accuracy, with no coverage factor. Limits come from public sources. This report is not a "
    "certificate."
)


def identification(result: RunResult, folder: Path, profile: dict[str, Any]) -> Section:
    """Return the section for page 1. `profile` is the EUT's, as the run kept it."""
    particulars = {key: text for key, text in result.particulars.items() if key != "report_number"}
    started = local_time(result.started, zone=True)
    rows = [
        *particular_rows(particulars),
        ("EUT", ": ".join(filter(None, [result.eut, profile.get("title")]))),
        ("Serial", result.serial or "not given"),
        ("Lot", result.lot or "not given"),
        ("Operator", result.operator or "not given"),
        ("Started", started),
        ("Bench time", time_text(result.bench_seconds)),
        ("Station", result.station),
        ("Calibration", _calibration_text(result, folder)),
        ("Devices", "; ".join(f"{role}: {name}" for role, name in result.devices.items())),
        *_changes(result, profile),
        ("Decision rule", result.decision_rule.text),
    ]
    if result.not_tested:
        clauses = "; ".join(dict.fromkeys(each.clause or each.title for each in result.not_tested))
        rows.append(("Clauses not tested", f"In whole or in part: {clauses}"))
    rows += [("Seal", signature_text(folder)), ("Approval", approval_text(approvals(folder)))]
    return Section("Identification", "", [Facts([row for row in rows if row[1]])])


def _changes(result: RunResult, profile: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Give every `--set`, and each property of a simulated EUT that is not the usual one."""
    yield "Changed by --set", "; ".join(result.overrides)
    if profile["capture"].get("driver") == "simulated":
        usual = Properties().model_dump(mode="json", by_alias=True)
        properties = Properties.model_validate(profile.get("simulation", {}))
        given = properties.model_dump(mode="json", by_alias=True)
        unusual = [
            with_micro(f"{name.replace('_', ' ')} {settings_text(value) or 'none'}")
            for name, value in given.items()
            if value != usual.get(name)
        ]
        yield "Simulated EUT", f"Unlike the default: {'; '.join(unusual)}" if unusual else "default"


def traceability(result: RunResult, folder: Path, budget: str) -> Section:
    """Return the section that ties the report to its record."""
    digest = hashlib.sha256((folder / "sequence.yaml").read_bytes()).hexdigest()
    rows = [
        ("Error budget", budget),
        ("Test software", result.software),
        ("Account", result.account or "not recorded"),
        ("Computer", result.computer or "not recorded"),
        ("Sequence", f"{result.sequence}, SHA-256 {digest}"),
        ("Record", f"{folder.name}, seal {ledger.seal_of(folder) or 'none'}"),
    ]
    return Section("Traceability and notes", "", [Facts(rows), _NOTES], closing=True)


def _calibration_text(result: RunResult, folder: Path) -> str:
    """Return the calibration of our own fixture, and the certificate of each other source."""
    station = Document.load(folder / "station.yaml").data
    made = "made {made}, due {due}; meter: {meter}"
    own = made.format_map(result.calibration) if result.calibration else "none"
    sources = station.get("sources")
    if not sources:
        return own
    texts = [f"fixture: {own}"] if station.get("generator") else []
    for name, section in sources.items():
        day = section.get("certificate")
        texts.append(f"{name}: certificate of {day}" if day else f"{name}: no certificate")
    return "; ".join(texts)
