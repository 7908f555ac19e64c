"""Looks past the mistakes in a sequence's own keys, for those in its steps' figures."""

from collections.abc import Iterable
from copy import deepcopy
from dataclasses import replace

from ecgtester.signals.documents.document import Document
from ecgtester.signals.documents.mistakes import MistakesError, every_mistake
from ecgtester.signals.errors import InputError

from .extends import flattened
from .overrides import Override
from .sequence import read_sequence


def later_mistakes(
    document: Document, error: MistakesError, overrides: Iterable[Override]
) -> list[str]:
    """Return the mistakes that show once the keys that `error` faults are left out."""
    document = flattened(document)
    data = deepcopy(document.data)
    for place in error.places:
        match place:
            case ("steps", int(index), str(key), *_) if key not in ("id", "item"):
                data["steps"][index].pop(key, None)
            case (str(key), *_) if key != "steps":
                data.pop(key, None)
    try:
        read_sequence(replace(document, data=data), overrides)
    except InputError as later:
        # What is missing may stand under a key that was left out.
        return [message for message in every_mistake(later) if " is missing." not in message]
    return []
