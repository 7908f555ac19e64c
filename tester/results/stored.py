"""Reading a run's folder back."""

import json
import zipfile
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ecgtester.signals.errors import InputError
from ecgtester.signals.recording import Recording

from ..events import MarkPlayed, ProofEnded, ProofTaken, StressShown, TrialEnded
from ..model.result import FORMAT, RunResult
from .folder import PROOF, RECORDINGS

# What reading a damaged file may raise.
_DAMAGE = (ValueError, KeyError, TypeError, AttributeError, RecursionError)


@dataclass
class Evidence:
    """What the journal holds of a step's last attempt."""

    descriptions: list[str] = field(default_factory=list)
    trials: list[TrialEnded] = field(default_factory=list)
    marks: list[MarkPlayed] = field(default_factory=list)
    proofs: list[ProofTaken] = field(default_factory=list)
    proof_started: bool = False
    proof: ProofEnded | None = None


def read_result(folder: Path) -> RunResult:
    """Return the result in a run's folder. Raises InputError if it cannot be read."""
    path = folder / "result.json"
    try:
        data = json.loads(path.read_text(encoding="utf-8-sig"))
        newer = data["format"] > FORMAT
        result = None if newer else RunResult.from_json(data, folder)
    except OSError as error:
        raise InputError(
            f"{folder} is not a run's folder: {path.name}: {error.strerror}."
        ) from error
    except _DAMAGE as error:
        raise InputError(f"{path} is damaged: {error!r}") from error
    if result is None:
        raise InputError(f"{path} has a newer format. Please upgrade ecgtester.")
    return result


def read_journal(folder: Path) -> list[dict[str, Any]]:
    """Return a run's events as JSON. A last line that a power cut left unfinished is left out."""
    path = folder / "journal.jsonl"
    try:
        return [json.loads(line) for line in path.read_bytes().split(b"\n")[:-1]]
    except (OSError, *_DAMAGE) as error:
        raise InputError(f"{path} cannot be read: {error}") from error


def read_evidence(folder: Path) -> dict[str, Evidence]:
    """Return by step id what the journal holds of each step's last attempt."""
    steps: dict[str, Evidence] = {}
    try:
        for entry in read_journal(folder):
            values = {key: value for key, value in entry.items() if key not in ("time", "event")}
            match entry["event"]:
                case "StepStarted":
                    steps[entry["step"]] = Evidence()
                case "TrialStarted":
                    steps[entry["step"]].descriptions[_place(entry)] = [entry["description"]]
                case "TrialEnded":
                    steps[entry["step"]].trials[_place(entry)] = [TrialEnded(**values)]
                case "MarkPlayed":
                    steps[entry["step"]].marks.append(MarkPlayed(**values))
                case "ProofTaken":
                    steps[entry["step"]].proofs.append(ProofTaken(**values))
                case "ProofStarted":
                    steps[entry["step"]].proof_started = True
                case "ProofEnded":
                    values["findings"] = [StressShown(*found) for found in entry["findings"]]
                    steps[entry["step"]].proof = ProofEnded(**values)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{folder / 'journal.jsonl'} is damaged: {error!r}") from error
    return steps


def _place(entry: dict[str, Any]) -> slice:
    """Where a trial goes in its step's list: at the end, unless a quick run looked at it again."""
    return slice(entry["number"] - 1, entry["number"])


def read_recording(folder: Path, place: str) -> Recording:
    """Return the recording, in mV, that the journal names by this place in a run's folder."""
    within = PROOF if place.startswith(f"{PROOF}/") else RECORDINGS
    path = folder / within / Path(place).name
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            names = tuple(map(str, arrays["names"]))
            samples = arrays["samples"].astype(np.float64)
            return Recording(names, samples, float(arrays["rate"]))
    except (OSError, EOFError, zipfile.BadZipFile, zlib.error, *_DAMAGE) as error:
        raise InputError(f"{path} cannot be read: {error}") from error
