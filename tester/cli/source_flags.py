"""The flags with which `play` and `render` describe a signal, and the signal that they mean."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from ecgtester.signals.errors import InputError

from .options import option, with_unit

if TYPE_CHECKING:
    from ..items.shared.signal_text import Term

SOURCE_HELP = (
    'A file, a name from `list --signals`, or such as "sine(frequency=40 Hz) + mains-noise".'
)

Map = Annotated[str | None, option("MLII=I,V5=V1", "Which channel plays as which lead.", "--map")]
Length = Annotated[str | None, option("S", "How much of a record to take.")]
Loop = Annotated[bool, typer.Option("--loop", help="Repeat a record, with no step at the join.")]
Gain = Annotated[
    str | None, option("X", 'Multiply a record by this. As "10 mm/mV", the gain of a printout.')
]
Add = Annotated[list[str] | None, option("SIGNAL", "Add this, such as mains-noise. Repeatable.")]
Set = Annotated[
    list[str] | None,
    option("KEY=VALUE", 'A parameter of the signal, such as "frequency=40 Hz".', "--set"),
]


@dataclass(frozen=True)
class SourceFlags:
    """The flags as they were typed. All but `add` and `settings` apply only to a record."""

    map: str | None
    start: str | None
    length: str | None
    loop: bool
    gain: str | None
    unit: str | None
    rate: str | None
    add: list[str] | None
    settings: list[str] | None
    speed: str | None = None
    page_layout: str | None = None

    @property
    def overrides(self) -> list[str]:
        """The values of `--set` that are for the station or the EUT, and not for the signal."""
        return [text for text in self.settings or () if text.startswith(("eut.", "station."))]

    def terms(self, source: str) -> list[Term]:
        """Return the terms of the sum that `source` and these flags describe."""
        from ..items.shared import signal_text

        terms = signal_text.parse(source)
        for_record = self._record_parameters()
        given = [key for key, value in for_record.items() if value is not None]
        if given and terms[0].name != "record":
            flag = given[0].replace("page_gain", "gain").replace("_", "-")
            raise InputError(f"--{flag} is for a record, and {terms[0].name} is synthesised.")
        parameters = for_record | self._set_parameters()
        added = [term for text in self.add or () for term in signal_text.parse(text)]
        return signal_text.with_parameters(terms, parameters) + added

    def _record_parameters(self) -> dict[str, object]:
        """Return each flag that is for a record, with None for one that was not given."""
        is_page_gain = "mm" in (self.gain or "").lower()
        return {
            "map": self.map,
            "start": _quantity(self.start, "s"),
            "length": _quantity(self.length, "s"),
            "loop": True if self.loop else None,
            "page_gain" if is_page_gain else "gain": self.gain,
            "speed": _quantity(self.speed, "mm/s"),
            "page_layout": self.page_layout,
            "unit": self.unit,
            "rate": _quantity(self.rate, "Hz"),
        }

    def _set_parameters(self) -> dict[str, object]:
        parameters: dict[str, object] = {}
        for setting in self.settings or ():
            key, _, value = setting.partition("=")
            if not value.strip():
                raise InputError(f'--set {setting}: write KEY=VALUE, such as "frequency=40 Hz".')
            if setting not in self.overrides:
                parameters[key.strip()] = value.strip()
        return parameters


def _quantity(text: str | None, unit: str) -> str | None:
    return None if text is None else with_unit(text, unit)
