"""An oscilloscope records the EUT's analog outputs, with one single shot for each take."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ecgtester.signals.recording import Recording

from ..roles import Captured, Clock, Take
from .commands import ScopeCommands
from .link import Instrument, Link
from .templates import Numbers, agrees
from .traces import TIME_BASE_TOLERANCE, Trace, fetch

_POLL = 0.02  # s
_TOLERANCE = 0.01  # the share by which a sweep's length may be off
# Raw codes have the digitiser's own step, which is only near the screen's. The next sensitivity
# is twice or half as large.
_STEP_TOLERANCE = 0.25
_ROUNDING_SLACK = 1e-9  # lets a sweep that fits exactly pass


@dataclass(frozen=True, order=True)
class Sweep:
    """The length of one shot of an oscilloscope, in seconds and in points."""

    seconds: float
    points: int


def sweeps(commands: ScopeCommands, inputs: int, least_rate: float) -> list[Sweep]:
    """Return the sweeps that sample so many inputs at `least_rate` Hz or more.

    The shortest comes first, and among equals the one with the fewest points.
    """
    fast_enough = []
    for base in commands.time_bases:
        seconds = base * commands.divisions_across
        for points in commands.depths[inputs - 1]:
            if points / seconds >= least_rate * (1 - _ROUNDING_SLACK):
                fast_enough.append(Sweep(seconds, points))
    return sorted(fast_enough)


@dataclass(frozen=True)
class Wiring:
    """Which input reads each lead, how the inputs are set, and the sweeps to choose from."""

    inputs: Mapping[str, int]  # by lead
    probe: float  # the probes' attenuation
    volts_per_division: float
    volts_per_mv: Callable[[float | None], float]  # at a gain of the EUT
    sweeps: list[Sweep]


@dataclass(frozen=True)
class _Shot:
    take: Take
    sweep: Sweep
    began: float


class Oscilloscope(Instrument):
    """A SCPI oscilloscope as a capture. Its samples can be read only after each sweep."""

    def __init__(self, link: Link, commands: ScopeCommands, wiring: Wiring, clock: Clock) -> None:
        super().__init__(link)
        self._commands = commands
        self._wiring = wiring
        self._clock = clock
        self._shot: _Shot | None = None
        self._set_up = False

    def begin(self, take: Take) -> None:
        """Start the shortest sweep that holds the take, and return once it is seen to run."""
        link = self._link
        commands = self._commands
        sweep = self._sweep_for(take)
        with link.lock:
            self._shot = None
            link.send(commands.stop)
            if not self._set_up:
                link.apply(commands.setup)
                for numbers in self._inputs():
                    link.apply(commands.input, numbers)
                self._set_up = True
            base = sweep.seconds / commands.divisions_across
            link.apply(commands.sweep, {"seconds_per_division": base, "points": sweep.points})
            began = self._clock.now()
            link.send(commands.start)  # and no *OPC?, which would wait for the whole sweep
        # Unless it is seen to run, its memory may still hold the last take.
        while self._stopped():
            if self._clock.now() > began + link.timeout:
                link.check_errors()
                raise link.error("does not start its sweep. Check that nobody is using it.")
            self._clock.sleep(_POLL)
        self._shot = _Shot(take, sweep, began)

    def peek(self) -> None:
        """Return None, since nothing can be read during a sweep."""

    def ready(self) -> bool:
        """Return whether the sweep has ended. Raises DeviceError if it is early or overdue."""
        shot = self._current()
        stopped = self._stopped()
        waited = self._clock.now() - shot.began
        if stopped and waited < (1 - _TOLERANCE) * shot.sweep.seconds:
            raise self._link.error("stopped before its sweep ended. Check that nobody is using it.")
        if not stopped and waited > 2 * shot.sweep.seconds + self._link.timeout:
            raise self._link.error(
                f"has not ended a sweep of {shot.sweep.seconds:g} s after {waited:.3g} s. "
                "Check that it can trigger on the mains line."
            )
        return stopped

    def finish(self) -> Captured:
        """Check that the instrument is still as it was set, and return the take in mV."""
        link = self._link
        commands = self._commands
        with link.lock:
            shot = self._current()
            if not self.ready():
                raise link.error("has not ended its sweep.")
            self._shot = None
            link.confirm(commands.setup)  # a knob may have been turned
            for numbers in self._inputs():
                link.confirm(commands.input, numbers)
            traces = {
                lead: fetch(
                    link,
                    commands,
                    channel,
                    shot.sweep.points,
                    shot.sweep.seconds,
                    shot.take.seconds,
                )
                for lead, channel in self._wiring.inputs.items()
            }
        return Captured(self._recording(traces, shot))

    def _sweep_for(self, take: Take) -> Sweep:
        for sweep in self._wiring.sweeps:
            if sweep.seconds >= take.seconds - _ROUNDING_SLACK:
                return sweep
        raise self._link.error(f"cannot hold {take.seconds:g} s at its `least_rate`.")

    def _recording(self, traces: Mapping[str, Trace], shot: _Shot) -> Recording:
        wiring = self._wiring
        read = [str(lead) for lead in shot.take.leads] or list(traces)
        step = wiring.volts_per_division / self._commands.codes_per_division
        rate = shot.sweep.points / shot.sweep.seconds
        for lead, trace in traces.items():
            if not (
                math.isclose(trace.volts_per_code, step, rel_tol=_STEP_TOLERANCE)
                and math.isclose(trace.rate, rate, rel_tol=TIME_BASE_TOLERANCE)
            ):
                raise self._link.error(
                    f"recorded lead {lead} at {trace.rate:g} Hz in steps of "
                    f"{trace.volts_per_code:g} V, not {rate:g} Hz and {step:g} V. Check its "
                    "`model`, and that nobody is using it."
                )
            if trace.clipped and lead in read:
                raise self._link.error(
                    f"clipped lead {lead}. Check `scale`, or raise `range`, in the EUT's profile."
                )
        # A clipped lead that the trial does not read is left out, rather than stored as true.
        kept = {lead: trace.volts for lead, trace in traces.items() if not trace.clipped}
        samples = np.array(list(kept.values())) / wiring.volts_per_mv(shot.take.gain)
        return Recording(tuple(kept), samples, rate)

    def _inputs(self) -> list[Numbers]:
        """Return, for each input in use, the numbers that its set-up commands take."""
        wiring = self._wiring
        return [
            {"channel": n, "probe": wiring.probe, "volts_per_division": wiring.volts_per_division}
            for n in wiring.inputs.values()
        ]

    def _current(self) -> _Shot:
        shot = self._shot
        if shot is None:
            raise self._link.error("has no take under way.")
        return shot

    def _stopped(self) -> bool:
        state = self._link.ask(self._commands.state)
        return any(agrees(state, word) for word in self._commands.stopped)

    def _rest(self) -> None:
        self._shot = None
        self._set_up = False
        self._link.send_first(self._commands.stop)
        self._link.complete()
