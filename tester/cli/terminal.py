"""The operator at a terminal: questions on standard error, answers from standard input."""

import sys

from ecgtester.drivers.asking import Aborted, Question
from ecgtester.signals.errors import InputError, printable

_ABORT = ("q", "quit", "abort")
_REFUSE = ("n", "no", *_ABORT)


class Terminal:
    """An operator who types answers, or a script that pipes them in, one on each line."""

    def confirm(self, request: str) -> bool | None:
        """Ask for something to be done. Return whether it was, or None if the input has ended."""
        line = self.read_line(f"{request}\nPress Enter when done, or type q to abort: ")
        if line is None:
            return None
        return line.casefold() not in _REFUSE

    def ask(self, question: Question) -> tuple[float, ...] | None:
        """Return the numbers that answer a question, or None if no answer can be had.

        A person is asked again after a bad answer. Typing q raises Aborted.
        """
        text = question.text
        while True:
            line = self.read_line(f"{text}\n{question.hint} (q aborts): ")
            if line is None:
                return None
            if line.casefold() in _ABORT:
                raise Aborted("Aborted by the operator.")
            try:
                return question.parse(line)
            except InputError as error:
                if not sys.stdin.isatty():
                    # The next line of a script answers the next question, not this one.
                    self.tell(str(error))
                    return None
                text = str(error)

    def tell(self, message: str) -> None:
        """Show a message that needs no answer."""
        print(printable(message), file=sys.stderr, flush=True)

    def read_line(self, prompt: str) -> str | None:
        """Show the prompt and return the next line, stripped, or None if the input has ended."""
        print(printable(prompt), end="", file=sys.stderr, flush=True)
        line = sys.stdin.readline() if sys.stdin else ""
        if not (line and sys.stdin.isatty()):
            print(file=sys.stderr)  # no typed Enter has ended the prompt's line
        return line.strip() if line else None
