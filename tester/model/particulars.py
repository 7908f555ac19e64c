"""What a record says of the laboratory, the customer and the item, beside what was measured."""

from collections.abc import Mapping

from ecgtester.signals.errors import InputError, suggest

from .wording import checked_text

# Each name that files and flags may give, with its heading in a report, in the report's order.
HEADINGS = {
    "report_number": "Report number",
    "laboratory": "Laboratory",
    "address": "Address",
    "place": "Place of test",
    "customer": "Customer",
    "manufacturer": "Manufacturer",
    "model": "Model",
    "software_version": "Software version",
    "ratings": "Ratings",
    "received": "Received",
    "condition": "Condition",
    "ambient": "Ambient conditions",
    "instruments": "Instruments",
}
# A report has a row for each of these even if it was not given, since a reviewer looks for it.
EXPECTED = ("laboratory", "customer", "manufacturer", "model", "software_version", "ambient")
_LONGEST = 1000  # characters


def checked_particulars(given: Mapping[str, object]) -> dict[str, str]:
    """Return particulars as they go on the record, each on one line, or raise InputError."""
    checked = {}
    for written, value in given.items():
        name = written.strip().casefold().replace("-", "_").replace(" ", "_")
        if name not in HEADINGS:
            raise InputError(f"'{written}' is no particular. {suggest(name, list(HEADINGS))}")
        if name in checked:
            raise InputError(f"'{name}' is given twice.")
        lines = [line.strip().rstrip(",") for line in str(value).strip().splitlines()]
        text = ", ".join(filter(None, lines)) if len(lines) > 1 else str(value)
        checked[name] = checked_text(HEADINGS[name].lower(), text, _LONGEST) or ""
    return checked


def particular_rows(particulars: Mapping[str, str]) -> list[tuple[str, str]]:
    """Return the heading and text of each particular that was given or is expected."""
    return [
        (heading, particulars.get(name, "not given"))
        for name, heading in HEADINGS.items()
        if name in particulars or name in EXPECTED
    ]


def amended(recorded: Mapping[str, str], given: Mapping[str, str]) -> dict[str, str]:
    """Return the recorded particulars with those given for a report, which are marked as such."""
    particulars = dict(recorded)
    for name, text in given.items():
        before = recorded.get(name)
        if name == "report_number":  # it belongs to the issue, not to the run
            particulars[name] = text
        elif not before:
            particulars[name] = f"{text} (given at issue)"
        elif before != text:
            particulars[name] = f"{text} (given at issue; recorded as {before})"
    return particulars
