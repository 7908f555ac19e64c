"""`--set KEY=VALUE`: a key starts with `eut`, `station` or the id of a step."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from ecgtester.signals.errors import InputError

_PASSWORD = re.compile(r"(://[^/:@\s]*):\S*@")  # in a URL
_PASSWORD_KEY = re.compile(r"(password\s*=\s*)('[^']*'|[^&\s]+)", re.IGNORECASE)


@dataclass(frozen=True)
class Override:
    """One `TARGET.KEY.KEY=TEXT`, where the target is `eut`, `station` or the id of a step."""

    target: str
    keys: tuple[str, ...]
    text: str

    def __str__(self) -> str:
        return f"{self.target}.{'.'.join(self.keys)}={self.text}"

    @property
    def recorded(self) -> str:
        """The override as a result lists it. Results are passed on, so it has no password."""
        return _PASSWORD_KEY.sub(r"\1***", _PASSWORD.sub(r"\1:***@", str(self)))

    @property
    def flag(self) -> str:
        """The override as it is written on the command line, for messages."""
        return f"--set {self}"


def parse_overrides(settings: Iterable[str]) -> tuple[Override, ...]:
    """Parse `KEY=VALUE` texts. Raises InputError for one that is malformed or repeated."""
    overrides: dict[str, Override] = {}
    for setting in settings:
        key, equals, text = (part.strip() for part in setting.partition("="))
        target, *keys = key.split(".")
        if not (equals and text and keys and all(keys)):
            raise InputError(
                f"--set {setting}: write STEP.NAME=VALUE, eut.NAME=VALUE or station.NAME=VALUE, "
                'such as "eut.gain_error=6 %".'
            )
        if key in overrides:
            raise InputError(f"--set {key} is given twice.")
        overrides[key] = Override(target, tuple(keys), text)
    return tuple(overrides.values())
