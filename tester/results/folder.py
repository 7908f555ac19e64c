"""A run's folder: the evidence, written as the run goes."""

import json
import os
import secrets
import zipfile
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock

from ecgtester.drivers.fixture import POINT_B
from ecgtester.signals.held_files import delete_file
from ecgtester.signals.recording import Recording

from ..events import Event, RunEnded, RunStarted, StepEnded
from ..model.result import RunResult
from ..model.storage import safe_name, timestamp, write_whole
from . import ledger

JOURNAL_FORMAT = 1
RECORDING_FORMAT = 1
# The folders of recordings: those of the steps' trials, and those that prove the stimulus.
RECORDINGS = "recordings"
PROOF = "proof"


def write_result(folder: Path, result: RunResult) -> None:
    """Write `result.json` in a run's folder, whole or not at all."""
    write_whole(folder / "result.json", json.dumps(result.to_json(), allow_nan=False) + "\n")


class RunFolder:
    """The folder of a run that is going on, which is locked until `release`.

    Every method may raise OSError, since a run that cannot be saved must not pass.
    """

    def __init__(self, parent: Path, *words: str) -> None:
        """Make a new folder, named after the time and whatever of the words is safe in a name."""
        name = "_".join(
            [f"{datetime.now(UTC):%Y%m%dT%H%M%SZ}", *filter(None, map(safe_name, words))]
        )
        self.path = (parent / f"{name}_{secrets.token_hex(3)}").absolute()
        (self.path / RECORDINGS).mkdir(parents=True)
        self._counts: Counter[str] = Counter()
        self._running = FileLock(self.path / ledger.RUNNING, thread_local=False)
        self._running.acquire()
        ledger.append("began", self.path)

    def release(self) -> None:
        """Unlock the folder, so that others may take the run for ended."""
        self._running.release()
        with suppress(OSError):
            delete_file(self.path / ledger.RUNNING)

    def write_texts(self, texts: Mapping[str, str]) -> None:
        """Write each text, whole or not at all, to the file of its name."""
        for name, text in texts.items():
            write_whole(self.path / name, text)

    def write_recording(self, step: str, recording: Recording, within: str = RECORDINGS) -> str:
        """Store a step's recording as NumPy's .npz, and return its place in the folder."""
        (self.path / within).mkdir(exist_ok=True)
        self._counts[within] += 1
        name = f"{within}/{self._counts[within]:04}_{step}.npz"
        arrays = {
            "format": np.array(RECORDING_FORMAT),
            "names": np.array(recording.names),
            "rate": np.array(recording.rate),
            "samples": recording.samples.astype(np.float32),
        }
        # An EUT's few levels pack to a third. The read-back's many hardly pack, and slowly.
        method = zipfile.ZIP_STORED if POINT_B in recording.names else zipfile.ZIP_DEFLATED
        with (self.path / name).open("wb") as file:
            # np.savez_compressed has no choice of level, and its default is five times slower.
            with zipfile.ZipFile(file, "w", method, compresslevel=1) as archive:
                for key, array in arrays.items():
                    with archive.open(f"{key}.npy", "w", force_zip64=True) as member:
                        np.save(member, array, allow_pickle=False)
            file.flush()
            os.fsync(file.fileno())
        return name

    def journal(self, event: Event) -> None:
        """Append an event as one line. Verdicts are forced to disk before anyone sees them."""
        entry = _journal_entry(event)
        with (self.path / "journal.jsonl").open("a", encoding="utf-8", newline="\n") as file:
            file.write(json.dumps(entry, allow_nan=False) + "\n")
            if isinstance(event, RunStarted | StepEnded | RunEnded):
                file.flush()
                os.fsync(file.fileno())


def _journal_entry(event: Event) -> dict[str, Any]:
    entry: dict[str, Any] = {"time": timestamp(), "event": type(event).__name__}
    if isinstance(event, RunStarted):
        entry["format"] = JOURNAL_FORMAT
    if isinstance(event, RunEnded):
        entry["result"] = _without_steps(event.result)  # each is in the journal already
        return entry
    for field in fields(event):
        value = getattr(event, field.name)
        entry[field.name] = value.to_json() if hasattr(value, "to_json") else value
    return entry


def _without_steps(result: RunResult) -> dict[str, Any]:
    data = replace(result, steps=()).to_json()
    del data["steps"]
    # These two follow from the steps.
    data["verdict"] = result.verdict.value
    data["label"] = result.label
    return data
