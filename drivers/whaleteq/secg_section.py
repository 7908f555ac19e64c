"""A station's keys for a WhaleTeq SECG 5.0."""

from typing import ClassVar

from pydantic import field_validator

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.errors import DeviceError
from ecgtester.drivers.sections import Context, SourceSection
from ecgtester.signals.schema import Duration, FilePath
from ecgtester.signals.signal import Signal

from .library_port import port_number
from .secg import BOX, Secg
from .secg_waves import program
from .secg_wiring import wiring


class Secg5(SourceSection):
    """A WhaleTeq SECG 5.0. This driver has not met the real box."""

    places_pace: ClassVar[bool] = False
    signs_offsets: ClassVar[bool] = False

    library: FilePath  # your copy of SECG50x64.dll
    port: str | int | None = None  # such as COM5; with none, the library tries every port
    start_doubt: Duration = 0.5  # how late its output may start; the maker gives no figure

    @field_validator("port")
    @classmethod
    def _is_a_port(cls, port: str | int | None) -> str | int | None:
        port_number(port)
        return port

    def require_software(self) -> None:
        """Raise DeviceError if the maker's library is not where the station says."""
        if not self.library.is_file():
            raise DeviceError(
                f"{BOX}: there is no library at {self.library}. Set `library` in the station "
                "file to your copy of SECG50x64.dll, or remove this source"
            )

    def check(self, circuit: Circuit, signal: Signal, seconds: float) -> None:
        """Raise InputError unless the box can make this circuit and signal for so many seconds."""
        wiring(circuit, signal)
        program(signal, seconds)

    def build(self, context: Context) -> Secg:
        """Return the box, not yet open."""
        return Secg(self.library, port_number(self.port), self.start_doubt, context.clock)
