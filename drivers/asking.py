"""This module puts requests and questions to the operator, the person at the bench."""

import logging
import math
import re
from dataclasses import dataclass
from typing import Protocol

from ecgtester.signals.errors import InputError

from .errors import DeviceError

# What the operator is told before anything is driven on real hardware.
SAFETY_NOTICE = (
    "No person may be connected to the station or to the EUT. The EUT's inputs must be isolated "
    "from earth: mind its USB cable, its analog outputs and any scope. Use no defibrillator and "
    "no electrosurgery."
)

_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)")
_SEPARATOR = re.compile(r"[,;]\s|;")  # a comma with no space after it is a decimal comma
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
        """What the operator should type, such as "I II in mm" or "yes or no"."""
        return f"{' '.join(self.fields)} in {self.unit}" if self.fields else "yes or no"

    def parse(self, line: str) -> tuple[float, ...]:
        """Return the numbers in a typed answer, or raise InputError to have it typed again."""
        if self.fields:
            return self._parse_numbers(line)
        word = line.strip().casefold()
        if word not in _YES_OR_NO:
            raise InputError("Type yes or no.")
        return (_YES_OR_NO[word],)

    def _parse_numbers(self, line: str) -> tuple[float, ...]:
        if self.unit:
            line = line.replace(self.unit, " ")
        words = _SEPARATOR.sub(" ", line).split()
        if len(words) != len(self.fields) or not all(map(_NUMBER.fullmatch, words)):
            if len(self.fields) == 1:
                raise InputError(f"Type a number: {self.hint}.")
            raise InputError(f"Type {len(self.fields)} numbers, with spaces between: {self.hint}.")
        numbers = tuple(float(word.replace(",", ".")) for word in words)
        for word, number in zip(words, numbers, strict=True):
            if not self.least <= number <= self.most:
                raise InputError(f"{word} is not from {self.least:g} to {self.most:g} {self.unit}.")
        return numbers


class Operator(Protocol):
    """The person at the bench, whom each front asks in its own way. None means no answer."""

    def confirm(self, request: str) -> bool | None:
        """Ask for something to be done: True once it is, False to abort."""

    def ask(self, question: Question) -> tuple[float, ...] | None:
        """Return the answer as `question.parse` gives it. Raises Aborted if they give up."""

    def tell(self, message: str) -> None:
        """Show a message and return at once."""


class Nobody:
    """The operator of an unattended run, in which a prompt is an error."""

    def confirm(self, request: str) -> bool | None:
        """Return None, since nobody is there to do it."""
        return None

    def ask(self, question: Question) -> tuple[float, ...] | None:
        """Return None, since nobody is there to answer."""
        return None

    def tell(self, message: str) -> None:
        """Drop the message."""


def give_safety_notice(operator: Operator | None) -> None:
    """Tell the operator the safety notice, without waiting. With nobody to tell, it is logged."""
    if operator and not isinstance(operator, Nobody) and hasattr(operator, "tell"):
        operator.tell(SAFETY_NOTICE)
    else:
        logging.getLogger(__name__).warning(SAFETY_NOTICE)


def require(operator: Operator, request: str) -> None:
    """Ask for something to be done, and return only once the operator has done it.

    Raises DeviceError if nobody answers, and Aborted if the operator refuses.
    """
    done = operator.confirm(request)
    if done is None:
        raise DeviceError(f"Nobody answered the prompt: {request}")
    if not done:
        raise Aborted("Aborted by the operator.")


def answer(operator: Operator, question: Question) -> tuple[float, ...]:
    """Return the operator's numbers for a question. Raises DeviceError if nobody answers."""
    numbers = operator.ask(question)
    if numbers is None:
        raise DeviceError(f"Nobody answered the question: {question.text}")
    return numbers
