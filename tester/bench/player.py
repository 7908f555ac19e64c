"""An open station with an EUT on it: set a circuit, play a signal, and record."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain

from ecgtester.drivers.choice import FIXTURE, able_sources, furthest
from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.roles import Captured, Readback, Simulator, Take
from ecgtester.drivers.routing import Capabilities
from ecgtester.drivers.sections import Sight
from ecgtester.drivers.settings import Settings
from ecgtester.drivers.source import SignalSource
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Electrode
from ecgtester.signals.recording import Recording
from ecgtester.signals.signal import SILENCE, Signal

from ..files.profile import Settling
from ..model.cancel import Cancel
from ..model.trial import Trial
from .hardware import Hardware
from .settling import Baseline
from .switchboard import Switchboard


class Player:
    """Drives the devices, and keeps track in `baseline` of what the EUT has been through.

    `set_circuit`, `play` and `record` are the three things that it can do. `on_tick` is called
    while time passes, with the trace so far if there is one. `electrodes` are the EUT's.
    """

    def __init__(
        self,
        hardware: Hardware,
        capabilities: Capabilities,
        settling: Settling,
        sight: Sight,
        cancel: Cancel,
        on_tick: Callable[[Recording | None], None] = lambda trace: None,
        electrodes: Sequence[Electrode] = (),
    ) -> None:
        self._hardware = hardware
        self._switchboard = Switchboard(hardware, capabilities)
        self._together: Sequence[Trial] = ()
        self._later: Sequence[Trial] = ()
        self.capabilities = capabilities
        self.settling = settling
        self.sight = sight
        self._cancel = cancel
        self._on_tick = on_tick
        self._opened_at = hardware.clock.now()
        self.baseline = Baseline(settling, electrodes)
        self._circuit = Circuit()
        self._playing: Signal = SILENCE
        self._settings = Settings()  # as far as they are known
        self._last_trial: Trial | None = None  # while all is still as that trial set it
        self._has_played = False
        self._measured_latency: float | None = None
        self._sampling: Readback | None = None  # while a trial is read back

    @property
    def seconds(self) -> float:
        """Bench time since it was opened."""
        return self._hardware.clock.now() - self._opened_at

    @property
    def circuit(self) -> Circuit:
        """The circuit that is switched in."""
        return self._circuit

    @property
    def source(self) -> SignalSource:
        """The source that the EUT's cable is on."""
        return self._switchboard.source

    @property
    def cable(self) -> str | None:
        """The name of the source that the EUT's cable is on, or None while that is unknown."""
        return self._switchboard.cable

    @property
    def on_fixture(self) -> bool:
        """Whether the EUT's cable is on our own fixture."""
        return self.cable == FIXTURE

    @property
    def latency(self) -> float:
        """The seconds until a change at the input shows in full."""
        if self._settings.mains_filter:  # it rings on after the signal has arrived
            return self.settling.latency
        return self._measured_latency or self.settling.latency

    def expect(self, together: Sequence[Trial], later: Sequence[Trial]) -> None:
        """Say which trials are to come, so that the cable is moved as seldom as possible.

        Those `together` are compared with each other, so they go to one source if any can do all.
        """
        self._together = together
        self._later = later

    def connect(self, name: str) -> None:
        """Have the operator move the cable to the source with this name, unless it is there."""
        if name != self.cable:
            self._note_silence(Circuit())
            self._switchboard.move_cable(name)
            self.baseline.disturbed(self.seconds)

    def connect_for(self, trial: Trial) -> None:
        """See that the cable is on a source that can make this trial."""
        seconds = self._playing_seconds(trial)
        self._connect_for(trial.circuit, trial.signal, seconds, trial.from_start)

    def set_circuit(self, circuit: Circuit) -> None:
        """Stop the signal and switch to this circuit."""
        self._load(circuit, SILENCE)

    def set_controls(self, settings: Settings) -> None:
        """Make those of the EUT's settings that are not made already."""
        changes = settings.changes_from(self._settings)
        if not changes.given():
            return
        known = self._settings
        self.forget_controls()  # they are unknown, should this fail
        self._hardware.controls.apply(changes)
        self._settings = known.after(changes)
        self._last_trial = None
        if changes.st_mode:
            self.baseline.disturbed(self.seconds)

    def forget_controls(self) -> None:
        """Make the EUT's settings again before the next trial, as they may have been touched."""
        self._settings = Settings()

    def play(
        self, signal: Signal, circuit: Circuit | None = None, seconds: float = math.inf
    ) -> None:
        """Start a signal in place of the one that is playing, and return at once.

        It goes through `circuit`, or else the present one, and lasts for at least `seconds`.
        """
        self._load(circuit or self._circuit, signal, seconds)
        self._start(signal)

    def record(self, seconds: float) -> Recording:
        """Return what the EUT puts out in the next so many seconds."""
        self._hardware.capture.begin(Take(seconds, gain=self._settings.gain))
        return self._finish_take(seconds).recording

    def tell(self, message: str) -> None:
        """Show the operator a message that needs no answer."""
        self._hardware.operator.tell(message)

    def wait(self, seconds: float) -> None:
        """Let bench time pass, showing the trace if that costs nothing."""
        if self.sight.live and seconds > 0:
            self.record(seconds)
        else:
            self._tick_for(seconds)

    def watch(self, seconds: float, until: Callable[[], bool]) -> None:
        """Wait like `wait`, but end early once `until` gives true."""
        capture = self._hardware.capture
        tick = self._hardware.clock.tick
        end = self.seconds + seconds
        if self.sight.live:
            capture.begin(Take(seconds, gain=self._settings.gain))
        while self.seconds < end - tick and not until():
            self._tick_for(tick, capture.peek if self.sight.live else None)
        capture.make_safe()
        self.source.check_circuit()

    def push(self, trial: Trial, signal: Signal, seconds: float) -> float:
        """Play a signal for so many seconds to move the baseline, then load the trial again.

        Returns the bench time at which the signal began.
        """
        self._load(replace(trial.circuit, kind="general"), signal, seconds)
        self._start(signal)
        self._playing = SILENCE  # unlike any other signal, it leaves nothing in the baseline
        began = self.seconds
        self.wait(seconds)
        self._load_trial(trial)
        return began

    def make_safe(self) -> dict[str, str]:
        """Zero the outputs, then release the relays. Returns what went wrong, by device."""
        self._note_silence(Circuit())
        self._sampling = None
        unsafe = self._hardware.make_safe()
        self._switchboard.forget()
        return unsafe

    def _idle_until(self, seconds: float) -> None:
        if seconds > self.seconds:
            if self.cable in self._able(Circuit(), SILENCE, math.inf):
                self.set_circuit(Circuit())
            else:
                self._stop(self._circuit)
            if isinstance(self._hardware.clock, Simulator):
                self._hardware.clock.skip(seconds - self.seconds)
            self._tick_for(seconds - self.seconds)

    def _playing_seconds(self, trial: Trial) -> float:
        return trial.playing_seconds(self.settling.latency)

    def _able(
        self, circuit: Circuit, signal: Signal, seconds: float, on_cue: bool = False
    ) -> tuple[str, ...]:
        try:
            return able_sources(
                circuit, signal, seconds, self.capabilities, scan=False, on_cue=on_cue
            )
        except InputError:
            return ()

    def _able_for(self, trial: Trial) -> tuple[str, ...]:
        return self._able(
            trial.circuit, trial.signal, self._playing_seconds(trial), trial.from_start
        )

    def _connect_for(
        self, circuit: Circuit, signal: Signal, seconds: float, on_cue: bool = False
    ) -> None:
        if not self._switchboard.several:
            return
        able = able_sources(circuit, signal, seconds, self.capabilities, on_cue=on_cue)
        each = [self._able_for(trial) for trial in self._together]
        for_all = [name for name in able if all(name in others for others in each)]
        candidates = for_all or able
        if self.cable not in candidates:
            coming = chain(each, map(self._able_for, self._later))
            self.connect(furthest(candidates, coming))

    def _load_trial(self, trial: Trial) -> None:
        self._load(trial.circuit, trial.signal, self._playing_seconds(trial))

    def _load(self, circuit: Circuit, signal: Signal, seconds: float = math.inf) -> None:
        """Relays move only with the outputs at zero."""
        if self._switchboard.several and self.cable not in self._able(circuit, signal, seconds):
            self._connect_for(circuit, signal, seconds)
        self._stop(circuit)
        self.source.load(circuit, signal, seconds)

    def _stop(self, next_circuit: Circuit) -> None:
        self.source.stop()
        self._cancel.check()  # a shutdown may have made the devices safe from another thread
        self._note_silence(next_circuit)

    def _start(self, loaded: Signal) -> None:
        self._playing = loaded
        self._has_played = self._has_played or bool(loaded.parts)
        self.source.start()

    def _note_silence(self, circuit: Circuit) -> None:
        """Tell the baseline that the signal has stopped, and that this is the circuit now."""
        self.baseline.stopped(self._playing, self.seconds)
        self.baseline.switched(self._circuit, circuit, self.seconds)
        self._circuit = circuit
        self._playing = SILENCE
        self._last_trial = None

    def _finish_take(self, seconds: float) -> Captured:
        capture = self._hardware.capture
        self._tick_for(seconds, capture.peek)
        while not capture.ready():
            self._tick_for(min(self._hardware.clock.tick, 0.1), capture.peek)
        captured = capture.finish()
        self.source.check_signal()
        return captured

    def _tick_for(self, seconds: float, peek: Callable[[], Recording | None] | None = None) -> None:
        clock = self._hardware.clock
        end = clock.now() + seconds
        while (left := end - clock.now()) > 1e-3:
            self._cancel.check()
            clock.sleep(min(left, clock.tick))
            self.source.check_signal()
            if self._sampling:
                self._sampling.peek()
            self._on_tick(peek() if peek else None)
