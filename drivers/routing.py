"""Routing turns a circuit and a signal into relay coils and generator volts, or refuses them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import ClassVar, Protocol

import numpy as np

from ecgtester.signals.errors import InputError
from ecgtester.signals.genuine import require_samples
from ecgtester.signals.leads import Electrode
from ecgtester.signals.playback import Playback
from ecgtester.signals.recording import Array
from ecgtester.signals.signal import Signal, Sum
from ecgtester.signals.synth.interference import Mains, Overload
from ecgtester.signals.synth.pace import PacePulse

from . import fixture as fx
from .circuit import Circuit
from .errors import DeviceError
from .sampling import check_rate, is_one_waveform

# Volts on the outputs that are in use, by name. The other outputs are at zero.
Block = dict[str, Array]
# The gain and the offset in volts that calibration found in each output. Under the name
# `pace-small` are those of the whole attenuated pace path, as if all of its error were in the
# output `pace-level`: volts arrive as gain * asked + offset, times the path's nominal gain.
Corrections = Mapping[str, tuple[float, float]]

_PACE_WIDTHS = (10e-6, 10e-3)  # s; the shortest and longest that the timed switch can close for
_SHORTEST_SLOWED_PACE = 100e-6  # s; a shorter pulse with 10 µs edges would have no flat top
_ROUNDING_SLACK = 1e-9  # as a share; lets a request for exactly the maximum pass
_GAIN_ADVICE = "Lower its gain, or set remove_dc."


class Offer(Protocol):
    """What another maker's tester can do, as its `SourceSection` tells it."""

    by_hand: ClassVar[bool]
    places_pace: ClassVar[bool]
    starts_on_cue: ClassVar[bool]
    signs_offsets: ClassVar[bool]
    driver: str

    def check(self, circuit: Circuit, signal: Signal, seconds: float) -> None:
        """Raise InputError unless it can make exactly this for so many seconds."""

    def changes(self, before: tuple[Circuit, Signal], after: tuple[Circuit, Signal]) -> int:
        """Return how many settings the operator must change between two stimuli."""


@dataclass(frozen=True)
class Capabilities:
    """What a station can do, known from its file alone.

    All but `testers` describes our own generator and fixture. `choice.able_sources` asks them all.
    """

    fixture: fx.Fixture
    outputs: tuple[str, ...]
    relays: tuple[str, ...]
    rate: float  # the generator's, in Hz
    range_volts: float
    mains_volts_rms: float | None  # None if it has no mains source
    corrections: Corrections = field(default_factory=dict)
    readback: bool = False  # whether it can read `sense` and B
    mains_refusal: str = ""  # why its mains source may not be used, if it may not
    testers: Mapping[str, Offer] = field(default_factory=dict)  # by name
    has_fixture: bool = True  # otherwise it has only its testers
    simulated: bool = False  # so it may play the nominal samples of a tester's own wave


@dataclass(frozen=True)
class Drive:
    """A signal split among the fixture's paths, with the relays that carry it."""

    fixture: fx.Fixture
    coils: frozenset[str]
    divided: Sum  # the parts that go through the electrodes' dividers
    overload: Sum
    pace: tuple[PacePulse, ...]
    mains: Mains | None
    corrections: Corrections = field(default_factory=dict)
    range_volts: float = math.inf

    @property
    def pace_width(self) -> float | None:
        """The seconds that the timed switch closes for at each trigger; None with no pulses."""
        return self.pace[0].width if self.pace else None

    @property
    def _pace_volts(self) -> float:
        """The volts of the pace level that give the pulses their height, before correction."""
        return _buffer_volts(self.pace[0].amplitude) / fx.buffer_gains(self.coils)[fx.PACE_LEVEL]

    @property
    def peak_volts(self) -> dict[str, float]:
        """The outputs in use, each with the most volts that it may reach either side of zero."""
        volts = self.divided.peak * fx.DIVISION / 1e3
        peaks = {self.fixture.channel(e): volts for e in self.divided.electrodes}
        if self.overload.terms:
            peaks[fx.OVERLOAD] = _buffer_volts(self.overload.peak) / fx.OVERLOAD_GAIN
        if self.pace:
            if fx.OVERLOAD in self.corrections:  # its offset reaches the same buffer
                peaks.setdefault(fx.OVERLOAD, 0.0)
            peaks[fx.PACE_LEVEL] = abs(self._pace_volts)
            peaks[fx.PACE_TRIGGER] = fx.TRIGGER_VOLTS
        for output in peaks.keys() & self.corrections.keys():
            gain, offset = self.corrections[output]
            peaks[output] = (peaks[output] + abs(offset)) / gain
        return peaks

    def reader(self, rate: float) -> Callable[[int], Block]:
        """Return a function that gives the outputs' next so many samples, in volts at `rate` Hz.

        It starts at time zero, and raises DeviceError if a sample leaves the generator's range.
        """
        channels = [self.fixture.channel(electrode) for electrode in self.divided.electrodes]
        read_divided = self.divided.reader(rate)
        read_overload = self.overload.reader(rate)
        position = 0

        def read(count: int) -> Block:
            nonlocal position
            block = dict(zip(channels, read_divided(count) * (fx.DIVISION / 1e3), strict=True))
            if self.overload.terms:
                block[fx.OVERLOAD] = read_overload(count)[0] * _buffer_volts(1) / fx.OVERLOAD_GAIN
            if self.pace:
                if fx.OVERLOAD in self.corrections:
                    block.setdefault(fx.OVERLOAD, np.zeros(count))
                block[fx.PACE_LEVEL] = np.full(count, self._pace_volts)
                block[fx.PACE_TRIGGER] = self._triggers(position, count, rate)
            self._correct(block)
            self._check_range(block, position / rate)
            position += count
            return block

        return read

    def _correct(self, block: Block) -> None:
        """Take out of the block, in place, the errors that calibration found in its outputs."""
        for output in block.keys() & self.corrections.keys():
            gain, offset = self.corrections[output]
            block[output] = (block[output] - offset) / gain

    def _check_range(self, block: Block, seconds: float) -> None:
        if any(np.abs(row).max(initial=0) > self.range_volts for row in block.values()):
            raise DeviceError(
                f"{self.divided} leaves the generator's range after {seconds:.0f} s, "
                f"so it was stopped. {_GAIN_ADVICE}"
            )

    def _triggers(self, position: int, count: int, rate: float) -> Array:
        """Return the trigger output's volts: high for one sample as each pace pulse starts."""
        row = np.zeros(count)
        for train in self.pace:
            starts = train.starts((position - 1) / rate, (position + count + 1) / rate)
            places = np.rint(starts * rate).astype(int) - position
            row[places[(places >= 0) & (places < count)]] = fx.TRIGGER_VOLTS
        return row


