"""Where a standard asks only for a disclosure, the maker's own claim is the limit."""

from dataclasses import replace

from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import Eut
from ecgtester.signals import units
from ecgtester.signals.errors import InputError


def claimed(eut: Eut, name: str, kind: units.Kind) -> float | None:
    """Return the accuracy that the profile declares under this name, in mV or s, if it does."""
    text = eut.declared.get(name)
    if text is None:
        return None
    try:
        accuracy = units.parse(text.strip().removeprefix("±").strip(), kind)
    except InputError as error:
        raise InputError(f"the profile declares {name}: {error}") from None
    if accuracy <= 0:
        raise InputError(f"the profile declares {name}: it must be more than zero.")
    return accuracy


def held_to(error: Measurement, claim: float | None) -> Measurement:
    """Return an error in µV or ms with a claim in mV or s as its limits, if there is one."""
    if claim is None:
        return error
    where = {**error.where, "limit": "the maker's claim"}
    return replace(error, low=-1e3 * claim, high=1e3 * claim, where=where)
