"""WhaleTeq's SECG 5.0, through the user's own copy of the maker's library.

This driver has not met the real box: it has run only against a stand-in.
"""

import math
import tempfile
from pathlib import Path
from typing import Any

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.errors import DeviceError, DeviceLostError, UnsafeError
from ecgtester.drivers.roles import Clock
from ecgtester.signals.signal import Signal

from .library import Function, Library
from .library_port import CONNECT_MS
from .secg_waves import BuiltIn, Samples, Shape, program
from .secg_wiring import TERMINALS, Offset, Wiring, wiring

BOX = "SECG 5.0"
_BUILT_IN_RATE = 20_000  # Hz; the library's default
_SINGLE_PULSES = 0
_NOT_CONNECTED = -1
_UNPLUGGED = (
    f"{BOX}: it is no longer connected, so the state of its output is unknown. "
    "Check its USB cable, and switch it off and on"
)
_REFUSALS = {-2: "out of range", -3: "locked", -4: "locked"}
_FILE_REFUSALS = {-1: "it found no file", -6: "the file is too large"}

_FUNCTIONS = {
    "SECGConnect": Function("bool", ("uint", "uint"), seconds=CONNECT_MS / 1e3 + 5),
    "SECGFree": Function("void"),
    "SECGIsConnected": Function("bool"),
    "SECGIsPlaying": Function("bool"),
    "SECGGetSerialNumber": Function("text"),
    "SECGGetFWVersion": Function("text"),
    "SECGGetHWVersion": Function("text"),
    "SECGGetSDKVersion": Function("text"),
    "SECGResetAllLeadOff": Function("void"),
    "SECGSetOutputFunction": Function("int", ("int",)),
    "SECGSetOutputLead": Function("int", ("int", "bool")),
    "SECGSetAmplitude": Function("int", ("double",)),
    "SECGSetFrequency": Function("int", ("double",)),
    "SECGSetPulseWidth": Function("int", ("double",)),
    "SECGSetInputImpedanceMode": Function("int", ("bool",)),
    "SECGSetDCOffset": Function("int", ("int",)),
    "SECGSetDCOffsetVariableMode": Function("int", ("bool",)),
    "SECGSetDCOffsetCommonMode": Function("int", ("bool",)),
    "SECGSetPacingAmplitude": Function("int", ("double",)),
    "SECGSetPacingDuration": Function("int", ("double",)),
    "SECGSetPacingRate": Function("int", ("uint",)),
    "SECGSetPacingRateSynchronized": Function("int"),
    "SECGSetPacingPulseMode": Function("int", ("int",)),
    "SECGSetOvershootTimeConstant": Function("int", ("uint",)),
    "SECGSetSampleRate": Function("int", ("int",)),
    "SECGLoadECGtxt": Function("int", ("text", "int"), seconds=15),
    "SECGSetFileLoop": Function("void", ("bool",)),
}

# A call is the name of a function, and then its arguments.
Call = tuple[Any, ...]
_STOP: list[Call] = [("SECGSetPacingAmplitude", 0.0), ("SECGSetOutputFunction", Shape.OFF)]
_REST: list[Call] = [
    *_STOP,
    ("SECGSetDCOffset", 0),
    ("SECGSetInputImpedanceMode", True),
    *(("SECGSetOutputLead", number, False) for number in range(len(TERMINALS))),
]