def route(circuit: Circuit, signal: Signal, station: Capabilities) -> Drive:
    """Return how the station makes this signal in this circuit.

    Raises InputError if it cannot do so exactly.
    """
    require_samples(signal)
    if not station.has_fixture:
        raise InputError("the station has no generator and fixture of its own.")
    parts = signal.parts
    fixture = station.fixture
    pace = tuple(part for part in parts if isinstance(part, PacePulse))
    mains = tuple(part for part in parts if isinstance(part, Mains))
    overload = Sum(tuple(part for part in parts if isinstance(part, Overload)))
    divided = Sum(tuple(p for p in parts if not isinstance(p, PacePulse | Mains | Overload)))
    injected = Sum(pace + overload.terms)

    _check_electrodes(circuit, signal, fixture)
    _check_paths(circuit, signal, injected, fixture)
    _check_pace(pace, station)
    _check_mains(circuit, mains, station)
    check_rate(signal, station.rate)
    coils = _circuit_coils(circuit)
    coils |= {f"drive-{electrode}" for electrode in signal.electrodes}
    coils |= {f"inject-{fixture.channel(electrode)}" for electrode in injected.electrodes}
    drive = Drive(
        fixture=fixture,
        coils=frozenset(coils),
        divided=divided,
        overload=overload,
        pace=pace,
        mains=mains[0] if mains else None,
        corrections=station.corrections,
        range_volts=station.range_volts,
    )
    drive = _attenuate_small_pace(drive, station)
    _check_relays(drive, station)
    _check_outputs(drive, signal, station)
    return drive


def check_throughout(drive: Drive, seconds: float) -> None:
    """Raise InputError if the drive leaves the generator's range within so many seconds.

    `route` may miss such trouble far into a long record.
    """
    volts = drive.divided.peak_within(seconds) * fx.DIVISION / 1e3
    if volts > drive.range_volts:
        raise InputError(
            f"{drive.divided} needs ±{volts:.4g} V from the generator, which gives "
            f"±{drive.range_volts:g} V. {_GAIN_ADVICE}"
        )


def _buffer_volts(millivolts: float) -> float:
    """Return the volts that the buffer must give for so many mV on an electrode."""
    return millivolts / 1e3 / fx.BUFFER_SHARE


def _attenuate_small_pace(drive: Drive, station: Capabilities) -> Drive:
    """Return the drive with its pulses sent through the attenuator, if they can go that way."""
    if fx.SMALL_PACE not in station.relays or not drive.pace:
        return drive
    # The attenuator's relay earths the overload input, so the two cannot play together.
    if drive.overload.terms or drive.pace[0].peak > fx.SMALL_PACE_MV:
        return drive
    corrections = dict(drive.corrections)
    corrections.pop(fx.OVERLOAD, None)
    if fx.SMALL_PACE in corrections:
        corrections[fx.PACE_LEVEL] = corrections[fx.SMALL_PACE]
    small = replace(drive, coils=drive.coils | {fx.SMALL_PACE}, corrections=corrections)
    return small if small.peak_volts[fx.PACE_LEVEL] <= station.range_volts else drive


