"""The operator at a terminal: questions on standard error, answers from standard input."""

import sys

from ecgtester.drivers.asking import Aborted, Question
from ecgtester.signals.errors import InputError, plain

_ABORT = ("q", "quit", "abort")


class Terminal:
    def confirm(self, request: str) -> bool | None:
        line = self.read_line(f"{request}\nPress Enter when done, or type q to abort: ")
        return None if line is None else line.casefold() not in ("n", "no", *_ABORT)

    def ask(self, question: Question) -> tuple[float, ...] | None:
        text = question.text
        while (line := self.read_line(f"{text}\n{question.hint} (q aborts): ")) is not None:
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
        return None

    def tell(self, message: str) -> None:
        print(plain(message), file=sys.stderr, flush=True)

    def read_line(self, prompt: str) -> str | None:
        print(plain(prompt), end="", file=sys.stderr, flush=True)
        line = sys.stdin.readline() if sys.stdin else ""
        if not (line and sys.stdin.isatty()):
            print(file=sys.stderr)
        return line.strip() if line else None
