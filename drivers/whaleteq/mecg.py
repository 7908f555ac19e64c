"""WhaleTeq's MECG 2.0, which plays eight leads. This driver has not met the real box."""

import math
import tempfile
from dataclasses import dataclass
from pathlib import Path

from ecgtester.signals.genuine import GenuineRecord
from ecgtester.signals.signal import Signal

from ..circuit import Circuit
from ..errors import DeviceError, DeviceLostError, UnsafeError
from ..roles import Clock
from . import mecg_abi as abi
from . import mecg_samples as samples
from .library import Library
from .library_port import CONNECT_MS

_BOX = "MECG 2.0"
_GAP = "gap"  # the flag that the library's `delay_cb` sets
_FAREWELL = (("MECGStopOutput",), ("MECGFree",))
_UNKNOWN = "The state of its output is unknown: check its USB cable, and switch it off and on."


@dataclass(frozen=True)
class _Loaded:
    """A signal in the library, which has `seconds` of it, or repeats it if that is infinite."""

    signal: Signal
    seconds: float

    @property
    def is_whole(self) -> bool:
        """Whether the signal is over, and so at zero, by the time that the samples end."""
        return all((part.duration or math.inf) < self.seconds for part in self.signal.parts)


class Mecg:
    """The box as a `Tester`. It plays our samples from a file, or a genuine record by its number.

    The file goes into a folder of its own within `scratch`, or within the system's temporary one.
    `start_doubt` is in seconds.
    """

    simulated = False
    start_trigger = None

    def __init__(
        self, library: Path, port: int, scratch: Path | None, start_doubt: float, clock: Clock
    ) -> None:
        self.start_doubt = start_doubt
        self._library = Library(_BOX, library, abi.FUNCTIONS, _FAREWELL)
        self._port = port
        self._scratch = scratch
        self._clock = clock
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        self._connected = False
        self._identity = ""
        self._header: int | None = None
        self._loaded: _Loaded | None = None
        self._started: float | None = None
        self._had_gap = False

    def open(self) -> None:
        """Load the library, connect to the box, and stop its output."""
        self._library.open()
        try:
            if not self._library.call("MECGConnect", self._port, CONNECT_MS):
                raise DeviceLostError(
                    f"{_BOX}: it was not found. Check its USB cable and the station's `port`, "
                    "and close the maker's program."
                )
            self._connected = True
            self.make_safe()
            self._identity = self._ask_identity()
        except BaseException:
            self.close()
            raise

    def _ask_identity(self) -> str:
        _, information = self._library.call("MECGGetDeviceInformation", abi.INFORMATION_BYTES)
        name = abi.text_of(information[: abi.NAME_BYTES])
        serial = self._library.call("MECGGetSerialNumber")
        serial = serial or abi.text_of(information[abi.NAME_BYTES :])
        version = ".".join(map(str, self._library.call("MECGGetVersion").to_bytes(4, "big")))
        return f"WhaleTeq {_BOX} ({name}), serial {serial or 'unknown'}, library {version}"

    def identity(self) -> str:
        """Return the maker, the model, the serial number and the library's version."""
        return self._identity

    def make_safe(self) -> None:
        """Stop the output, or raise UnsafeError if the box cannot be shown to have stopped."""
        if not self._connected:
            return
        self._started = None
        self._library.make_safe("MECGStopOutput")
        # Stopping returns nothing, so only these two tell whether the box can have heard it.
        answers, _ = self._library.make_safe("MECGGetDeviceInformation", abi.INFORMATION_BYTES)
        if not answers:
            raise UnsafeError(f"{_BOX}: it does not answer. {_UNKNOWN}")
        if self._library.make_safe("MECGIsOutputting"):
            raise UnsafeError(f"{_BOX}: it did not stop. {_UNKNOWN}")

    def close(self) -> None:
        """End the library's process, which stops and frees the box, and remove our file."""
        self._connected = False
        self._header = None
        self.forget()
        self._library.close()
        if self._folder:
            self._folder.cleanup()
            self._folder = None

    def stop(self) -> None:
        """Stop the output, if it is playing."""
        if self._started is not None:
            self.make_safe()

    def load(self, circuit: Circuit, signal: Signal, seconds: float) -> None:
        """Give the library the signal, to last at least so many seconds, and check what it took."""
        samples.check(circuit, signal, seconds)
        self._loaded = None
        if self._header:
            header = self._header
            self._header = None
            self._library.call("MECGFreeECGHeader", header)
        if not signal.electrodes:
            return
        first = signal.parts[0]
        if isinstance(first, GenuineRecord):
            self._load_record(first)
            length = math.inf
        else:
            extent = samples.extent(signal, seconds)
            self._load_samples(signal, extent.count)
            length = math.inf if extent.loop else extent.count / samples.RATE
        self._library.call("MECGEnableLoop", math.isinf(length))
        self._loaded = _Loaded(signal, length)

    def _load_record(self, record: GenuineRecord) -> None:
        number = abi.RECORDS.index(record.name)
        header = self._take(record, "MECGLoadDatabaseCTS_CSE", number, abi.NOISES[record.noise])
        # What the library calls each record is not known, so only another's name shows a mix-up.
        is_another = header.name in abi.RECORDS and header.name != record.name
        if is_another or not set(header.leads) >= set(abi.LEADS) or header.samples <= 0:
            raise DeviceError(f"{_BOX}: for {record} its library loaded '{header.name}', {header}.")
        self._library.call("MECGEnableNoise", record.noise is not None)

    def _load_samples(self, signal: Signal, count: int) -> None:
        try:
            path = self._file()
            samples.write_leads(path, signal, count)
        except OSError as error:
            raise DeviceError(f"{_BOX}: cannot write the file of samples: {error}.") from error
        header = self._take(signal, "MECGLoadDatabaseWhaleTeq", str(path))
        written = abi.Header(header.name, samples.RATE, count, abi.LEADS)
        if header != written:
            raise DeviceError(f"{_BOX}: its library read {header}, but the file has {written}.")

    def _file(self) -> Path:
        if not self._folder:
            self._folder = tempfile.TemporaryDirectory(
                prefix="ecgtester-", dir=self._scratch, ignore_cleanup_errors=True
            )
        path = Path(self._folder.name).absolute() / "leads.txt"
        if not str(path).isascii():
            raise DeviceError(
                f"{_BOX}: its library may misread the path {path}. "
                "Set the station's `scratch` to a folder whose path is plain ASCII."
            )
        return path

    def _take(self, signal: Signal, function: str, *arguments: int | str) -> abi.Header:
        """Call a loading function, keep its header to be freed later, and return what that says."""
        self._header = self._library.call(function, *arguments)
        if not self._header:
            self.check_circuit()
            raise DeviceError(f"{_BOX}: its library could not load {signal}.")
        return abi.read_header(self._library, self._header)

    def start(self) -> None:
        """Play what is loaded from its beginning."""
        if not self._loaded:
            return
        self._library.flags()  # a gap in the last signal is no fault of this one
        self._had_gap = False
        self._started = self._clock.now()
        if not self._library.call("MECGOutputWaveform", 0, None, _GAP):
            self.check_circuit()
            raise DeviceError(f"{_BOX}: it would not play {self._loaded.signal}.")
        self._started = self._clock.now()

    def check_signal(self) -> None:
        """Raise DeviceError if the output has had a gap, has stopped, or has run out of samples."""
        loaded = self._loaded
        started = self._started
        if not loaded or started is None:
            return
        playing = self._library.call("MECGIsOutputting")
        if _GAP in self._library.flags():
            self._had_gap = True
        if self._had_gap:
            raise DeviceError(
                f"{_BOX}: there was a gap in its output. Close other programs, and run it again."
            )
        if self._clock.now() - started >= loaded.seconds - self.start_doubt:
            if not loaded.is_whole:
                raise DeviceError(f"{_BOX}: {loaded.signal} ran out after {loaded.seconds:.0f} s.")
        elif not playing:
            self.check_circuit()
            raise DeviceError(f"{_BOX}: its output stopped in the midst of {loaded.signal}.")

    def check_circuit(self) -> None:
        """Raise DeviceLostError unless the box still answers. It has nothing to switch."""
        answers, _ = self._library.call("MECGGetDeviceInformation", abi.INFORMATION_BYTES)
        if not answers:
            raise DeviceLostError(f"{_BOX}: it does not answer. {_UNKNOWN}")

    def forget(self) -> None:
        """Take note that nothing is loaded or playing."""
        self._loaded = None
        self._started = None
