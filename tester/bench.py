"""An open station with an EUT on it. Nothing else touches hardware or time."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.errors import DeviceError
from ecgtester.drivers.roles import Captured, Take
from ecgtester.drivers.routing import Capabilities, route
from ecgtester.drivers.sections import Sight
from ecgtester.drivers.settings import Settings
from ecgtester.signals.recording import Recording
from ecgtester.signals.signal import SILENCE, Signal

from .cancel import Cancel
from .files.profile import Settling
from .hardware import Hardware
from .settling import Baseline, watch
from .trial import Observation, Trial

_LEAST_RECORDED = 0.75  # of the time asked for, as the EUT's clock may be 20 % slow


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

    def observe(self, trial: Trial) -> Observation:
        """Set up a trial, wait for the EUT, and record it."""
        take = Take(trial.duration, str(trial), trial.read, trial.leads, trial.settings.gain)
        latency = self._settling.latency
        if not trial.continues(self._last_trial):
            self._prepare(trial)
            if not trial.from_start:
                self.play(trial.signal)
            # For a trial from the start, this lets what came before leave the EUT.
            self.wait(latency)
        if trial.from_start:
            trigger = self._hardware.generator.start_trigger if trial.signal.electrodes else None
            take = replace(take, seconds=trial.duration + latency, trigger=trigger)
        self._hardware.capture.begin(take)
        if trial.from_start:
            self.play(trial.signal)
        began = self.seconds
        captured = self._finish_take(take.seconds)
        if self._hardware.mains and self._circuit.kind == "cmrr":
            self._hardware.mains.check()  # a dead source would flatter the EUT
        self._last_trial = trial
        return Observation(trial, self._evidence(captured, trial), captured.readings, began)

    def make_safe(self) -> dict[str, str]:
        """Outputs to zero, then relays to rest. Returns what went wrong, by device."""
        self._note(Circuit(), SILENCE)
        self._coils = frozenset()
        return self._hardware.make_safe()

    def forget_controls(self) -> None:
        """Someone may have touched the EUT, so make its settings again before the next trial."""
        self._settings = Settings()

    def _prepare(self, trial: Trial) -> None:
        # The signal's relays close now, so that any click settles with the rest.
        self._switch(trial.circuit, route(trial.circuit, trial.signal, self._capabilities).coils)
        self.set_controls(trial.settings)
        if expected := self._baseline.wait(trial.baseline_within, self.seconds):
            if self._sight.live:
                watch(self.record, trial, expected, self._settling)
            else:
                self.wait(expected)
            self._baseline.settled(trial.baseline_within, self.seconds)

    def _evidence(self, captured: Captured, trial: Trial) -> Recording:
        recording = captured.recording
        if self._sight.deferred or not self._sight.waveform:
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

    def _apply(self, circuit: Circuit, signal: Signal) -> None:
        drive = route(circuit, signal, self._capabilities)
        self._switch(circuit, drive.coils)
        self._note(circuit, signal)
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
