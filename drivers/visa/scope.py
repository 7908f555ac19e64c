"""An oscilloscope on the EUT's analog outputs: one single shot for each take."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ecgtester.signals.recording import Recording

from ..roles import Captured, Clock, Take
from .commands import ScopeCommands
from .link import Instrument, Link
from .templates import Numbers, agrees
from .traces import Trace, fetch

_POLL = 0.02
_TOLERANCE = 0.01


@dataclass(frozen=True, order=True)
class Sweep:
    seconds: float
    points: int


def sweeps(commands: ScopeCommands, inputs: int, least_rate: float) -> list[Sweep]:
    """Those that sample fast enough, the shortest and then the smallest first."""
    return sorted(
        Sweep(seconds, points)
        for seconds in (base * commands.divisions_across for base in commands.time_bases)
        for points in commands.depths[inputs - 1]
        if points / seconds >= least_rate * (1 - 1e-9)
    )


@dataclass(frozen=True)
class Wiring:
    inputs: Mapping[str, int]  # by lead
    probe: float
    volts_per_division: float
    volts_per_mv: Callable[[float | None], float]  # at a gain of the EUT
    sweeps: list[Sweep]


@dataclass(frozen=True)
class _Shot:
    take: Take
    sweep: Sweep
    began: float


class Oscilloscope(Instrument):
    def __init__(self, link: Link, commands: ScopeCommands, wiring: Wiring, clock: Clock) -> None:
        super().__init__(link)
        self._commands, self._wiring, self._clock = commands, wiring, clock
        self._shot: _Shot | None = None
        self._set_up = False

    def begin(self, take: Take) -> None:
        link, commands = self._link, self._commands
        sweep = next((s for s in self._wiring.sweeps if s.seconds >= take.seconds - 1e-9), None)
        if sweep is None:
            raise link.error(f"cannot hold {take.seconds:g} s at its `least_rate`.")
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
        """Nothing can be read during a sweep."""

    def ready(self) -> bool:
        shot, stopped = self._current(), self._stopped()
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
        link, commands = self._link, self._commands
        with link.lock:
            shot = self._current()
            if not self.ready():
                raise link.error("has not ended its sweep.")
            self._shot = None
            link.confirm(commands.setup)  # a knob may have been turned
            for numbers in self._inputs():
                link.confirm(commands.input, numbers)
            traces = {
                lead: fetch(link, commands, channel, shot.sweep.points, shot.take.seconds)
                for lead, channel in self._wiring.inputs.items()
            }
        return Captured(self._recording(traces, shot))

    def _recording(self, traces: Mapping[str, Trace], shot: _Shot) -> Recording:
        wiring, read = self._wiring, [str(lead) for lead in shot.take.leads] or list(traces)
        step = wiring.volts_per_division / self._commands.codes_per_division
        rate = shot.sweep.points / shot.sweep.seconds
        for lead, trace in traces.items():
            if not (
                math.isclose(trace.volts_per_code, step, rel_tol=_TOLERANCE)
                and math.isclose(trace.rate, rate, rel_tol=1e-5)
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
        wiring = self._wiring
        return [
            {"channel": n, "probe": wiring.probe, "volts_per_division": wiring.volts_per_division}
            for n in wiring.inputs.values()
        ]

    def _current(self) -> _Shot:
        if (shot := self._shot) is None:
            raise self._link.error("has no take under way.")
        return shot

    def _stopped(self) -> bool:
        state = self._link.ask(self._commands.state)
        return any(agrees(state, word) for word in self._commands.stopped)

    def _rest(self) -> None:
        self._shot, self._set_up = None, False
        self._link.send_first(self._commands.stop)
        self._link.complete()
