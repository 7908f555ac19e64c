"""Settings are the positions of the EUT's controls."""

from dataclasses import dataclass, fields, replace
from typing import Any

NORMAL_GAIN = 10.0  # mm/mV; the gain of an EUT that was not set to another

_UNITS = {"gain": " mm/mV", "speed": " mm/s", "alarm_low": " /min", "alarm_high": " /min"}


@dataclass(frozen=True)
class Settings:
    """The positions of the EUT's controls. A trial leaves at None those that do not matter."""

    gain: float | None = None  # mm/mV
    mains_filter: bool | None = None
    st_mode: bool | None = None  # a monitor's extended low-frequency response
    speed: float | None = None  # mm/s
    lead: str | None = None  # on a machine with a lead selector
    alarm_low: float | None = None  # per minute
    alarm_high: float | None = None  # per minute

    def given(self) -> dict[str, Any]:
        """Return the settings that are not None, by name."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if value is not None}

    def words(self) -> dict[str, str]:
        """Return the given settings as a profile writes them, such as `{"gain": "10 mm/mV"}`."""
        return {name: _word(name, value) for name, value in self.given().items()}

    def changes_from(self, old: "Settings") -> "Settings":
        """Return only those of the given settings that differ from `old`."""
        given = self.given()
        changed = {name: value for name, value in given.items() if value != getattr(old, name)}
        return Settings(**changed)

    def after(self, changes: "Settings") -> "Settings":
        """Return these settings, with each that `changes` gives put in its place."""
        return replace(self, **changes.given())

    def __str__(self) -> str:
        return ", ".join(f"{name.replace('_', ' ')} {word}" for name, word in self.words().items())


def _word(name: str, value: bool | float | str) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, str):
        return value
    return f"{value:g}{_UNITS[name]}"
