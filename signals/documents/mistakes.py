"""Several mistakes in one error, so that a user can mend them all before trying again."""

from collections.abc import Callable, Iterable
from typing import Any

from ..errors import InputError

MOST_MISTAKES = 50  # after which no more are looked for


class MistakesError(InputError):
    """Its message is the mistake to mend first, and `every` starts with that one.

    `places` are those of the mistakes in their document, if one validation found them all.
    """

    def __init__(self, *messages: str, places: Iterable[tuple[str | int, ...]] = ()) -> None:
        super().__init__(*messages)
        self.places = tuple(places)
        self.every = tuple(dict.fromkeys(messages))[:MOST_MISTAKES]

    def __str__(self) -> str:
        return self.every[0]


def every_mistake(error: InputError) -> tuple[str, ...]:
    """Return the message of each mistake that an error stands for."""
    return error.every if isinstance(error, MistakesError) else (str(error),)


def gathered(readings: Iterable[Callable[[], Any]]) -> list[Any]:
    """Return what each function returns, or raise one error with the mistakes of them all."""
    values = []
    messages: dict[str, None] = {}
    for read in readings:
        try:
            values.append(read())
        except InputError as error:
            messages |= dict.fromkeys(every_mistake(error))
            if len(messages) >= MOST_MISTAKES:
                break
    if messages:
        raise MistakesError(*messages)
    return values
