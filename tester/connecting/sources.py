"""The places where an EUT's output can be looked at."""

from collections.abc import Callable

from ecgtester.drivers.capture.link import is_port
from ecgtester.signals.errors import InputError
from ecgtester.signals.text import user_path

from .dicom import look_at_dicom
from .exports import look_at_exports
from .found import Found
from .given import Given
from .hl7 import look_at_hl7
from .streams import look_at_stream

# How to look at `SCHEME://HOST:PORT`. Each function gets all of that text.
_SCHEMES: dict[str, Callable[[str, Given], Found]] = {
    "socket": look_at_stream,
    "dicom": look_at_dicom,
    "hl7": look_at_hl7,
}


def look(source: str, given: Given) -> Found:
    """Look at a file, a folder, a serial port or an address, and return what it gives.

    Raises InputError for what cannot be understood, and DeviceError if nothing arrives.
    """
    scheme, is_address, _ = source.partition("://")
    if is_address:
        if scheme.casefold() not in _SCHEMES:
            known = ", ".join(f"{name}://HOST:PORT" for name in _SCHEMES)
            raise InputError(f"{source}: an address is one of {known}.")
        return _SCHEMES[scheme.casefold()](source, given)
    path = user_path(source)
    if is_port(source) and (path.is_char_device() or source.upper().startswith(("COM", "\\\\.\\"))):
        return look_at_stream(source, given)
    if not source.strip() or not (path.exists() or path.with_name(f"{path.name}.hea").exists()):
        raise InputError(f"{source}: there is no such file, folder or serial port.")
    return look_at_exports(path.absolute(), given)


def serial_ports() -> list[tuple[str, str]]:
    """Return the name and the description of each of this computer's serial ports."""
    from serial.tools.list_ports import comports

    return [(it.device, it.description.replace("n/a", "")) for it in sorted(comports())]
