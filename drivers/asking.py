"""The person at the bench."""

import math
import re
from dataclasses import dataclass
from typing import Protocol

from ecgtester.signals.errors import InputError

from .errors import DeviceError

_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)")
_YES_OR_NO = {"y": 1.0, "yes": 1.0, "n": 0.0, "no": 0.0}


class Aborted(BaseException):
    """Ends the run. Like KeyboardInterrupt, it passes through `except Exception`."""


@dataclass(frozen=True)
class Question:
    """Asks for one number for each of the `fields`; with none, for yes (1) or no (0)."""

    text: str
    fields: tuple[str, ...] = ()
    unit: str = ""
    least: float = 0.0
    most: float = math.inf

    @property
    def hint(self) -> str:
        return f"{' '.join(self.fields)} in {self.unit}" if self.fields else "yes or no"

    def parse(self, line: str) -> tuple[float, ...]:
        """Read an answer, or raise InputError to have it typed again."""
        if not self.fields:
            if line.strip().casefold() not in _YES_OR_NO:
                raise InputError("Type yes or no.")
            return (_YES_OR_NO[line.strip().casefold()],)
        words = re.sub(
            r"[,;]\s|;", " ", line.replace(self.unit, " ") if self.unit else line
        ).split()
        if len(words) != len(self.fields) or not all(map(_NUMBER.fullmatch, words)):
            count = "a number" if len(self.fields) == 1 else f"{len(self.fields)} numbers"
            apart = "" if len(self.fields) == 1 else ", with spaces between"
            raise InputError(f"Type {count}{apart}: {self.hint}.")
        numbers = tuple(float(word.replace(",", ".")) for word in words)
        for word, number in zip(words, numbers, strict=True):
            if not self.least <= number <= self.most:
                raise InputError(f"{word} is not from {self.least:g} to {self.most:g} {self.unit}.")
        return numbers


class Operator(Protocol):
    """Each front has its own way of asking. None is no answer."""

    def confirm(self, request: str) -> bool | None:
        """Ask for something to be done: True once it is, False to abort."""

    def ask(self, question: Question) -> tuple[float, ...] | None:
        """An answer that `question.parse` took. Raises Aborted if the operator gives up."""

    def tell(self, message: str) -> None:
        """Show a message and return at once."""


class Nobody:
    """An unattended run, in which a prompt is an error."""

    def confirm(self, request: str) -> bool | None:
        return None

    def ask(self, question: Question) -> tuple[float, ...] | None:
        return None

    def tell(self, message: str) -> None:
        pass


def require(operator: Operator, request: str) -> None:
    """Return only once the operator has done it."""
    done = operator.confirm(request)
    if done is None:
        raise DeviceError(f"Nobody answered the prompt: {request}")
    if not done:
        raise Aborted("Aborted by the operator.")


def answer(operator: Operator, question: Question) -> tuple[float, ...]:
    numbers = operator.ask(question)
    if numbers is None:
        raise DeviceError(f"Nobody answered the question: {question.text}")
    return numbers
