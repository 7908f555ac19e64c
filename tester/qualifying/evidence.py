"""The evidence of a qualification, as JSON and as a document to sign."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ecgtester.signals.errors import InputError

from ..model.wording import local_time
from ..reports.parts import Content, Facts, Section, Table
from .checks import Check
from .installation import Installation

FORMAT = 1
SUFFIXES = (".pdf", ".html", ".json")
HEADINGS = ("Check", "Given", "Expected", "Found", "Result")
_INTENDED_USE = (
    "ecgtester plays test signals to an ECG machine, measures what the machine records, judges "
    "that against the limits of a sequence, and keeps the record. The risk in its use is that a "
    "faulty machine passes."
)
_METHOD = (
    "Each case runs one step on the simulated station, with a simulated machine that has one known "
    "property. The expected reading follows from the basis that is stated. Of all leads and "
    "electrodes, the reading furthest from it is shown. Each step must pass a sound machine and "
    "fail a faulty one."
)
_NOT_COVERED = (
    "No hardware took part: a self-check and a calibration verify that. Steps that are not "
    "listed, the capture of a real machine, plug-ins, and the limits in the user's sequences were "
    "not checked. Qualify again after any change to the product, its libraries or the computer."
)


@dataclass(frozen=True)
class Qualification:
    """The checks that were made on an installation, and when they began."""

    started: str
    seconds: float
    installation: Installation
    checks: Sequence[Check]

    @property
    def passed(self) -> bool:
        """Whether every check passed, and no installed file has been altered."""
        all_passed = bool(self.checks) and all(check.passed for check in self.checks)
        return all_passed and not self.installation.altered

    @property
    def summary(self) -> str:
        """The outcome, in a sentence or two."""
        good = sum(check.passed for check in self.checks)
        return f"{good} of {len(self.checks)} checks gave the known answer. {self._files_text}"

    @property
    def _files_text(self) -> str:
        installed = self.installation
        if installed.altered:
            return f"Changed or missing since installation: {', '.join(installed.altered)}."
        if not installed.recorded:
            return "The installer noted no hashes, so the files were not compared."
        return f"All {installed.recorded} installed files are as the installer noted them."

    def to_json(self) -> dict[str, Any]:
        """Return the evidence as `qualify --json` prints it."""
        return {
            "format": FORMAT,
            "verdict": "pass" if self.passed else "fail",
            "started": self.started,
            "seconds": round(self.seconds, 1),
            "intended_use": _INTENDED_USE,
            "method": _METHOD,
            "not_covered": _NOT_COVERED,
            "installation": asdict(self.installation),
            "checks": [asdict(check) | {"passed": check.passed} for check in self.checks],
        }


def cells(check: Check) -> list[str]:
    """Return a check's row of the table whose headings are `HEADINGS`."""
    expected, found = check.expected_outcome, check.found_outcome
    if check.expected is not None:
        expected += f", {check.expected:.4g} ± {check.tolerance:.2g} {check.unit}"
        found += ", no reading" if check.found is None else f", {check.found:.4g} {check.unit}"
    return [check.name, check.given, expected, found, "PASS" if check.passed else "FAIL"]


def check_target(path: Path) -> None:
    """Raise InputError for a file that the evidence could not be written to."""
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: end its name in .pdf, .html or .json.")
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"{path}: name a file in a folder that exists.")


def write_evidence(done: Qualification, path: Path) -> None:
    """Write the evidence in the form of the path's suffix."""
    suffix = path.suffix.lower()
    if suffix == ".json":
        data = json.dumps(done.to_json(), indent=2).encode()
    elif suffix == ".pdf":
        from ..reports.pdf import as_pdf

        data = as_pdf(_content(done))
    else:
        from ..reports.html import as_html

        data = as_html(_content(done))
    path.write_bytes(data)


def _content(done: Qualification) -> Content:
    installed = done.installation
    verdict = "PASS" if done.passed else "FAIL"
    number = "Q-" + hashlib.sha256(json.dumps(done.to_json()).encode()).hexdigest()[:12]
    rows = [[*row[:2], c.basis, *row[2:]] for c in done.checks for row in [cells(c)]]
    answers = Table((*HEADINGS[:2], "Basis", *HEADINGS[2:]), rows, (18, 21, 21, 19, 14, 7))
    lines = [(who, "\n\n", "", "") for who in ("Performed by", "Approved for use by")]
    approval = Table(("", "Name", "Date", "Signature"), lines, (20, 28, 15, 37))
    return Content(
        title=f"qualification of the software ecgtester {installed.version}",
        run=number,
        verdict=verdict,
        label=verdict,
        caveats=[done.summary],
        sections=[
            Section("Intended use and scope", "", [_INTENDED_USE, _NOT_COVERED]),
            Section("Installation", "FAIL" if installed.altered else "", [_facts(done)]),
            Section("Known answers", "", [_METHOD, answers]),
            Section("Approval", "", [approval]),
        ],
        number=number,
        issued=local_time(done.started, zone=True),
        serial=installed.digest[:12],
    )


def _facts(done: Qualification) -> Facts:
    def listed(versions: dict[str, str]) -> str:
        return ", ".join(f"{name} {version}" for name, version in versions.items()) or "none"

    installed = done.installation
    return Facts(
        [
            ("Software", f"ecgtester {installed.version}"),
            ("Python", installed.python),
            ("Computer", installed.computer or "not known"),
            ("Account", installed.account or "not known"),
            ("System", installed.system),
            ("Time taken", f"{done.seconds:.0f} s"),
            ("Installed in", installed.place),
            ("SHA-256", f"{installed.digest}, of {installed.files} files"),
            ("Libraries", listed(installed.libraries)),
            ("Plug-ins", listed(installed.plug_ins)),
        ]
    )
