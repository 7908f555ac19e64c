"""Under which account, and on which computer, a record is made."""

import getpass
import os
import platform
import sys
from functools import cache

from ecgtester.signals.errors import printable


@cache
def account() -> str | None:
    """Return the operating system's name for the user, or None if it has none."""
    if sys.platform != "win32":
        import pwd  # since getpass believes the environment, which anybody can set

        try:
            return printable(pwd.getpwuid(os.getuid()).pw_name)
        except KeyError:  # as in a container
            return f"uid {os.getuid()}"
    try:
        return printable(getpass.getuser())
    except (OSError, ImportError):
        return None


@cache
def computer() -> str | None:
    """Return the computer's name, or None if it has none."""
    return printable(platform.node()) or None
