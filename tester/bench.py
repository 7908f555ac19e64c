"""An open station with an EUT on it. Nothing else touches hardware or time."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.errors import DeviceError
from ecgtester.drivers.roles import Captured, Take
from ecgtester.drivers.routing import Capabilities, route
from ecgtester.drivers.sections import Sight
from ecgtester.drivers.settings import Settings
from ecgtester.drivers.sim.rig import Rig
from ecgtester.signals.recording import Recording
from ecgtester.signals.signal import SILENCE, Signal
from ecgtester.signals.synth.waves import Sine

from .answers import ask, stamp_of
from .cancel import Cancel
from .files.profile import Settling
from .hardware import Hardware
from .hasten import can_hasten, on_electrodes, push
from .settling import Baseline, measured_latency, to_come, watch
from .trial import Observation, Trial

_LEAST_RECORDED = 0.75  # of the time asked for, as the EUT's clock may be 20 % slow
_NUDGES, _GLIMPSE = 5, 0.5


class Bench:
    """Three primitives: `set_circuit`, `play` and `record`. `observe` joins them for a trial."""

    def __init__(
        self,
        hardware: Hardware,
        capabilities: Capabilities,
        settling: Settling,
        sight: Sight,
        cancel: Cancel,
        on_tick: Callable[[Recording | None], None] = lambda trace: None,
    ) -> None:
        self._hardware, self._capabilities, self._settling = hardware, capabilities, settling
        self._sight, self._cancel, self._on_tick = sight, cancel, on_tick
        self._opened_at = hardware.clock.now()
        self._baseline = Baseline(settling)
        self._circuit: Circuit = Circuit()
        self._signal: Signal = SILENCE
        self._coils: frozenset[str] = frozenset()
        self._settings = Settings()  # as far as they are known
        self._last_trial: Trial | None = None
        self._step_began, self._noted, self._has_played = 0.0, True, False
        self._lag: float | None = None  # the latency, once measured

    @property
    def seconds(self) -> float:
        """Bench time since it was opened."""
        return self._hardware.clock.now() - self._opened_at

    def set_circuit(self, circuit: Circuit) -> None:
        """Stop the signal and switch the relays."""
        self._apply(circuit, SILENCE)

    def set_controls(self, settings: Settings) -> None:
        """Make those of the EUT's settings that are not made already."""
        changes = settings.changes_from(self._settings)
        if changes.given():
            known, self._settings = self._settings, Settings()  # unknown, should this fail
            self._hardware.controls.apply(changes)
            self._settings, self._last_trial = known.after(changes), None
            if changes.st_mode:
                self._baseline.disturbed(self.seconds)

    def play(self, signal: Signal) -> None:
        """Start a signal, in place of the one that is playing. Returns at once."""
        self._apply(self._circuit, signal)

    def record(self, seconds: float) -> Recording:
        """Capture the EUT's output from now on."""
        self._hardware.capture.begin(Take(seconds, gain=self._settings.gain))
        return self._finish_take(seconds).recording

    def wait(self, seconds: float) -> None:
        """Let bench time pass, showing the trace if that costs nothing."""
        if self._sight.live and seconds > 0:
            self.record(seconds)
        else:
            self._tick_for(seconds, lambda: None)

    def watch(self, seconds: float, until: Callable[[], bool]) -> None:
        """Like `wait`, but it ends early once `until` holds, and keeps nothing."""
        capture, clock, end = self._hardware.capture, self._hardware.clock, self.seconds + seconds
        if self._sight.live:
            capture.begin(Take(seconds, gain=self._settings.gain))
        while self.seconds < end - clock.tick and not until():
            self._tick_for(clock.tick, capture.peek if self._sight.live else lambda: None)
        capture.make_safe()
        self._hardware.relays.check()

    def start_step(self) -> None:
        self._step_began = self.seconds

    def observe(self, trial: Trial, playing: bool = False) -> Observation:
        """Set up a trial, unless it is `playing` already, wait for the EUT, and record it."""
        self._idle_until(self._step_began + trial.not_before)
        if not (playing or trial.continues(self._last_trial)):
            self.prepare(trial)
            self._lead_in(trial)
        wanted = trial.wanted
        given = wanted and wanted.name in self._sight.reports and not wanted.file
        asked, stamp = None if given else wanted, stamp_of(wanted)
        blind = trial.read == "none" and not given
        take = Take(trial.duration, str(trial), trial.read, trial.leads, trial.settings.gain)
        take = replace(take, wanted=wanted.name) if wanted and given else take
        if trial.from_start and trial.read != "none":
            trigger = self._hardware.generator.start_trigger if trial.signal.electrodes else None
            take = replace(take, seconds=trial.duration + self._settling.latency, trigger=trigger)
        if not blind:
            self._hardware.capture.begin(take)
        if trial.from_start:
            self.play(trial.signal)
        began, captured = self.seconds, Captured()
        if trial.then:
            self.set_controls(trial.then)
        if not blind:
            captured = self._finish_take(take.seconds)
        elif not (asked and asked.moment):
            self.wait(take.seconds)
        reports = tuple(r for r in captured.reports if r.family == take.wanted)
        if asked:
            reports = ask(self._hardware.operator, asked, stamp, lambda: self.seconds - began)
            self._hardware.generator.check()
        self._hardware.relays.check()  # dropped coils, or a dead source, would flatter the EUT
        if self._hardware.mains and self._circuit.kind == "cmrr":
            self._hardware.mains.check()
        self._last_trial = trial
        return Observation(
            trial, self._evidence(captured, trial), captured.readings, began, reports
        )

    def make_safe(self) -> dict[str, str]:
        """Outputs to zero, then relays to rest. Returns what went wrong, by device."""
        self._note(Circuit(), SILENCE)
        self._coils = frozenset()
        return self._hardware.make_safe()

    def forget_controls(self) -> None:
        """Someone may have touched the EUT, so make its settings again before the next trial."""
        self._settings = Settings()

    def _idle_until(self, seconds: float) -> None:
        if seconds > self.seconds:
            self.set_circuit(Circuit())
            clock = self._hardware.clock
            if isinstance(clock, Rig):
                clock.jump(seconds - self.seconds)
            self._tick_for(seconds - self.seconds, lambda: None)

    def prepare(self, trial: Trial) -> None:
        """Its circuit and settings, and the wait for the baseline."""
        # The signal's relays close now, so that any click settles with the rest.
        coils = route(trial.circuit, trial.signal, self._capabilities).coils
        self._switch(trial.circuit, coils)
        self.set_controls(trial.settings)
        within = trial.baseline_within
        if not (expected := self._baseline.wait(within, self.seconds)):
            return
        if not self._sight.live:
            self.wait(expected)
        elif not (can_hasten(self._settling, self._capabilities) and self._hasten(trial, coils)):
            watch(
                self.record,
                trial,
                self._baseline.wait(within, self.seconds),
                self._latency,
                self._settling,
            )
        self._baseline.settled(within, self.seconds)

    def _hasten(self, trial: Trial, coils: frozenset[str]) -> bool:
        """Whether the baseline was seen to be at rest in the end."""
        constant, within = self._settling.time_constant, trial.baseline_within
        left, before = self._baseline.steps(self.seconds), math.inf
        electrodes = tuple(e for e in left if e in self._capabilities.fixture.electrodes)
        left = {electrode: left[electrode] for electrode in electrodes}
        for _ in range(_NUDGES):
            if max(map(abs, left.values()), default=0) > within:
                signal, seconds = push(left, 0.8 * within, constant)
                self._apply(replace(trial.circuit, kind="general"), signal, noted=False)
                self.wait(seconds)
                self._switch(trial.circuit, coils)
            self.wait(self._latency)
            glimpse = self.record(_GLIMPSE)
            in_leads = to_come(glimpse, within, constant)
            if in_leads is None or (size := float(np.abs(in_leads).max())) > before / 2:
                return False  # no first-order high-pass, or not this one
            if not size:
                return True
            left, before = on_electrodes(in_leads, glimpse.names, electrodes), size
            if not electrodes:
                return False
        return False

    @property
    def _latency(self) -> float:
        """A mains filter rings on after the signal has arrived."""
        return (
            self._settling.latency
            if self._settings.mains_filter
            else self._lag or self._settling.latency
        )

    def _lead_in(self, trial: Trial) -> None:
        if trial.only_asks:
            return
        first = not self._has_played
        if not trial.from_start:  # for which the wait lets what came before leave the EUT
            self.play(trial.signal)
        if first and self._settling.steady and self._sight.live and isinstance(trial.signal, Sine):
            self._lag = measured_latency(self.record(self._latency), trial.signal, self._settling)
            self.wait(trial.lead_in)
        else:
            self.wait(max(self._latency, trial.lead_in))

    def _evidence(self, captured: Captured, trial: Trial) -> Recording:
        recording = captured.recording
        if self._sight.deferred or not self._sight.waveform or trial.read == "none":
            return recording
        if recording.duration < _LEAST_RECORDED * trial.duration:
            raise DeviceError(
                f"The capture gave {recording.duration:.3g} s of the {trial.duration:g} s asked "
                "for. Check the EUT's rate in its profile, and that it keeps recording."
            )
        if missing := [str(lead) for lead in trial.leads if str(lead) not in recording.names]:
            raise DeviceError(f"The capture has no lead {', '.join(missing)}. Check the profile.")
        # Judged as it is stored, so that the evidence gives the same verdict again.
        with np.errstate(over="ignore"):
            return replace(recording, samples=recording.samples.astype("f4").astype("f8"))

    def _apply(self, circuit: Circuit, signal: Signal, noted: bool = True) -> None:
        drive = route(circuit, signal, self._capabilities)
        self._switch(circuit, drive.coils)
        self._note(circuit, signal)
        self._noted, self._has_played = noted, self._has_played or bool(signal.parts)
        if drive.peak_volts:
            self._hardware.generator.play(drive)
        if drive.mains and self._hardware.mains:
            self._hardware.mains.play(drive.mains)

    def _switch(self, circuit: Circuit, coils: frozenset[str]) -> None:
        """Relays move only with the outputs at zero."""
        if self._signal.electrodes:
            self._hardware.generator.make_safe()
        if self._signal.parts and self._hardware.mains and self._circuit.kind == "cmrr":
            self._hardware.mains.make_safe()
        self._note(circuit, SILENCE)
        if coils != self._coils:
            self._hardware.relays.switch(coils)
            self._coils = coils

    def _note(self, circuit: Circuit, signal: Signal) -> None:
        if self._noted:  # a push leaves nothing behind
            self._baseline.stopped(self._signal, self.seconds)
        self._baseline.switched(self._circuit, circuit, self.seconds)
        self._circuit, self._signal, self._last_trial = circuit, signal, None

    def _finish_take(self, seconds: float) -> Captured:
        capture = self._hardware.capture
        self._tick_for(seconds, capture.peek)
        while not capture.ready():
            self._tick_for(min(self._hardware.clock.tick, 0.1), capture.peek)
        captured = capture.finish()
        self._hardware.generator.check()
        return captured

    def _tick_for(self, seconds: float, peek: Callable[[], Recording | None]) -> None:
        clock = self._hardware.clock
        end = clock.now() + seconds
        while (left := end - clock.now()) > 1e-3:
            self._cancel.check()
            clock.sleep(min(left, clock.tick))
            self._hardware.generator.check()
            self._on_tick(peek())
