"""An open station with an EUT on it: set a circuit, play a signal, record, and observe a trial."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from functools import partial

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.roles import NO_RECORDING, Captured, Readback, Report, Simulator, Take
from ecgtester.drivers.routing import Capabilities
from ecgtester.drivers.sections import Sight
from ecgtester.drivers.settings import Settings
from ecgtester.signals.recording import Recording
from ecgtester.signals.signal import SILENCE, Signal
from ecgtester.signals.synth.waves import Sine

from ..files.profile import Settling
from ..model.cancel import Cancel
from ..model.trial import ENDED, SET, SETTING, Observation, Trial
from .contacts import CheckedRelays
from .hardware import Hardware
from .hasten import can_hasten, hasten
from .operator_reports import ask, stamp_of
from .settling import Baseline, measured_latency, watch
from .takes import as_evidence, as_stored, capture_gives_report, from_signal, reads_back, take_for

_GLIMPSE = 0.5  # s
_BEFORE_SETTING = 0.5  # s of a live trace that show where it lay before a trial's `then`


class Bench:
    """Drives the devices and keeps track of what the EUT has been through.

    `set_circuit`, `play` and `record` are the three things that it can do. `observe` joins them
    for a trial, with the waits that the EUT needs. `on_tick` is called while time passes, with
    the trace so far if there is one.
    """

    def __init__(
        self,
        hardware: Hardware,
        capabilities: Capabilities,
        settling: Settling,
        sight: Sight,
        cancel: Cancel,
        on_tick: Callable[[Recording | None], None] = lambda trace: None,
    ) -> None:
        self._hardware = hardware
        self._relays = CheckedRelays(hardware.relays, hardware.readback)
        self._source = replace(hardware, relays=self._relays).source(capabilities)
        self._capabilities = capabilities
        self._settling = settling
        self._sight = sight
        self._cancel = cancel
        self._on_tick = on_tick
        self._opened_at = hardware.clock.now()
        self._step_began = 0.0
        self._baseline = Baseline(settling)
        self._circuit = Circuit()
        self._playing: Signal = SILENCE
        self._settings = Settings()  # as far as they are known
        self._last_trial: Trial | None = None  # while all is still as that trial set it
        self._has_played = False
        self._noted: list[Report] = []  # in the trial under way, beside what its take gives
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
            self._baseline.disturbed(self.seconds)

    def forget_controls(self) -> None:
        """Make the EUT's settings again before the next trial, as they may have been touched."""
        self._settings = Settings()

    def play(self, signal: Signal) -> None:
        """Start a signal in place of the one that is playing, and return at once."""
        self._load(self._circuit, signal)
        self._start(signal)

    def record(self, seconds: float) -> Recording:
        """Return what the EUT puts out in the next so many seconds."""
        self._hardware.capture.begin(Take(seconds, gain=self._settings.gain))
        return self._finish_take(seconds).recording

    def wait(self, seconds: float) -> None:
        """Let bench time pass, showing the trace if that costs nothing."""
        if self._sight.live and seconds > 0:
            self.record(seconds)
        else:
            self._tick_for(seconds)

    def watch(self, seconds: float, until: Callable[[], bool]) -> None:
        """Wait like `wait`, but end early once `until` gives true."""
        capture = self._hardware.capture
        tick = self._hardware.clock.tick
        end = self.seconds + seconds
        if self._sight.live:
            capture.begin(Take(seconds, gain=self._settings.gain))
        while self.seconds < end - tick and not until():
            self._tick_for(tick, capture.peek if self._sight.live else None)
        capture.make_safe()
        self._source.check_circuit()

    def make_safe(self) -> dict[str, str]:
        """Zero the outputs, then release the relays. Returns what went wrong, by device."""
        self._note_silence(Circuit())
        self._source.forget()
        self._relays.forget()
        self._sampling = None
        return self._hardware.make_safe()

    def start_step(self) -> None:
        """Start the time from which the trials' `not_before` counts."""
        self._step_began = self.seconds

    def observe(self, trial: Trial, playing: bool = False) -> Observation:
        """Carry out a trial and return what it gave. If it is `playing`, it is set up already."""
        self._idle_until(self._step_began + trial.not_before)
        self._noted = []
        if not (playing or trial.continues(self._last_trial)):
            self.prepare(trial)
            self._lead_in(trial)
        file_stamp = stamp_of(trial.wanted)
        take = take_for(trial, self._sight, self._settling.latency, self._source.start_trigger)
        if self._hardware.readback and reads_back(trial):
            self._sampling = self._hardware.readback
        if trial.read != "none" or take.wanted:
            began, captured = self._capture(trial, take)
        else:
            began, captured = self._play_unseen(trial), Captured()
        readback = self._finish_readback()
        reports = (*self._noted, *self._reports(trial, captured, began, file_stamp))
        self._source.check_circuit()
        self._last_trial = trial
        recording = as_evidence(captured.recording, trial, self._sight)
        return Observation(trial, recording, captured.readings, began, reports, readback)

    def read_back(self, trial: Trial) -> Observation:
        """Carry out a trial for the station's own inputs alone, and go back to the circuit before.

        It does not wait for the EUT, and is so short that it leaves little in the baseline.
        """
        circuit = self._circuit
        self.set_circuit(circuit)
        self._source.load(trial.circuit, trial.signal, trial.duration)
        switched = self.seconds
        self._source.start()
        self._sampling = self._hardware.readback
        began = self._begin(trial)
        self._tick_for(trial.duration)
        readback = self._finish_readback()
        self._source.check_circuit()
        self.set_circuit(circuit)
        self._baseline.visited(circuit, trial, self.seconds - switched, self.seconds)
        return Observation(trial, NO_RECORDING, began=began, readback=readback)

    @contextmanager
    def proving(self) -> Iterator[None]:
        """Put down to proof whatever is done to the baseline within this block."""
        self.set_circuit(self._circuit)
        before = copy(self._baseline)
        yield
        self.set_circuit(self._circuit)
        self._baseline.put_down_to_proof(before, self.seconds)

    def outwait_proof(self, within: float) -> None:
        """Wait until proof adds nothing to the wait for a baseline that is `within` so many mV."""
        if seconds := self._baseline.wait_for_proof(within, self.seconds):
            self.set_circuit(self._circuit)
            self.wait(seconds)
            self._baseline.proof_outwaited(within, self.seconds)

    def prepare(self, trial: Trial) -> None:
        """Load a trial's circuit and signal, set the EUT, and wait for its baseline."""
        # The signal's relays close now, so that any click settles with the rest.
        self._load_trial(trial)
        self.set_controls(trial.settings)
        within = trial.baseline_within
        expected = self._baseline.wait(within, self.seconds)
        if not expected:
            return
        if not self._sight.live:
            self.wait(expected)
        elif not (can_hasten(self._settling, self._capabilities) and self._hasten(trial)):
            expected = self._baseline.wait(within, self.seconds)
            watch(self.record, trial, expected, self._latency, self._settling)
        self._baseline.settled(within, self.seconds)

    def _capture(self, trial: Trial, take: Take) -> tuple[float, Captured]:
        """Returns the bench time at which the trial began, and the take from that moment."""
        capture = self._hardware.capture
        capture.begin(take)
        asked = self.seconds
        early = None
        if trial.from_start:
            self._start(trial.signal)
            early = capture.peek() if self._sight.live else None
        early_seconds = early.duration if early else 0.0
        began = self._begin(trial)
        captured = self._finish_take(take.seconds)
        if trial.from_start:
            captured = from_signal(captured, take, began - asked, early_seconds)
        if trial.then and self._sight.live:
            self._noted.append(Report(self.seconds - began, ENDED))
        return began, captured

    def _play_unseen(self, trial: Trial) -> float:
        """For a trial of which the capture gives nothing. Returns when it began."""
        if trial.from_start:
            self._start(trial.signal)
        began = self._begin(trial)
        operator_marks_the_end = trial.wanted and trial.wanted.moment
        if not operator_marks_the_end:
            self.wait(trial.duration)
        return began

    def _begin(self, trial: Trial) -> float:
        """Do what belongs to a trial's first moment, and return the bench time of that."""
        began = self.seconds
        if self._sampling:
            self._sampling.begin()
        if trial.then:
            if self._sight.live:
                self._tick_for(_BEFORE_SETTING, self._hardware.capture.peek)
            self._noted.append(Report(self.seconds - began, SETTING))
            self.set_controls(trial.then)
            self._noted.append(Report(self.seconds - began, SET))
        return began

    def _finish_readback(self) -> Recording:
        readback = self._sampling
        self._sampling = None
        return as_stored(readback.finish()) if readback else NO_RECORDING

    def _reports(
        self, trial: Trial, captured: Captured, began: float, file_stamp: int | None
    ) -> tuple[Report, ...]:
        """Those that the trial wants: from the capture if it gives them, else from the operator."""
        wanted = trial.wanted
        if not wanted:
            return ()
        if capture_gives_report(trial, self._sight):
            return tuple(report for report in captured.reports if report.family == wanted.name)
        reports = ask(self._hardware.operator, wanted, file_stamp, lambda: self.seconds - began)
        self._source.check_signal()
        return reports

    def _lead_in(self, trial: Trial) -> None:
        """Play the signal until it has come through the EUT."""
        if trial.only_asks:
            return
        first_signal = not self._has_played
        if not trial.from_start:  # for which the wait lets what came before leave the EUT
            self._start(trial.signal)
        can_measure = first_signal and self._settling.steady and self._sight.live
        if can_measure and isinstance(trial.signal, Sine):
            start = self.record(self._latency)
            self._measured_latency = measured_latency(start, trial.signal, self._settling)
            self.wait(trial.lead_in)
        elif trial.lead_in and self._sight.live and capture_gives_report(trial, self._sight):
            self._note_what_is_shown(trial, max(self._latency, trial.lead_in))
        else:
            self.wait(max(self._latency, trial.lead_in))

    def _note_what_is_shown(self, trial: Trial, seconds: float) -> None:
        """Wait, and keep the last of the wanted reports, since a value holds until the next."""
        assert trial.wanted
        name = trial.wanted.name
        self._hardware.capture.begin(Take(seconds, gain=self._settings.gain))
        shown = [report for report in self._finish_take(seconds).reports if report.name == name]
        if shown:
            self._noted.append(replace(shown[-1], time=0.0))

    @property
    def _latency(self) -> float:
        """The seconds until a change at the input shows in full."""
        if self._settings.mains_filter:  # it rings on after the signal has arrived
            return self._settling.latency
        return self._measured_latency or self._settling.latency

    def _hasten(self, trial: Trial) -> bool:
        """Push the baseline to its goal. Returns whether it was seen to be at rest in the end."""
        left = {
            electrode: millivolts
            for electrode, millivolts in self._baseline.steps(self.seconds).items()
            if electrode in self._capabilities.fixture.electrodes
        }
        within = trial.baseline_within
        play = partial(self._push, trial)
        return hasten(left, within, self._settling.time_constant, play, self._glimpse)

    def _glimpse(self) -> Recording:
        self.wait(self._latency)
        return self.record(_GLIMPSE)

    def _push(self, trial: Trial, signal: Signal, seconds: float) -> None:
        self._load(replace(trial.circuit, kind="general"), signal, seconds)
        self._start(signal)
        self._playing = SILENCE  # unlike any other signal, it leaves nothing in the baseline
        self.wait(seconds)
        self._load_trial(trial)

    def _idle_until(self, seconds: float) -> None:
        if seconds > self.seconds:
            self.set_circuit(Circuit())
            if isinstance(self._hardware.clock, Simulator):
                self._hardware.clock.skip(seconds - self.seconds)
            self._tick_for(seconds - self.seconds)

    def _load_trial(self, trial: Trial) -> None:
        seconds = trial.lead_in + trial.duration + 2 * self._settling.latency
        self._load(trial.circuit, trial.signal, seconds)

    def _load(self, circuit: Circuit, signal: Signal, seconds: float = math.inf) -> None:
        """Relays move only with the outputs at zero."""
        self._source.stop()
        self._cancel.check()  # a shutdown may have made the devices safe from another thread
        self._note_silence(circuit)
        self._source.load(circuit, signal, seconds)

    def _start(self, loaded: Signal) -> None:
        self._playing = loaded
        self._has_played = self._has_played or bool(loaded.parts)
        self._source.start()

    def _note_silence(self, circuit: Circuit) -> None:
        """Tell the baseline that the signal has stopped, and that this is the circuit now."""
        self._baseline.stopped(self._playing, self.seconds)
        self._baseline.switched(self._circuit, circuit, self.seconds)
        self._circuit = circuit
        self._playing = SILENCE
        self._last_trial = None

    def _finish_take(self, seconds: float) -> Captured:
        capture = self._hardware.capture
        self._tick_for(seconds, capture.peek)
        while not capture.ready():
            self._tick_for(min(self._hardware.clock.tick, 0.1), capture.peek)
        captured = capture.finish()
        self._source.check_signal()
        return captured

    def _tick_for(self, seconds: float, peek: Callable[[], Recording | None] | None = None) -> None:
        clock = self._hardware.clock
        end = clock.now() + seconds
        while (left := end - clock.now()) > 1e-3:
            self._cancel.check()
            clock.sleep(min(left, clock.tick))
            self._source.check_signal()
            if self._sampling:
                self._sampling.peek()
            self._on_tick(peek() if peek else None)
