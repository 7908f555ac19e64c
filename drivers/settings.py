"""The positions of the EUT's controls."""

from dataclasses import dataclass, fields, replace
from typing import Any

NORMAL_GAIN = 10.0  # mm/mV; the gain of an EUT that was not set to another

_UNITS = {"gain": " mm/mV", "speed": " mm/s", "alarm_low": " /min", "alarm_high": " /min"}


@dataclass(frozen=True)
class Settings:
    """A trial leaves at None those that it does not care about."""

    gain: float | None = None  # mm/mV
    mains_filter: bool | None = None
    st_mode: bool | None = None  # a monitor's extended low-frequency response
    speed: float | None = None  # mm/s
    lead: str | None = None  # on a machine with a lead selector
    alarm_low: float | None = None  # per minute, like the next
    alarm_high: float | None = None

    def given(self) -> dict[str, Any]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if value is not None}

    def words(self) -> dict[str, str]:
        """As a profile writes them: `{"gain": "10 mm/mV", "mains_filter": "off"}`."""
        return {name: _word(name, value) for name, value in self.given().items()}

    def changes_from(self, old: "Settings") -> "Settings":
        return Settings(**{n: v for n, v in self.given().items() if v != getattr(old, n)})

    def after(self, changes: "Settings") -> "Settings":
        return replace(self, **changes.given())

    def __str__(self) -> str:
        return ", ".join(f"{name.replace('_', ' ')} {word}" for name, word in self.words().items())


def _word(name: str, value: bool | float | str) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    return value if isinstance(value, str) else f"{value:g}{_UNITS[name]}"
