"""An open station with an EUT on it. Nothing else touches hardware or time."""

from collections.abc import Callable

import numpy as np

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.errors import DeviceError
from ecgtester.drivers.routing import Capabilities, route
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
        cancel: Cancel,
        on_tick: Callable[[Recording | None], None] = lambda trace: None,
    ) -> None:
        self._hardware, self._capabilities, self._settling = hardware, capabilities, settling
        self._cancel, self._on_tick = cancel, on_tick
        self._opened_at = hardware.clock.now()
        self._baseline = Baseline(settling)
        self._circuit: Circuit = Circuit()
        self._signal: Signal = SILENCE
        self._coils: frozenset[str] = frozenset()
        self._last_trial: Trial | None = None

    @property
    def seconds(self) -> float:
        """Bench time since it was opened."""
        return self._hardware.clock.now() - self._opened_at

    def set_circuit(self, circuit: Circuit) -> None:
        """Stop the signal and switch the relays."""
        self._apply(circuit, SILENCE)

    def play(self, signal: Signal) -> None:
        """Start a signal, in place of the one that is playing. Returns at once."""
        self._apply(self._circuit, signal)

    def record(self, seconds: float) -> Recording:
        """Capture the EUT's output from now on."""
        self._hardware.capture.begin(seconds)
        return self._finish_recording(seconds)

    def observe(self, trial: Trial) -> Observation:
        """Set up a trial, wait for the EUT, and record it."""
        if trial.continues(self._last_trial):
            recording = self.record(trial.duration)
        else:
            recording = self._start(trial)
        if recording.duration < _LEAST_RECORDED * trial.duration:
            raise DeviceError(
                f"The capture gave {recording.duration:.3g} s of the {trial.duration:g} s asked "
                "for. Check the EUT's rate in its profile, and that it keeps recording."
            )
        self._last_trial = trial
        # Judged as it is stored, so that the evidence gives the same verdict again.
        with np.errstate(over="ignore"):
            samples = recording.samples.astype(np.float32).astype(np.float64)
        return Observation(trial, Recording(recording.names, samples, recording.rate))

    def make_safe(self) -> dict[str, str]:
        """Outputs to zero, then relays to rest. Returns what went wrong, by device."""
        self._note(Circuit(), SILENCE)
        self._coils = frozenset()
        return self._hardware.make_safe()

    def _start(self, trial: Trial) -> Recording:
        # The signal's relays close now, so that any click settles with the rest.
        coils = route(trial.circuit, trial.signal, self._capabilities).coils
        self._switch(trial.circuit, coils)
        self._hardware.controls.apply(trial.settings)
        if expected := self._baseline.wait(trial.baseline_within, self.seconds):
            watch(self.record, trial, expected, self._settling)
            self._baseline.settled(trial.baseline_within, self.seconds)
        if trial.from_start:
            # What came before must have left the EUT; this signal must have time to leave it.
            self.record(self._settling.latency)
            seconds = trial.duration + self._settling.latency
            self._hardware.capture.begin(seconds)
            self.play(trial.signal)
            return self._finish_recording(seconds)
        self.play(trial.signal)
        self.record(self._settling.latency)
        return self.record(trial.duration)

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
        if self._signal.parts:
            self._hardware.generator.make_safe()
            if self._hardware.mains and self._circuit.kind == "cmrr":
                self._hardware.mains.make_safe()
        self._note(circuit, SILENCE)
        if coils != self._coils:
            self._hardware.relays.switch(coils)
            self._coils = coils

    def _note(self, circuit: Circuit, signal: Signal) -> None:
        self._baseline.stopped(self._signal, self.seconds)
        self._baseline.switched(self._circuit, circuit, self.seconds)
        self._circuit, self._signal, self._last_trial = circuit, signal, None

    def _finish_recording(self, seconds: float) -> Recording:
        clock = self._hardware.clock
        end = clock.now() + seconds
        while (left := end - clock.now()) > 1e-3:
            self._cancel.check()
            clock.sleep(min(left, clock.tick))
            self._hardware.generator.check()
            self._on_tick(self._hardware.capture.peek())
        return self._hardware.capture.finish()
