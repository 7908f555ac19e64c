"""From a command's flags to a signal."""

import re
import sys
from dataclasses import dataclass

from ecgtester.signals import units
from ecgtester.signals.errors import InputError, plain

from ..items.shared import signal_text as sources


@dataclass(frozen=True)
class SourceFlags:
    map: str | None
    start: str | None
    length: str | None
    loop: bool
    gain: str | None
    unit: str | None
    rate: str | None
    add: list[str] | None
    settings: list[str] | None

    @property
    def overrides(self) -> list[str]:
        """Those of `--set` that are for the station or the EUT."""
        return [text for text in self.settings or () if text.startswith(("eut.", "station."))]

    def terms(self, source: str) -> list[sources.Term]:
        terms = sources.parse(source)
        given: dict[str, object] = {
            "map": self.map,
            "start": self.start and with_unit(self.start, "s"),
            "length": self.length and with_unit(self.length, "s"),
            "loop": self.loop or None,
            "gain": self.gain,
            "unit": self.unit,
            "rate": self.rate and with_unit(self.rate, "Hz"),
        }
        if terms[0].name != "record" and (idle := [k for k, v in given.items() if v is not None]):
            raise InputError(f"--{idle[0]} is for a record, and {terms[0].name} is synthesised.")
        for setting in self.settings or ():
            key, equals, text = (part.strip() for part in setting.partition("="))
            if not (equals and text):
                raise InputError(f'--set {setting}: write KEY=VALUE, such as "frequency=40 Hz".')
            if setting not in self.overrides:
                given[key] = text
        added = [term for text in self.add or () for term in sources.parse(text)]
        return sources.with_parameters(terms, given) + added


def with_unit(text: str, unit: str) -> str:
    """A flag whose help names its unit, as `--rate HZ` does, may go without it."""
    return f"{text} {unit}" if re.fullmatch(r"[-+.,\deE]+", text.strip()) else text


def positive(flag: str, text: str | None, kind: units.Kind) -> float | None:
    if text is None:
        return None
    try:
        value = units.parse(with_unit(text, kind.unit), kind)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None
    if value <= 0:
        raise InputError(f"{flag} {text}: it must be more than zero.")
    return value


def warn(warnings: list[str]) -> None:
    for warning in warnings:
        print(f"ecgtester: warning: {plain(warning)}", file=sys.stderr)
