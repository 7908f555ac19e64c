"""The serial port of a box, as the libraries' `Connect` takes it."""

import re

from ecgtester.signals.errors import InputError

ANY_PORT = 0xFFFFFFFF
CONNECT_MS = 5000
"""How long `Connect` may look for the box."""


def port_number(port: str | int | None) -> int:
    """Return the number of a port such as `COM5`, `/dev/ttyACM0` or `5`. None means any port."""
    if port is None:
        return ANY_PORT
    found = re.fullmatch(r"(?:COM|(?:/dev/)?ttyACM)?([0-9]{1,4})", str(port), re.IGNORECASE)
    if not found:
        raise InputError(f"{port!r} is not a serial port such as COM5 or /dev/ttyACM0")
    return int(found[1])
