"""Reading the arguments that the SDK takes in more than one form."""

from collections.abc import Mapping

from ecgtester.signals import units
from ecgtester.signals.errors import InputError

from ..items.shared.signal_text import as_text

Overrides = Mapping[str, object]


def override_texts(overrides: Overrides | None) -> list[str]:
    """Return each override as the KEY=VALUE that `--set` would take."""
    if not overrides:
        return []
    if not isinstance(overrides, Mapping):
        raise InputError('give overrides as a mapping, such as {"eut.gain_error": "6 %"}.')
    return [f"{key}={as_text(value)}" for key, value in overrides.items()]


def quantity(value: float | str, kind: units.Kind) -> float:
    """Return a plain number as it is, or text such as "2 min" in the unit of its `kind`."""
    if isinstance(value, str):
        return units.parse(value, kind)
    return float(value)
