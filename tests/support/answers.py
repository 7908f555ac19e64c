"""An operator who types prepared answers."""

from ecgtester.drivers.asking import Nobody


class Answers(Nobody):
    """Answers each question with the next of these lines."""

    def __init__(self, *lines):
        self.lines = list(lines)

    def ask(self, question):
        return question.parse(self.lines.pop(0))
