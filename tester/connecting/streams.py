"""Listens to a serial port or a socket."""

from ecgtester.signals.errors import InputError

from .found import Found
from .given import Given


def look_at_stream(port: str, given: Given) -> Found:
    """Describe the stream on a port."""
    raise InputError(f"{port}: its layout is not known.")
