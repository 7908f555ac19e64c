"""A station's calibration, and where it is kept."""

import hashlib
import json
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Annotated

from pydantic import Field, ValidationError

from ecgtester.signals.errors import InputError
from ecgtester.signals.schema import Model
from ecgtester.signals.text import read_text

from ..files.station import Station
from ..model.storage import home, safe_name, write_whole

FORMAT = 1
# An output that is further off is broken, or was misread.
MOST_GAIN_ERROR = 0.1  # as a share
MOST_OFFSET_VOLTS = 0.5
_MOST_BYTES = 1_000_000


class OutputError(Model):
    """An output, with its path, gives `gain * asked + offset_volts` in the generator's volts."""

    gain: Annotated[float, Field(ge=1 - MOST_GAIN_ERROR, le=1 + MOST_GAIN_ERROR)]
    offset_volts: Annotated[float, Field(ge=-MOST_OFFSET_VOLTS, le=MOST_OFFSET_VOLTS)]


class Calibration(Model):
    """The error of each of a station's outputs, with when and how it was measured."""

    format: int = FORMAT
    station: str
    made: date
    due: date
    generator: str  # its identity; the figures hold for no other
    meter: str
    outputs: dict[str, OutputError]
    readings: dict[str, float] = Field(default_factory=dict)  # checks that correct nothing

    @property
    def overdue(self) -> bool:
        """Whether the day on which it was due has passed, in UTC."""
        return datetime.now(UTC).date() > self.due

    @property
    def corrections(self) -> dict[str, tuple[float, float]]:
        """The gain and the offset in volts of each output, by name."""
        return {name: (error.gain, error.offset_volts) for name, error in self.outputs.items()}


def station_folder(station: Station) -> Path:
    """Return the folder that holds a station's calibrations and self-checks."""
    # A simulated station with other faults is another station.
    faults = station.simulation.model_dump_json(exclude={"speed"}) if station.simulated else ""
    digest = hashlib.sha256((station.name + faults).encode("utf-8", "replace")).hexdigest()
    return home() / "stations" / f"{safe_name(station.name)}_{digest[:8]}"


def load_calibration(station: Station) -> Calibration | None:
    """Return the station's calibration in force, or None if it has never had one."""
    path = station_folder(station) / "calibration.json"
    return read_calibration(path) if path.exists() else None


def read_calibration(path: Path) -> Calibration:
    """Read a calibration file. Raises InputError if it is damaged or of another format."""
    try:
        data = json.loads(read_text(path, _MOST_BYTES))
        if isinstance(data, dict) and data.get("format") != FORMAT:
            raise InputError(f"{path} has an unknown format. Please upgrade ecgtester.")
        return Calibration.model_validate(data)
    except (json.JSONDecodeError, RecursionError, ValidationError) as error:
        cause = error.errors()[0]["msg"] if isinstance(error, ValidationError) else error
        raise InputError(f"{path} is damaged ({cause}). Run `ecgtester calibrate`.") from error


def save_calibration(station: Station, calibration: Calibration) -> Path:
    """Make a calibration the one in force, and return its path.

    Each also stays under its own time, for the auditor.
    """
    folder = station_folder(station)
    folder.mkdir(parents=True, exist_ok=True)
    text = calibration.model_dump_json(indent=1) + "\n"
    write_whole(folder / f"calibration_{datetime.now(UTC):%Y%m%dT%H%M%S.%fZ}.json", text)
    write_whole(folder / "calibration.json", text)
    return folder / "calibration.json"
