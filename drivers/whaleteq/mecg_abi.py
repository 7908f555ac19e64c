"""The functions of the MECG 2.0's library, its numbers for records and noises, and its header."""

import ctypes
from dataclasses import dataclass

from ecgtester.signals.genuine import CSE_RECORDS, CTS_RECORDS

from .library import CALL_SECONDS, Function, Library
from .library_port import CONNECT_MS

_LOAD_SECONDS = 20.0
_MOST_SIGNALS = 64  # a header that claims more is not read any further

FUNCTIONS = {
    "MECGConnect": Function("bool", ("uint", "uint"), CONNECT_MS / 1e3 + CALL_SECONDS),
    "MECGFree": Function("void"),
    "MECGGetSerialNumber": Function("text"),
    "MECGGetVersion": Function("uint"),
    "MECGGetDeviceInformation": Function("bool", ("buffer",)),
    "MECGLoadDatabaseCTS_CSE": Function("pointer", ("int", "int"), _LOAD_SECONDS),
    "MECGLoadDatabaseWhaleTeq": Function("pointer", ("text",), _LOAD_SECONDS),
    "MECGFreeECGHeader": Function("void", ("pointer",)),
    "MECGEnableNoise": Function("void", ("bool",)),
    "MECGEnableLoop": Function("void", ("bool",)),
    "MECGOutputWaveform": Function("bool", ("int", "pointer", "flag")),
    "MECGIsOutputting": Function("bool"),
    "MECGStopOutput": Function("void"),
}

# The library numbers the records from 0, in the order of their names.
RECORDS = tuple(sorted(CTS_RECORDS + CSE_RECORDS))
NOISES: dict[str | None, int] = {
    "mains-50": 0,
    "mains-60": 1,
    "baseline": 2,
    "baseline-and-high-frequency-15": 3,
    **{f"high-frequency-{5 * step}": 3 + step for step in range(1, 11)},
    None: 14,
}
LEADS = tuple(range(8))  # the library's numbers for I, II and V1 to V6
INFORMATION_BYTES = 32
NAME_BYTES = 16


class _Head(ctypes.Structure):
    _pack_ = 1
    _layout_ = "ms"
    _fields_ = (
        ("name", ctypes.c_char * NAME_BYTES),
        ("signals", ctypes.c_long),
        ("rate", ctypes.c_long),
        ("samples", ctypes.c_long),
        ("private", ctypes.c_char * 16),
    )


class _Signal(ctypes.Structure):
    _pack_ = 1
    _layout_ = "ms"
    _fields_ = (("text", ctypes.c_char * NAME_BYTES), ("lead", ctypes.c_int))


@dataclass(frozen=True)
class Header:
    """What the library says it has loaded: `samples` of each signal, at `rate` Hz, as `leads`."""

    name: str
    rate: int
    samples: int
    leads: tuple[int, ...]

    def __str__(self) -> str:
        return f"{self.samples} samples at {self.rate} Hz on the channels {list(self.leads)}"


def read_header(library: Library, address: int) -> Header:
    """Return the header at an address that one of the library's loading functions gave."""
    head = _Head.from_buffer_copy(library.read(address, ctypes.sizeof(_Head)))
    leads: tuple[int, ...] = ()
    if 0 < head.signals <= _MOST_SIGNALS:
        layout = _Signal * head.signals
        raw = library.read(address + ctypes.sizeof(_Head), ctypes.sizeof(layout))
        leads = tuple(signal.lead for signal in layout.from_buffer_copy(raw))
    return Header(text_of(head.name), head.rate, head.samples, leads)


def text_of(field: bytes) -> str:
    """Return the text in a field of fixed length, which ends at its first zero if it has one."""
    return field.partition(b"\0")[0].decode("ascii", errors="replace").strip()
