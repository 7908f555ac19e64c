"""An open station with no EUT on it, and leaving it safe however the work ends."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ecgtester.drivers import adapter
from ecgtester.drivers.adapter import Plug
from ecgtester.drivers.asking import (
    SAFETY_NOTICE,
    Aborted,
    Nobody,
    Operator,
    give_safety_notice,
    require,
)
from ecgtester.drivers.by_hand import HandControls
from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.errors import DeviceError
from ecgtester.drivers.passive import NoRelays, PassiveCapture
from ecgtester.drivers.roles import (
    Clock,
    Device,
    Generator,
    Meter,
    RealClock,
    Relays,
    Simulator,
    Take,
)
from ecgtester.drivers.routing import Corrections, route
from ecgtester.drivers.sections import Context
from ecgtester.signals.errors import InputError
from ecgtester.signals.recording import Array, Recording
from ecgtester.signals.signal import SILENCE, Signal
from ecgtester.signals.synth.interference import Mains

from ..bench.hardware import Hardware, unsafe_text
from ..files.station import Station
from ..model.cancel import Cancel
from ..model.errors import explain
from ..model.measurement import Verdict
from .report import CareReport

# Gets the share that is done, from 0 to 1, and what is under way.
OnProgress = Callable[[float, str], None]

_SETTLING = 0.1  # s; the slowest network on the adapter has a time constant of 4 ms
_WINDOW = 0.1  # s; whole cycles of 50 Hz and of 60 Hz
_POLL = 0.02  # s between looks at a take that is late
_LEAST_RECORDED = 0.95  # of the time asked for
_PLUGGING: Mapping[Plug, str] = {
    "direct": "Unplug the EUT, and plug the check adapter straight into the fixture.",
    "cable": "Put the patient cable between the fixture and the check adapter.",
    "out": "Unplug the EUT, the patient cable and the check adapter from the fixture.",
}


@dataclass(frozen=True)
class _Devices(Hardware):
    """The station's devices and one instrument: a `meter`, or else the loopback as `capture`."""

    generator: Generator
    relays: Relays
    meter: Meter | None = None

    @property
    def devices(self) -> dict[str, Device]:
        devices = super().devices
        devices.pop("capture", None)
        devices.pop("controls", None)
        if self.meter:
            devices["meter"] = self.meter
        else:
            devices["loopback"] = self.capture
        return devices


