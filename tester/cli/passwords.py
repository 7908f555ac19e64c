"""Keeping a database's password out of messages, wherever on the command line it was typed."""

import re
from typing import Any

from typer.core import TyperGroup

# Up to the last @, since a password that is not percent-encoded may hold anything.
_IN_URL = re.compile(r"(postgres[\w+]*:[/\\]+[^:\s]*:).*@|(://[^:@\s]*:)\S*@", re.IGNORECASE)
_AS_KEY = re.compile(r"(password\s*=\s*)('[^']*'|[^&\s]+)", re.IGNORECASE)


def without_passwords(text: str) -> str:
    """Return a text with *** for the password of any URL or connection string in it."""
    return _AS_KEY.sub(r"\1***", _IN_URL.sub(r"\1\2***@", text))


class DiscreetGroup(TyperGroup):
    """A group of commands whose usage errors, which quote what was typed, hold no password."""

    def invoke(self, ctx: Any) -> Any:
        """Run the chosen command."""
        try:
            return super().invoke(ctx)
        except Exception as error:  # typer does not export the class of its usage errors
            if isinstance(message := getattr(error, "message", None), str):
                vars(error)["message"] = without_passwords(message)
            raise
