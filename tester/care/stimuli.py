"""The signals with which a station is checked, and the paths that carry them."""

from collections.abc import Iterable
from dataclasses import dataclass

from ecgtester.drivers import fixture as fx
from ecgtester.drivers.routing import Capabilities
from ecgtester.signals.leads import Electrode
from ecgtester.signals.signal import Signal
from ecgtester.signals.synth.interference import Mains, Overload
from ecgtester.signals.synth.pace import PacePulse
from ecgtester.signals.synth.waves import Level, Wave

# Pace pulses cannot be held, so a steady level is the mean of a train. Whole periods of this one
# fill 0.1 s, and ten cycles of 50 Hz or 60 Hz, over which a meter integrates.
_TRAIN_WIDTH = 10e-3  # s
_TRAIN_PERIOD = 1 / 60  # s
TRAIN_DUTY = _TRAIN_WIDTH / _TRAIN_PERIOD
_HEADROOM = 0.8  # of the generator's range; corrections need the rest
_MAINS_VOLTS_RMS = 20.0
# The mV at which each kind of path is checked, where the generator reaches so far.
_DIVIDED_LEVEL = 5.0
_OVERLOAD_LEVEL = 400.0
_PACE_LEVEL = 200.0
_SMALL_PACE_LEVEL = 5.0
LEAST_PACE = 2.0  # mV; the smallest pulse that the standards ask for


@dataclass(frozen=True)
class SignalPath:
    """The way from an output to the electrodes that it can reach, with the relays on it."""

    output: str
    electrodes: tuple[Electrode, ...]
    coils: frozenset[str]
    millivolts_per_volt: float
    level: float  # mV; large against the noise, and within the generator's and loopback's ranges

    @property
    def name(self) -> str:
        """The name of its output, or `pace-small` if it goes through the pace attenuator."""
        return fx.SMALL_PACE if fx.SMALL_PACE in self.coils else self.output

    @property
    def divided(self) -> bool:
        """Whether it goes through a divider, as all but the overload and pace outputs do."""
        return self.output not in (fx.OVERLOAD, fx.PACE_LEVEL)

    def carrying(self, wave: Wave) -> Signal:
        """Return the wave as a signal that the station will send along this path."""
        return wave if self.divided else Overload(wave)

    def steady(self, millivolts: float) -> Signal:
        """Return a signal that holds this level, or for the pace output a train of pulses."""
        if self.output == fx.PACE_LEVEL:
            return PacePulse(millivolts, _TRAIN_WIDTH, _TRAIN_PERIOD, on=self.electrodes)
        return self.carrying(Level(millivolts, on=self.electrodes))


def paths(can: Capabilities) -> list[SignalPath]:
    """Return a path for each output that can reach a terminal, and one for the pace attenuator."""
    fixture = can.fixture
    found = []
    driven = [e for e in fixture.electrodes if f"drive-{e}" in can.relays]
    injected = tuple(e for e in driven if f"inject-{fixture.channel(e)}" in can.relays)

    def add(output: str, on: tuple[Electrode, ...], more: set[str], gain: float, mv: float) -> None:
        if on and output in can.outputs:
            level = min(mv, _HEADROOM * can.range_volts * gain * 1e3)
            found.append(SignalPath(output, on, relays_for("drive", on) | more, gain * 1e3, level))

    for channel in fixture.channels:
        on = tuple(e for e in driven if fixture.channel(e) == channel)
        add(channel, on, set(), 1 / fx.DIVISION, _DIVIDED_LEVEL)
    inject = {f"inject-{fixture.channel(e)}" for e in injected}
    add(fx.OVERLOAD, injected, inject, fx.OVERLOAD_GAIN * fx.BUFFER_SHARE, _OVERLOAD_LEVEL)
    if fx.PACE_TRIGGER in can.outputs and can.range_volts >= fx.TRIGGER_VOLTS:
        add(fx.PACE_LEVEL, injected, inject, fx.PACE_GAIN * fx.BUFFER_SHARE, _PACE_LEVEL)
        if fx.SMALL_PACE in can.relays:
            gain = fx.PACE_GAIN / fx.SMALL_PACE_DIVISION * fx.BUFFER_SHARE
            add(fx.PACE_LEVEL, injected, inject | {fx.SMALL_PACE}, gain, _SMALL_PACE_LEVEL)
    return found


def relays_for(kind: str, electrodes: Iterable[Electrode]) -> frozenset[str]:
    """Return the names of the relays of one kind, such as `z51`, for these electrodes."""
    return frozenset(f"{kind}-{electrode}" for electrode in electrodes)


COMMON_MODE = frozenset({"float", "s0"})  # the relays that bring the mains source to the terminals


def mains(can: Capabilities, frequency: float) -> Mains | None:
    """Return the mains signal at this frequency in Hz, or None if the station cannot give it."""
    if not can.mains_volts_rms or not COMMON_MODE.issubset(can.relays):
        return None
    volts_rms = min(_MAINS_VOLTS_RMS, can.mains_volts_rms)
    millivolts_peak_to_valley = volts_rms * 1e3 * 8**0.5
    return Mains(millivolts_peak_to_valley, frequency)
