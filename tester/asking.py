"""The person at the bench."""

from typing import Protocol


class Operator(Protocol):
    """Each front has its own way of asking."""

    def confirm(self, request: str) -> bool | None:
        """Ask for something to be done: True once it is, False to abort, None for no answer."""


class Nobody:
    """An unattended run, in which a prompt is an error."""

    def confirm(self, request: str) -> bool | None:
        return None
