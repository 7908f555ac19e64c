"""The fields of the connect page, and what their texts mean."""

from collections.abc import Mapping
from dataclasses import replace

from ecgtester.signals import units
from ecgtester.signals.errors import InputError
from ecgtester.signals.formats.source import parse_scale

from ..connecting.found import Found, parse_leads
from ..connecting.given import Given, parse_command
from .form import Field

# Each key is the name of the command's flag.
FIELDS = (
    Field("source", "Source", hint="port, file or address"),
    Field("rate", "Rate", hint="e.g. 500 Hz"),
    Field("unit", "Unit", hint="e.g. uV or 4.88 uV"),
    Field("leads", "Leads", hint="e.g. I, II, -, V1"),
    Field("baud", "Baud", hint="tries each"),
    Field("start", "Start", hint=r"e.g. START\r\n"),
    Field("speed", "Page speed", hint="as printed"),
    Field("gain", "Page gain", hint="as printed"),
    Field("page-layout", "Page layout", hint="as printed"),
    Field("out", "Profile", "my-eut.yaml"),
)


def given_in(values: Mapping[str, str]) -> Given:
    """Return what the form says before a look. Raises InputError for a text that is no value."""
    baud = values["baud"]
    if baud and not (baud.isdecimal() and len(baud) < 9 and int(baud)):
        raise InputError(f"Baud: '{baud}' is not a whole number such as 115200.")
    return Given(
        rate=_positive(values, "rate", units.FREQUENCY),
        unit=values["unit"] or None,
        baud=int(baud) if baud else None,
        start=parse_command(values["start"]) if values["start"] else None,
        speed=_positive(values, "speed", units.SPEED),
        gain=_positive(values, "gain", units.GAIN),
        layout=values["page-layout"] or None,
    )


def needs_new_look(found: Found, before: Mapping[str, str], values: Mapping[str, str]) -> bool:
    """Return whether a field has changed on which the look depended."""
    free = {"leads", "out"}
    if _is_stream(found):  # its numbers are kept as they were sent
        free |= {key for key in ("rate", "unit") if values[key]}
    return any(values[key] != before[key] for key in values.keys() - free)


def settled(found: Found, values: Mapping[str, str]) -> Found:
    """Return what was found, with the leads, and a stream's rate and scale, that were typed."""
    if values["leads"]:
        found = found.with_leads(parse_leads(values["leads"]))
    if _is_stream(found):
        rate = _positive(values, "rate", units.FREQUENCY) or found.rate
        scale = parse_scale(values["unit"]) if values["unit"] else found.scale
        found = replace(found, rate=rate, scale=scale)
    return found


def _is_stream(found: Found) -> bool:
    return found.capture["driver"] == "stream"


def _positive(values: Mapping[str, str], key: str, kind: units.Kind) -> float | None:
    text = values[key]
    if not text:
        return None
    value = units.parse(f"{text} {kind.unit}" if text[-1].isdigit() else text, kind)
    if value <= 0:
        raise InputError(f"The {key} must be more than zero.")
    return value
