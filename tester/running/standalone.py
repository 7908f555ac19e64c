"""An open bench outside any run: for playing by hand, and for scripts."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from ecgtester.drivers.asking import Aborted, Operator, give_safety_notice
from ecgtester.drivers.errors import DeviceError, UnsafeError
from ecgtester.drivers.roles import Clock
from ecgtester.drivers.routing import Capabilities
from ecgtester.signals.errors import InputError
from ecgtester.signals.recording import Recording

from ..bench.bench import Bench
from ..bench.hardware import assemble, unsafe_text
from ..care.calibration import Calibration, calibrated, load_calibration
from ..files.bundled import DEFAULT_EUT, DEFAULT_STATION, locate
from ..files.load import load_profile, load_station
from ..files.overrides import parse_overrides
from ..files.profile import Profile
from ..files.station import Station
from ..model.cancel import Cancel
from ..planning.plan import check_pairing

_UNSEEN_EUT = "paper"  # on a real station, where no profile is named


@dataclass(frozen=True)
class Setup:
    """A station and an EUT, read from their files. No device has been touched."""

    station: Station
    profile: Profile
    capabilities: Capabilities
    eut_name: str
    calibration: Calibration | None

    @property
    def simulated(self) -> bool:
        """Whether the station or the EUT is simulated."""
        return self.station.simulated or self.profile.simulated

    def in_real_time(self) -> "Setup":
        """Return the same set-up with a simulator that keeps real time, for a person to watch."""
        return replace(self, station=self.station.in_real_time())


def set_up(
    station: str | Path | None = None, eut: str | Path | None = None, overrides: Iterable[str] = ()
) -> Setup:
    """Read a station and an EUT, each by bundled name or path, with any `--set` overrides.

    Raises InputError unless they can be used together on this computer.
    """
    overrides = tuple(overrides)
    for override in parse_overrides(overrides):
        if override.target not in ("eut", "station"):
            raise InputError(f"{override.flag}: only eut.NAME and station.NAME can be set here.")
    the_station = load_station(locate("station", station or DEFAULT_STATION), overrides)
    the_station.require_software()
    default_eut = DEFAULT_EUT if the_station.simulated else _UNSEEN_EUT
    eut_file = locate("eut", eut or default_eut)
    profile = load_profile(eut_file, overrides)
    calibration = load_calibration(the_station)
    check_pairing(the_station, profile, eut_file.stem)
    capabilities = calibrated(the_station.capabilities(), calibration)
    return Setup(the_station, profile, capabilities, eut_file.stem, calibration)


@contextmanager
def opened(
    setup: Setup,
    operator: Operator | None = None,
    cancel: Cancel | None = None,
    on_tick: Callable[[Recording | None], None] = lambda trace: None,
    clock: Clock | None = None,
) -> Iterator[Bench]:
    """Open the devices of a set-up, and give its bench.

    However the block ends, the outputs go to zero and the relays to rest. UnsafeError is raised if
    a device fails to do so, or if a source or the relays could not be opened.
    """
    cancel = cancel or Cancel()
    profile = setup.profile
    hardware = assemble(setup.station, profile, operator, clock)
    bench = Bench(hardware, setup.capabilities, profile.settling, profile.sight, cancel, on_tick)
    if not setup.station.simulated:
        give_safety_notice(operator)
    ending = ""
    with cancel.on_signals():
        try:
            hardware.open(cancel)
            with cancel.interruptible():
                yield bench
        except (Aborted, DeviceError, InputError) as error:
            ending = str(error)
            raise
        finally:
            unsafe = bench.make_safe()
            hardware.close()
            if unsafe:
                raise UnsafeError(f"{ending} {unsafe_text(unsafe)}".strip())
