"""Carries out trials on an open station, and returns what was observed."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import replace

from ecgtester.drivers.roles import LINK_DELAY, NO_RECORDING, Captured, Report, Take
from ecgtester.drivers.source import start_doubt
from ecgtester.signals.recording import Recording
from ecgtester.signals.synth.waves import Sine

from ..model.trial import ENDED, SET, SETTING, START_DOUBT, Observation, Trial
from .baseline_wait import await_baseline
from .operator_reports import ask, stamp_of
from .player import Player
from .settling import measured_latency
from .takes import (
    as_evidence,
    capture_gives_report,
    from_signal,
    kept_of_readback,
    reads_back,
    take_for,
)

_PEEK_EVERY = 0.05  # s, while the first sine is awaited
_BEFORE_SETTING = 0.5  # s of a live trace that show where it lay before a trial's `then`


class Bench(Player):
    """A player that can `observe` a whole trial, with the waits that the EUT needs."""

    _step_began = 0.0  # in bench time
    _noted: list[Report]  # in the trial under way, beside what its take gives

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
        doubt = start_doubt(self.source) if trial.from_start else 0.0
        latency = self.settling.latency + 2 * doubt  # from the earliest start to the latest
        take = take_for(trial, self.sight, latency, self.source.start_trigger)
        if self._hardware.readback and self.on_fixture and reads_back(trial):
            self._sampling = self._hardware.readback
        if trial.read != "none" or take.wanted:
            began, captured = self._capture(trial, take)
        else:
            began, captured = self._play_unseen(trial), Captured()
        # A source may learn only as it starts how long that took.
        if trial.from_start and (doubt := start_doubt(self.source)):
            self._noted.append(Report(0.0, START_DOUBT, doubt))
        readback = self._finish_readback(trial)
        reports = (*self._noted, *self._reports(trial, captured, began, file_stamp))
        self.source.check_circuit()
        self._last_trial = trial
        recording = as_evidence(captured.recording, trial, self.sight)
        source = "" if self.on_fixture else self.cable or ""
        return Observation(trial, recording, captured.readings, began, reports, readback, source)

    def observe_again(self, trial: Trial, disturbed: bool) -> Observation:
        """Repeat the last trial with all its waits. If `disturbed`, its baseline may have moved."""
        self._last_trial = None
        if disturbed:
            self.baseline.disturbed(self.seconds)
        return self.observe(trial)

    def read_back(self, trial: Trial) -> Observation:
        """Carry out a trial for the station's own inputs alone, and go back to the circuit before.

        It does not wait for the EUT, and is so short that it leaves little in the baseline.
        """
        circuit = self._circuit
        self.set_circuit(circuit)
        self.source.load(trial.circuit, trial.signal, trial.duration)
        switched = self.seconds
        self.source.start()
        self._sampling = self._hardware.readback
        began = self._begin(trial)
        self._tick_for(trial.duration)
        readback = self._finish_readback(trial)
        self.source.check_circuit()
        self.set_circuit(circuit)
        self.baseline.visited(circuit, trial, self.seconds - switched, self.seconds)
        return Observation(trial, NO_RECORDING, began=began, readback=readback)

    @contextmanager
    def proving(self) -> Iterator[None]:
        """Put down to proof whatever is done to the baseline within this block."""
        self.set_circuit(self._circuit)
        before = copy(self.baseline)
        yield
        self.set_circuit(self._circuit)
        self.baseline.put_down_to_proof(before, self.seconds)

    def outwait_proof(self, within: float) -> None:
        """Wait until proof adds nothing to the wait for a baseline that is `within` so many mV."""
        if seconds := self.baseline.wait_for_proof(within, self.seconds):
            self._stop(self._circuit)
            if self.on_fixture:
                self.set_circuit(self._circuit)
            self.wait(seconds)
            self.baseline.proof_outwaited(within, self.seconds)

    def prepare(self, trial: Trial) -> None:
        """Load a trial's circuit and signal, set the EUT, and wait for its baseline."""
        self.connect_for(trial)
        # The signal's relays close now, so that any click settles with the rest.
        self._load_trial(trial)
        self.set_controls(trial.settings)
        await_baseline(self, trial)

    def _capture(self, trial: Trial, take: Take) -> tuple[float, Captured]:
        """Returns the bench time at which the trial began, and the take from that moment."""
        capture = self._hardware.capture
        capture.begin(take)
        asked = self.seconds
        early = None
        if trial.from_start:
            self._start(trial.signal)
            early = capture.peek() if self.sight.live else None
        early_seconds = early.duration if early else 0.0
        began = self._begin(trial)
        captured = self._finish_take(take.seconds)
        if trial.from_start:
            doubt = start_doubt(self.source)
            captured = from_signal(captured, take, began - asked, early_seconds, doubt)
        if trial.then and self.sight.live:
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
            if self.sight.live:
                self._tick_for(_BEFORE_SETTING, self._hardware.capture.peek)
            self._noted.append(Report(self.seconds - began, SETTING))
            self.set_controls(trial.then)
            self._noted.append(Report(self.seconds - began, SET))
        return began

    def _finish_readback(self, trial: Trial) -> Recording:
        readback = self._sampling
        self._sampling = None
        return kept_of_readback(readback.finish(), trial) if readback else NO_RECORDING

    def _reports(
        self, trial: Trial, captured: Captured, began: float, file_stamp: int | None
    ) -> tuple[Report, ...]:
        """Those that the trial wants: from the capture if it gives them, else from the operator."""
        wanted = trial.wanted
        if not wanted:
            return ()
        if capture_gives_report(trial, self.sight):
            kept = (wanted.name, LINK_DELAY) if wanted.moment else (wanted.name,)
            return tuple(report for report in captured.reports if report.family in kept)
        reports = ask(self._hardware.operator, wanted, file_stamp, lambda: self.seconds - began)
        self.source.check_signal()
        return reports

    def _lead_in(self, trial: Trial) -> None:
        """Play the signal until it has come through the EUT."""
        if trial.only_asks:
            return
        # The latency shows only where the signal follows silence at a known moment.
        first_signal = not (self._has_played or start_doubt(self.source))
        if not trial.from_start:  # for which the wait lets what came before leave the EUT
            self._start(trial.signal)
        can_measure = first_signal and self.settling.steady and self.sight.live
        if can_measure and isinstance(trial.signal, Sine):
            self._measure_latency(trial.signal, hurry=math.isinf(trial.baseline_within))
            self.wait(trial.lead_in)
        elif trial.lead_in and self.sight.live and capture_gives_report(trial, self.sight):
            self._note_what_is_shown(trial, max(self.latency, trial.lead_in))
        else:
            self.wait(max(self.latency, trial.lead_in))

    def _measure_latency(self, sine: Sine, hurry: bool) -> None:
        """Watch the first sine arrive: for the declared latency, or in a `hurry` until it has."""
        capture = self._hardware.capture
        declared = self.latency
        began = self.seconds
        capture.begin(Take(declared, gain=self._settings.gain))
        while hurry and self.seconds - began + _PEEK_EVERY < declared:
            self._tick_for(_PEEK_EVERY, capture.peek)
            start = capture.peek()
            found = measured_latency(start, sine, self.settling) if start else None
            if found and found <= self.seconds - began:
                capture.make_safe()
                self._measured_latency = found
                return
        start = self._finish_take(began + declared - self.seconds).recording
        self._measured_latency = measured_latency(start, sine, self.settling)

    def _note_what_is_shown(self, trial: Trial, seconds: float) -> None:
        """Wait, and keep the last of the wanted reports, since a value holds until the next."""
        assert trial.wanted
        name = trial.wanted.name
        self._hardware.capture.begin(Take(seconds, gain=self._settings.gain))
        shown = [report for report in self._finish_take(seconds).reports if report.name == name]
        if shown:
            self._noted.append(replace(shown[-1], time=0.0))
