"""Reads the sections of a file whose keys depend on their `driver`."""

from collections.abc import Mapping
from dataclasses import replace

from ecgtester.drivers.sections import Section
from ecgtester.signals import plugins
from ecgtester.signals.documents.document import Document
from ecgtester.signals.errors import InputError


def with_drivers(document: Document, roles: Mapping[str, type[Section]]) -> Document:
    """Return the document with each of these keys read by its driver's own model."""
    data = dict(document.data)
    for role, base in roles.items():
        section = data.get(role)
        if section is None:
            continue
        name = section.get("driver") if isinstance(section, dict) else None
        if not isinstance(name, str):
            choices = ", ".join(plugins.names(base.group))
            raise document.error((role,), f"write 'driver: NAME' under it, with one of: {choices}.")
        try:
            model = plugins.load(base.group, name.casefold(), f"{role} driver")
        except InputError as error:
            raise document.error((role, "driver"), str(error)) from error
        data[role] = document.validate(model, (role,))
    return replace(document, data=data)
