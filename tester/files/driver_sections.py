"""Reads the sections of a file whose keys depend on their `driver`."""

from collections.abc import Mapping
from dataclasses import replace

from ecgtester.drivers.sections import Section
from ecgtester.signals import plugins
from ecgtester.signals.documents.document import Document, Place
from ecgtester.signals.errors import InputError


def with_drivers(document: Document, roles: Mapping[str, type[Section]]) -> Document:
    """Return the document with each of these keys read by its driver's own model."""
    data = dict(document.data)
    for role, base in roles.items():
        if data.get(role) is not None:
            data[role] = _read(document, (role,), data[role], base, role)
    return replace(document, data=data)


def with_named_drivers(document: Document, key: str, base: type[Section], noun: str) -> Document:
    """Return the document with each named section under `key` read by its driver's model."""
    named = document.data.get(key)
    if named is None:
        return document
    if not isinstance(named, dict) or isinstance(named.get("driver"), str):
        raise document.error((key,), f"give each {noun} a name, with its keys under that name.")
    read = {name: _read(document, (key, name), keys, base, noun) for name, keys in named.items()}
    return replace(document, data={**document.data, key: read})


def _read(document: Document, place: Place, keys: object, base: type[Section], noun: str) -> object:
    name = keys.get("driver") if isinstance(keys, dict) else None
    if not isinstance(name, str):
        choices = ", ".join(plugins.names(base.group))
        raise document.error(place, f"write 'driver: NAME' under it, with one of: {choices}.")
    try:
        model = plugins.load(base.group, name.casefold(), f"{noun} driver")
    except InputError as error:
        raise document.error((*place, "driver"), str(error)) from error
    return document.validate(model, place)