class Secg:
    """The box as a `Tester`, on the serial port of this number. `start_doubt` is in seconds."""

    simulated = False
    start_trigger = None

    def __init__(self, library: Path, port: int, start_doubt: float, clock: Clock) -> None:
        self.start_doubt = start_doubt
        self._library = Library(BOX, library, _FUNCTIONS, [*_REST, ("SECGFree",)])
        self._port = port
        self._clock = clock
        self._identity = f"WhaleTeq {BOX}"
        self._connected = False
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        self._wiring: Wiring | None = None  # None while the switches are not known
        self._program: BuiltIn | Samples | None = None
        self._started: float | None = None  # in bench time

    def open(self) -> None:
        """Load the library, connect to the box, and bring it to rest."""
        self._library.open()
        if not self._library.call("SECGConnect", self._port, CONNECT_MS):
            self._library.close()
            raise DeviceLostError(
                f"{BOX}: no box answered. Check its USB cable and the station's `port`, "
                "and close the maker's own program"
            )
        self._connected = True
        self._folder = tempfile.TemporaryDirectory(prefix="secg-", ignore_cleanup_errors=True)
        self._library.call("SECGResetAllLeadOff")
        self._send(_REST)
        serial, firmware, hardware, library = (
            self._library.call(f"SECGGet{name}") or "unknown"
            for name in ("SerialNumber", "FWVersion", "HWVersion", "SDKVersion")
        )
        self._identity = (
            f"WhaleTeq {BOX}, serial {serial}, firmware {firmware}, hardware {hardware}, "
            f"library {library}"
        )

    def identity(self) -> str:
        """Return the maker, model, serial number and versions."""
        return self._identity

    def load(self, circuit: Circuit, signal: Signal, seconds: float) -> None:
        """Set the switches, and hand the library our samples if no wave of its own fits."""
        self._program = None
        playing = program(signal, seconds)
        self._switch(wiring(circuit, signal))
        if isinstance(playing, Samples):
            self._load_file(playing)
        elif playing:
            self._send([("SECGSetSampleRate", _BUILT_IN_RATE), ("SECGSetAmplitude", 0.0)])
        self._program = playing

    def start(self) -> None:
        """Play what is loaded."""
        playing = self._program
        if playing is None:
            return
        self._started = self._clock.now()
        for call in _start_calls(playing):
            if self._program is playing:  # unless another thread has made the box safe
                self._send([call])

    def stop(self) -> None:
        """Stop the wave and the pace pulses, and leave the switches as they are."""
        if self._started is not None:
            self._send(_STOP)
        self._started = None

    def check_signal(self) -> None:
        """Raise DeviceError if the box is gone or has stopped, or if its file has run out."""
        self.check_circuit()
        if self._started is None:
            return
        played = self._clock.now() - self._started
        length = math.inf
        if isinstance(self._program, Samples) and not self._program.loops:
            length = self._program.count / self._program.rate
        if played > length - self.start_doubt:
            raise DeviceError(f"{BOX}: the signal does not repeat, and ran out after {length:g} s")
        if played > self.start_doubt and not self._library.call("SECGIsPlaying"):
            raise DeviceError(f"{BOX}: it stopped playing by itself")

    def check_circuit(self) -> None:
        """Raise DeviceLostError if the box is gone. Its switches cannot be read back."""
        if not self._library.call("SECGIsConnected"):
            raise DeviceLostError(_UNPLUGGED)

    def forget(self) -> None:
        """Take nothing to be loaded or playing."""
        self._wiring = None
        self._program = None
        self._started = None

    def make_safe(self) -> None:
        """Stop the output and release the switches, or raise UnsafeError."""
        self.forget()
        if not self._connected:
            return
        results = [(call[0], self._library.make_safe(*call)) for call in _REST]
        for name, result in results:
            if result == _NOT_CONNECTED:
                raise UnsafeError(_UNPLUGGED)
            if result:
                raise UnsafeError(
                    f"{_refusal(name, result)}, so the state of its output is unknown. "
                    "Switch it off and on"
                )

    def close(self) -> None:
        """Free the box, end the library's process and delete our samples."""
        self._connected = False
        self._library.close()
        if self._folder:
            self._folder.cleanup()

    def _switch(self, wanted: Wiring) -> None:
        """Move only the switches that must move, since each jump disturbs the EUT's baseline."""
        before = self._wiring
        self._wiring = None
        new_offset = before is None or before.offset != wanted.offset
        calls: list[Call] = []
        if new_offset:
            calls.append(("SECGSetDCOffset", 0))
        if before is None or before.driven != wanted.driven:
            leads = [(number, each in wanted.driven) for number, each in enumerate(TERMINALS)]
            off_first = sorted(leads, key=lambda lead: lead[1])
            calls += [("SECGSetOutputLead", *lead) for lead in off_first]
        if before is None or before.z620 != wanted.z620:
            calls.append(("SECGSetInputImpedanceMode", not wanted.z620))  # true shorts it
        if new_offset:
            calls += _offset_calls(wanted.offset)
        self._send(calls)
        self._wiring = wanted

    def _load_file(self, samples: Samples) -> None:
        assert self._folder
        path = Path(self._folder.name) / "signal.txt"
        try:
            samples.write(path)
        except OSError as error:
            raise DeviceError(f"{BOX}: cannot write {path}: {error.strerror}") from error
        # It is not known whether these two act on a file, so they are set to do no harm.
        self._send([("SECGSetSampleRate", samples.rate), ("SECGSetAmplitude", 1.0)])
        count = self._library.call("SECGLoadECGtxt", str(path), 0)
        if count != samples.count:
            cause = _FILE_REFUSALS.get(count, f"it answered {count}")
            raise DeviceError(f"{BOX}: its library did not take {samples.count} samples: {cause}")
        self._library.call("SECGSetFileLoop", samples.loops)

    def _send(self, calls: list[Call]) -> None:
        for name, *arguments in calls:
            result = self._library.call(name, *arguments)
            if result == _NOT_CONNECTED:
                raise DeviceLostError(_UNPLUGGED)
            if result:
                raise DeviceError(_refusal(name, result))


def _refusal(name: str, result: int) -> str:
    return f"{BOX}: it refused {name} ({_REFUSALS.get(result, f'code {result}')})"


def _offset_calls(offset: Offset) -> list[Call]:
    # The common mode can be set or cleared only while the variable mode is off.
    calls: list[Call] = [
        ("SECGSetDCOffsetVariableMode", False),
        ("SECGSetDCOffsetCommonMode", offset.common),
    ]
    if offset.variable:
        calls.append(("SECGSetDCOffsetVariableMode", True))
    return [*calls, ("SECGSetDCOffset", offset.millivolts)]


def _start_calls(playing: BuiltIn | Samples) -> list[Call]:
    if isinstance(playing, Samples):
        return [("SECGSetOutputFunction", Shape.FILE)]
    # The ranges follow the function, and choosing one starts it: so it starts with no amplitude.
    calls: list[Call] = [
        ("SECGSetOutputFunction", playing.shape),
        ("SECGSetFrequency", playing.frequency),
    ]
    if playing.milliseconds is not None:
        calls.append(("SECGSetPulseWidth", playing.milliseconds))
    calls.append(("SECGSetAmplitude", playing.millivolts))
    if pacing := playing.pacing:
        if pacing.per_minute is None:
            calls.append(("SECGSetPacingRateSynchronized",))
        else:
            calls.append(("SECGSetPacingRate", pacing.per_minute))
        calls += [
            ("SECGSetPacingPulseMode", _SINGLE_PULSES),
            ("SECGSetOvershootTimeConstant", 0),
            ("SECGSetPacingDuration", pacing.milliseconds),
            ("SECGSetPacingAmplitude", pacing.millivolts),
        ]
    return calls