def _circuit_coils(circuit: Circuit) -> set[str]:
    coils = {"general": set(), "noise": {"float"}, "cmrr": {"float", "s0"}}[circuit.kind]
    coils |= {f"z620-{electrode}" for electrode in circuit.z620}
    coils |= {f"z51-{electrode}" for electrode in circuit.z51 if electrode is not Electrode.RL}
    coils |= {f"lead-off-{electrode}" for electrode in circuit.lead_off}
    coils |= {f"load-{electrode}" for electrode in circuit.loaded}
    if circuit.leak:
        coils.add("leak")
    if circuit.sensed is not None:
        coils.add(f"sense-{circuit.sensed}")
    for electrode, millivolts in circuit.offsets.items():
        if abs(millivolts) not in (0, fx.OFFSET_MV):
            raise InputError(
                f"the fixture's offset sources give ±{fx.OFFSET_MV:g} mV, not {millivolts:g} mV."
            )
        if millivolts:
            coils.add(f"offset-{electrode}")
        if millivolts < 0:
            coils.add(f"reverse-{electrode}")
    return coils


def _check_relays(drive: Drive, station: Capabilities) -> None:
    missing = sorted(drive.coils - set(station.relays))
    if missing:
        raise InputError(f"the station has no relay {', '.join(missing)}.")


def _check_outputs(drive: Drive, signal: Signal, station: Capabilities) -> None:
    for output, volts in drive.peak_volts.items():
        if output not in station.outputs:
            raise InputError(f"the station's generator has no output '{output}'.")
        if not volts <= station.range_volts:  # NaN is refused too
            message = (
                f"{signal} needs ±{volts:.4g} V from the generator, "
                f"which gives ±{station.range_volts:g} V."
            )
            if any(isinstance(part, Playback) for part in signal.parts):
                message += f" {_GAIN_ADVICE}"
            raise InputError(message)


def _check_electrodes(circuit: Circuit, signal: Signal, fixture: fx.Fixture) -> None:
    if Electrode.RL in signal.electrodes:
        raise InputError("RL is the reference and cannot be driven.")
    for electrode in (*signal.electrodes, *circuit.z620, *circuit.z51, *circuit.offsets):
        if electrode not in (*fixture.electrodes, Electrode.RL):
            raise InputError(f"the station's fixture has no electrode {electrode}.")


def _check_paths(circuit: Circuit, signal: Signal, injected: Sum, fixture: fx.Fixture) -> None:
    if signal.electrodes and circuit.kind != "general":
        raise InputError(f"the {circuit.kind} circuit has no path for {signal}.")
    if len({frozenset(part.electrodes) for part in injected.terms}) > 1:
        raise InputError("pace pulses and overload share a buffer, so need the same electrodes.")
    if fixture.shared and not is_one_waveform(signal):
        raise InputError(
            f"{signal} needs an output for each electrode; this station has one for all of them."
        )


def _check_pace(pace: tuple[PacePulse, ...], station: Capabilities) -> None:
    if not pace:
        return
    if len({(train.amplitude, train.width) for train in pace}) > 1:
        raise InputError("the timed switch makes pace pulses of one height and width at a time.")
    shortest, longest = _PACE_WIDTHS
    if station.fixture.small_pace:
        shortest = _SHORTEST_SLOWED_PACE
    if not shortest * (1 - _ROUNDING_SLACK) <= pace[0].width <= longest:
        raise InputError(f"the timed switch closes for {shortest * 1e3:g} to {longest * 1e3:g} ms.")
    # The switch cannot add pulses that overlap, and its trigger must fall before it rises again.
    period = pace[0].period
    least = pace[0].width + 2 / station.rate
    if any(train.period != period for train in pace):
        raise InputError("trains of pace pulses must share one rate, or they may overlap.")
    phases = sorted(train.delay % period for train in pace)
    if np.diff([*phases, phases[0] + period]).min() < least:
        raise InputError(
            f"the pace pulses are too close; they must start at least {least * 1e3:g} ms apart."
        )


def _check_mains(circuit: Circuit, mains: tuple[Mains, ...], station: Capabilities) -> None:
    if not mains:
        return
    if circuit.kind != "cmrr" or len(mains) > 1:
        raise InputError("the mains source gives one sine, in the cmrr circuit only.")
    if station.mains_volts_rms is None:
        raise InputError("the station has no mains source.")
    if station.mains_refusal:
        raise InputError(station.mains_refusal)
    if not 0 <= mains[0].volts_rms <= station.mains_volts_rms * (1 + _ROUNDING_SLACK):
        raise InputError(
            f"the station's mains source gives {station.mains_volts_rms:.4g} Vrms, "
            f"not {mains[0].volts_rms:.4g} Vrms."
        )