class Stand:
    """A station under check, with its loopback or its meter.

    Unlike the bench it sets any relays, since one that is stuck on shows only where it should be
    off.
    """

    def __init__(
        self,
        station: Station,
        instrument: Literal["loopback", "meter"],
        operator: Operator | None,
        cancel: Cancel | None,
        progress: OnProgress | None,
        clock: Clock | None,
    ) -> None:
        """Make the devices, but open none. Raises if software or the instrument is missing."""
        if not (station.generator and station.relays):
            raise InputError(
                f"the station {station.name} has only other makers' testers, and this checks our "
                "own generator and fixture. Have each tester calibrated as its maker says, and "
                "give the date as its `certificate` in the station's file."
            )
        station.require_software()
        if instrument not in station.sections:
            raise InputError(
                f"the station {station.name} has no `{instrument}`, which this needs. "
                "Add one to its file; docs/station-care.md shows how."
            )
        self.capabilities = station.capabilities()
        self.operator = operator or Nobody()
        self.cancel = cancel or Cancel()
        self.progress: OnProgress = progress or (lambda done, doing: None)
        self.attended = not station.simulated
        # With no relays, the dividers are wired straight to their electrodes.
        self.always_on = frozenset(
            self.capabilities.relays if isinstance(station.relays, NoRelays) else ()
        )
        if station.simulated and clock is None:
            clock = station.simulator()
        context = Context(self.capabilities.fixture, clock or RealClock(), self.operator)
        loopback = station.loopback if instrument == "loopback" else None
        readback = station.readback if loopback else None
        self._devices = _Devices(
            clock=context.clock,
            generator=station.generator.build(context),
            relays=station.relays.build(context),
            mains=station.mains.build(context) if station.mains else None,
            capture=loopback.build(context) if loopback else PassiveCapture("none"),
            controls=HandControls(self.operator),
            meter=station.meter.build(context) if station.meter and not loopback else None,
            readback=readback.build(context) if readback else None,
        )
        self.poles_read = False  # whether the read-back has told of the relays' second poles
        self.stuck_poles: dict[str, bool] = {}  # the relays found against their coils; True is on
        self._coils: frozenset[str] = frozenset()
        self._playing: Device | None = None

    @property
    def switched(self) -> list[str]:
        """The names of the relays that the station can switch."""
        return [relay for relay in self.capabilities.relays if relay not in self.always_on]

    def attend(self, report: CareReport, work: Callable[[], None]) -> None:
        """Open the devices, do the work, and make them safe. Trouble goes on the report."""
        devices = self._devices
        if self.attended:
            give_safety_notice(self.operator)
        try:
            report.devices = devices.open(self.cancel)
            with self.cancel.interruptible():
                report.simulated |= any(device.simulated for device in devices.devices.values())
                work()
                self.cancel.check()
        except (Aborted, KeyboardInterrupt, DeviceError, InputError) as error:
            report.end(*explain(error))
        finally:
            unsafe = devices.make_safe()
            devices.close()
        report.unsafe = bool(unsafe)
        if unsafe:
            report.end(Verdict.ERROR, unsafe_text(unsafe))

    def correct(self, corrections: Corrections) -> None:
        """From now on, correct each named output by this gain and offset, and no other."""
        self.capabilities = replace(self.capabilities, corrections=corrections)

    def ask_for(self, request: str) -> None:
        """Have the operator do something, with the station at rest."""
        self.set(frozenset())
        if self.attended:
            require(self.operator, request)

    def plug(self, plug: Plug) -> None:
        """Have the check adapter plugged in directly or through the cable, or taken out."""
        self.ask_for(f"{SAFETY_NOTICE} {_PLUGGING[plug]}")
        clock = self._devices.clock
        if not self.attended and isinstance(clock, Simulator):
            clock.plug_adapter(plug)

    def set(self, coils: frozenset[str], signal: Signal = SILENCE) -> None:
        """Turn on just these relays with the outputs at zero, start the signal, and wait."""
        devices = self._devices
        self.cancel.check()
        if self._playing:
            self._playing.make_safe()
            self._playing = None
        if coils != self._coils:
            devices.relays.switch(coils)
            self._coils = coils
        if isinstance(signal, Mains) and devices.mains:
            self._playing = devices.mains
            devices.mains.play(signal)
        elif signal.parts:
            self._playing = devices.generator
            devices.generator.play(
                replace(route(Circuit(), signal, self.capabilities), coils=coils)
            )
        self._wait(_SETTLING)
        self._read_second_poles()

    def _read_second_poles(self) -> None:
        readback = self._devices.readback
        pulled_in = readback.contacts() if readback else None
        if pulled_in is None:
            return
        self.poles_read = True
        for relay in (pulled_in ^ self._coils).intersection(self.switched):
            self.stuck_poles[relay] = relay in pulled_in

    def read_back(self, seconds: float = 2 * _WINDOW) -> Recording:
        """Return so many seconds of the read-back's channels, `sense` and `B`."""
        readback = self._devices.readback
        assert readback, "the station has no read-back"
        readback.begin()
        self._wait(seconds, readback.peek)
        got = readback.finish()
        self._check_sources()
        if got.duration < seconds / 2 or not np.isfinite(got.samples).all():
            raise DeviceError(f"The read-back did not give the {seconds:g} s that were asked for.")
        return got

    def record(self, seconds: float) -> Recording:
        """Return so many seconds of the terminals that the loopback sees, in fixture order."""
        capture = self._devices.capture
        capture.begin(Take(seconds, "self-check"))
        self._wait(seconds, capture.peek)
        while not capture.ready():
            self._wait(_POLL, capture.peek)
        got = capture.finish().recording
        self._check_sources()
        terminals = map(str, adapter.electrodes(self.capabilities.fixture))
        names = tuple(name for name in terminals if name in got.names)
        if not names:
            raise DeviceError("The loopback has no input for any electrode of the fixture.")
        samples = np.array([got[name][: round(seconds * got.rate)] for name in names])
        if got.duration < _LEAST_RECORDED * seconds or not np.isfinite(samples).all():
            raise DeviceError(f"The loopback did not give the {seconds:g} s that were asked for.")
        return Recording(names, samples, got.rate)

    def terminals(self) -> tuple[str, ...]:
        """Take a short recording, and return the names of the terminals that the loopback sees."""
        return self.record(_WINDOW).names

    def means(self, coils: frozenset[str], signal: Signal = SILENCE) -> Array:
        """Set relays and signal, and return each terminal's mean mV, loopback offset and all."""
        self.set(coils, signal)
        return np.asarray(self.record(_WINDOW).samples.mean(axis=1))

    def read_meter(self, at: str, ac: bool = False) -> float:
        """Return the volts at this node of the fixture: rms if `ac`, or else DC."""
        meter = self._devices.meter
        assert meter, "the stand was made for the loopback"
        self.cancel.check()
        volts = meter.ac_volts_rms(at) if ac else meter.dc_volts(at)
        self._check_sources()
        return volts

    def _check_sources(self) -> None:
        self._devices.generator.check()
        if self._devices.mains and self._playing is self._devices.mains:
            self._devices.mains.check()

    def _wait(self, seconds: float, peek: Callable[[], object] = lambda: None) -> None:
        clock = self._devices.clock
        end = clock.now() + seconds
        while (left := end - clock.now()) > 1e-3:
            self.cancel.check()
            clock.sleep(min(left, clock.tick))
            self._devices.generator.check()
            peek()
