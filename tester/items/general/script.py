"""Stands in the record for a custom test, whose trials and limits were a script's."""

from typing import NoReturn

from ecgtester.signals.errors import InputError
from ecgtester.signals.schema import Model

from ..item import Item


class Parameters(Model):
    """These identify the script, by its file and the hash of its contents."""

    file: str = ""
    sha256: str = ""


class Limits(Model):
    """There are none here, since the script held its own."""


def _refuse(*_: object) -> NoReturn:
    raise InputError("it is a script's own test, which only that script can run or judge.")


_SENTENCE = "The trials and limits were those of a script[, {file}][, with SHA-256 {sha256}]."
ITEM = Item(Parameters, Limits, _refuse, _refuse, sentence=_SENTENCE)
