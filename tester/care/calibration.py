"""A station's calibration, and where it is kept."""

import hashlib
import json
from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Annotated

from pydantic import Field, ValidationError

from ecgtester.drivers.routing import Capabilities
from ecgtester.signals.errors import InputError
from ecgtester.signals.schema import Model
from ecgtester.signals.text import read_text

from ..files.station import Station
from ..model.storage import home, safe_name, write_whole

FORMAT = 2
# Format 1 has no `common_mode`: it was stored only if the mains source and Ct had no fault.
_READABLE_FORMATS = (1, FORMAT)
# An output that is further off is broken, or was misread.
MOST_GAIN_ERROR = 0.1  # as a share
MOST_OFFSET_VOLTS = 0.5
_MOST_BYTES = 1_000_000


class OutputError(Model):
    """An output, with its path, gives `gain * asked + offset_volts` in the generator's volts."""

    gain: Annotated[float, Field(ge=1 - MOST_GAIN_ERROR, le=1 + MOST_GAIN_ERROR)]
    offset_volts: Annotated[float, Field(ge=-MOST_OFFSET_VOLTS, le=MOST_OFFSET_VOLTS)]


class CommonMode(Model):
    """What the last measurement of the mains source and of point B found."""

    made: date
    fault: str = ""  # why point B cannot be used; empty if it can
    readings: dict[str, float] = Field(default_factory=dict)


class Calibration(Model):
    """The error of each of a station's outputs and, apart from them, the state of point B."""

    format: int = FORMAT
    station: str
    made: date
    due: date
    generator: str  # its identity; the figures hold for no other
    meter: str
    outputs: dict[str, OutputError]
    readings: dict[str, float] = Field(default_factory=dict)  # checks that correct nothing
    common_mode: CommonMode | None = None

    @property
    def common_mode_fault(self) -> str:
        """Why point B cannot be used, or an empty text if nothing was found against it."""
        return self.common_mode.fault if self.common_mode else ""

    @property
    def overdue(self) -> bool:
        """Whether the day on which it was due has passed, in UTC."""
        return datetime.now(UTC).date() > self.due

    @property
    def corrections(self) -> dict[str, tuple[float, float]]:
        """The gain and the offset in volts of each output, by name."""
        return {name: (error.gain, error.offset_volts) for name, error in self.outputs.items()}


def calibrated(capabilities: Capabilities, calibration: Calibration | None) -> Capabilities:
    """Return what a station can do under this calibration, or under none.

    Its outputs are corrected, and its mains source is refused if point B was found at fault.
    """
    if not calibration:
        return capabilities
    refusal = ""
    if calibration.common_mode and calibration.common_mode.fault:
        refusal = (
            "the mains signal needs point B, which failed its calibration on "
            f"{calibration.common_mode.made}. "
            f"{calibration.common_mode.fault} Mend that, and run `ecgtester calibrate`."
        )
    return replace(capabilities, corrections=calibration.corrections, mains_refusal=refusal)


def station_folder(station: Station) -> Path:
    """Return the folder that holds a station's calibrations and self-checks."""
    # A simulated station with other faults is another station.
    faults = station.simulation.model_dump_json(exclude={"speed"}) if station.simulated else ""
    digest = hashlib.sha256((station.name + faults).encode("utf-8", "replace")).hexdigest()
    return home() / "stations" / f"{safe_name(station.name)}_{digest[:8]}"


def load_calibration(station: Station) -> Calibration | None:
    """Return the station's calibration in force, or None if it has never had one."""
    path = station_folder(station) / "calibration.json"
    return read_calibration(path) if station.generator and path.exists() else None


def read_calibration(path: Path) -> Calibration:
    """Read a calibration file. Raises InputError if it is damaged or of another format."""
    try:
        data = json.loads(read_text(path, _MOST_BYTES))
        if isinstance(data, dict) and data.get("format") not in _READABLE_FORMATS:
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
