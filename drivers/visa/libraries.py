"""This module loads a VISA library, and says what to install if it cannot reach a resource."""

import importlib
from typing import Any

from ..errors import DeviceLostError

_LONGEST_QUOTE = 160  # characters of a reply that a message repeats
# For each interface, the module that pyvisa-py needs, and how to get it.
_BACK_ENDS = {
    "USB": (
        "pyvisa_py.usb",
        "PyUSB and libusb. Install them with: pip install pyusb libusb-package",
    ),
    "ASRL": ("pyvisa_py.serial", "pySerial. Install it with: pip install pyserial"),
    "GPIB": (
        "pyvisa_py.gpib",
        "the adapter's driver (or linux-gpib) and a binding. Install that with: "
        "pip install gpib-ctypes",
    ),
    "VICP": ("pyvicp", "PyVICP. Install it with: pip install pyvicp"),
}
_UNSUPPORTED = ("PXI", "VXI", "GPIB-VXI")  # by pyvisa-py


def resource_manager(library: str, resource: str) -> Any:
    """Return pyvisa's manager for a VISA library, without touching the resource.

    Raises DeviceLostError if the library does not load, or lacks the resource's interface. All
    instruments of a library share the manager, so it is never closed.
    """
    import pyvisa

    try:
        manager = pyvisa.ResourceManager(library)
    except Exception as error:  # each library raises its own
        raise DeviceLostError(
            f"The VISA library '{library or 'default'}' cannot be loaded ({brief(error)}). "
            "Install your maker's VISA, or set `library: '@py'`."
        ) from error
    if type(manager.visalib).__module__.startswith("pyvisa_py"):
        _require_back_end(resource)
    return manager


def _require_back_end(resource: str) -> None:
    name = resource.upper()
    if name.startswith(_UNSUPPORTED):
        raise DeviceLostError(f"pyvisa-py cannot reach {resource}. Install your maker's VISA.")
    for interface, (module, needs) in _BACK_ENDS.items():
        if name.startswith(interface):
            try:
                importlib.import_module(module)
            except Exception as error:  # a missing system library is no ImportError
                raise DeviceLostError(
                    f"{resource} cannot be reached ({brief(error)}). Unless your maker's VISA is "
                    f"installed, pyvisa-py needs {needs}"
                ) from error


def brief(text: object) -> str:
    """Return an instrument's or a library's words as one short printable line."""
    line = " ".join(str(text)[:_LONGEST_QUOTE].split())
    return "".join(character for character in line if character.isprintable())
