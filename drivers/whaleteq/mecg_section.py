"""The station's keys for an MECG 2.0."""

from pydantic import field_validator

from ecgtester.drivers.errors import DeviceError
from ecgtester.signals.schema import Duration, FilePath
from ecgtester.signals.signal import Signal

from ..circuit import Circuit
from ..sections import Context, SourceSection
from ..source import Tester
from . import mecg_samples
from .library_port import port_number
from .mecg import Mecg

_ACCURACY_MV = 0.005


class MecgSection(SourceSection):
    """A WhaleTeq MECG 2.0, through your copy of its library. It has not met the real box."""

    library: FilePath  # such as MECG20x64.dll or libmecgx64.so
    port: int | str | None = None  # such as COM5; without it the library tries every port
    scratch: FilePath | None = None  # for the file of samples, if the temporary path is not ASCII
    start_doubt: Duration = 0.5  # how late its output may start; the maker gives no figure

    @field_validator("port")
    @classmethod
    def _is_a_port(cls, port: int | str | None) -> int | str | None:
        port_number(port)
        return port

    def require_software(self) -> None:
        """Raise DeviceError if the maker's library is not where the station says."""
        if not self.library.is_file():
            raise DeviceError(
                f"MECG 2.0: there is no library at {self.library}. Set `library` in the station "
                "file to your copy of MECG20x64.dll, or remove this source"
            )

    def check(self, circuit: Circuit, signal: Signal, seconds: float) -> None:
        """Raise InputError unless the box can make exactly this for so many seconds."""
        mecg_samples.check(circuit, signal, seconds)

    def build(self, context: Context) -> Tester:
        """Return the box, not yet open."""
        port = port_number(self.port)
        return Mecg(self.library, port, self.scratch, self.start_doubt, context.clock)

    def accuracy(self, signal: Signal) -> tuple[float, float]:
        """Return the maker's figure, which is 0 percent plus 0.005 mV."""
        return 0.0, _ACCURACY_MV
