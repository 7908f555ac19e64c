"""Proves, step by step, that the stresses of a run reached the EUT."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ..bench.bench import Bench
from ..events import ProofEnded, ProofStarted, StressShown
from ..items.proof import Stress, needs_readback, shown, stresses_of
from ..model.measurement import Verdict
from ..model.result import Attempt
from ..model.trial import Observation, Trial
from ..planning.proofs import proofs_for, stresses_in
from .run_writer import RunWriter


@dataclass
class Proofs:
    """What is known of the station. A run starts from it and adds to it.

    A run by itself starts from nothing. A line hands on what earlier units have shown.
    """

    arrived: set[Stress] = field(default_factory=set)  # these need no witness again
    witnesses_due: bool = True  # otherwise only the quick read-backs are played
    at_stake: str = ""  # a sentence to add when a stress is missing
    faults: list[str] = field(default_factory=list)  # why each missing stress was missing


class Prover:
    """Plays the proving trials of each step, and puts them and their findings on the record.

    `seconds` is the bench time that all proof has taken so far.
    """

    def __init__(self, bench: Bench, writer: RunWriter, proofs: Proofs) -> None:
        self.seconds = 0.0
        self._bench = bench
        self._writer = writer
        self._proofs = proofs
        self._step = ""
        self._unread: set[Stress] = set()  # played in this attempt, and not yet read back
        self._read: set[Stress] = set()
        self._seen: list[Observation] = []

    def start_attempt(self, step: str) -> None:
        """Begin to gather the proof for an attempt at the step with this id."""
        self._step = step
        self._unread = set()
        self._read = set()
        self._seen = []

    def before(self, trial: Trial) -> None:
        """Note a trial that is about to be played, and read the offsets that it switches out."""
        stresses = stresses_of(trial)
        self._read_offsets(self._unread - stresses)
        self._unread |= stresses - self._read

    def conclude(self, observations: Sequence[Observation]) -> list[StressShown]:
        """Play what proof is left for a step that observed these, and return what is shown."""
        stresses = stresses_played(observations)
        if not stresses:
            return []
        self._writer.emit(ProofStarted(self._step))
        self._read_offsets(self._unread)
        proofs = self._proofs
        unproved = stresses - proofs.arrived if proofs.witnesses_due else set()
        self._play(self._trials(self._unread, unproved))
        evidence = shown(stresses, observations, self._seen, self._writer.plan.profile.eut)
        findings = []
        for stress in sorted(stresses, key=repr):
            found = evidence[stress]
            if found.state == "missing":
                proofs.arrived.discard(stress)
                proofs.faults.append(found.reason)
            elif found.state == "arrived":
                proofs.arrived.add(stress)
            state = "arrived" if stress in proofs.arrived else found.state
            findings.append(StressShown(str(stress), state, found.reason))
        return self._recorded(findings)

    def _recorded(self, findings: list[StressShown]) -> list[StressShown]:
        missing = [index for index, found in enumerate(findings) if found.state == "missing"]
        if missing and self._proofs.at_stake:
            last = findings[missing[-1]]
            findings.append(last._replace(reason=self._proofs.at_stake))
        self._writer.emit(ProofEnded(self._step, findings))
        return findings

    def _read_offsets(self, stresses: Iterable[Stress]) -> None:
        """Read back those that are offsets and still switched in, so that no baseline jumps."""
        held = self._bench.circuit.offsets
        offsets = {
            stress
            for stress in stresses
            if stress.kind == "offset" and stress.electrode and held.get(stress.electrode) == stress.level
        }
        trials = self._trials(offsets, set())
        self._play(replace(each, circuit=replace(each.circuit, offsets=held)) for each in trials)
        self._read |= offsets
        self._unread -= offsets

    def _trials(self, read_back: set[Stress], witness: set[Stress]) -> list[Trial]:
        plan = self._writer.plan
        return proofs_for(read_back, witness, plan.profile, plan.capabilities)

    def _play(self, trials: Iterable[Trial]) -> None:
        bench = self._bench
        began = bench.seconds
        try:
            for trial in trials:
                seen = bench.read_back(trial) if needs_readback(trial) else bench.observe(trial)
                self._writer.keep_proof(self._step, seen)
                self._seen.append(seen)
        finally:
            self.seconds += bench.seconds - began


def stresses_played(observations: Iterable[Observation]) -> set[Stress]:
    """Return the stresses of these observations, without those of trials that a search skipped."""
    return stresses_in(seen.trial for seen in observations if seen.began or not seen.trial.only_if)


def with_proof(attempt: Attempt, findings: Sequence[StressShown]) -> Attempt:
    """Return an attempt as an `error` if a stress is missing, or else with those not verified."""
    faults = [found.reason for found in findings if found.state == "missing"]
    if faults:
        return Attempt(Verdict.ERROR, attempt.measurements, " ".join(dict.fromkeys(faults)))
    unknown = [found.stress for found in findings if found.state == "unknown"]
    return replace(attempt, unverified=tuple(dict.fromkeys(unknown)))
