"""Proves, step by step, that the stresses of a run reached the EUT."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from ecgtester.drivers.choice import FIXTURE
from ecgtester.drivers.circuit import Circuit
from ecgtester.signals.leads import Electrode

from ..bench.bench import Bench
from ..bench.contacts import StuckRelayError
from ..events import ProofEnded, ProofStarted, StressShown
from ..items.proof import Evidence, Stress, needs_readback, shown, stresses_of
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
    at_stake: str = ""  # a sentence to add when the station is at fault
    faults: list[str] = field(default_factory=list)  # each missing stress and stuck relay


class Prover:
    """Plays the proving trials of each step, and puts them and their findings on the record.

    `seconds` is the bench time that all proof has taken so far.
    """

    def __init__(self, bench: Bench, writer: RunWriter, proofs: Proofs) -> None:
        self.seconds = 0.0
        self._bench = bench
        self._writer = writer
        self._proofs = proofs
        self._witnessed: set[Stress] = set()  # in this run; another try would show no more
        self._step = ""
        # These three are of the attempt under way.
        self._applied: set[Stress] = set()
        self._played: list[Trial] = []  # the proving trials, as they were asked for
        self._seen: list[Observation] = []

    def start_attempt(self, step: str) -> None:
        """Begin to gather the proof for an attempt at the step with this id."""
        self._step = step
        self._applied = set()
        self._played = []
        self._seen = []

    @contextmanager
    def noting_stuck_relays(self) -> Iterator[None]:
        """Count a relay that sticks within this block as a fault, and say what is at stake."""
        try:
            yield
        except StuckRelayError as error:
            self._proofs.faults.append(str(error))
            raise StuckRelayError(f"{error} {self._proofs.at_stake}".strip()) from error

    def before(self, trial: Trial) -> None:
        """Get ready for a trial of the step, and read back the offsets that it is to switch."""
        held = self._bench.circuit.offsets
        coming = trial.circuit.offsets
        self.note(trial)
        self._read_offsets({e for e in (*held, *coming) if held.get(e, 0) != coming.get(e, 0)})
        with self._timed():
            self._bench.outwait_proof(trial.baseline_within)

    def note(self, trial: Trial) -> None:
        """Note that the stresses of this trial are to be read back, if our fixture applies them."""
        if self._bench.on_fixture:
            self._applied |= stresses_of(trial)

    def conclude(self, observations: Sequence[Observation]) -> ProofEnded:
        """Play what proof is left for a step that observed these, and return what is shown."""
        stresses = stresses_played(observations)
        if not stresses:
            return ProofEnded(self._step, [])
        self._writer.emit(ProofStarted(self._step))
        self._read_offsets(set(self._bench.circuit.offsets))
        on_testers = [seen for seen in observations if seen.source]
        elsewhere = stresses_played(on_testers)
        ours = stresses - (elsewhere - self._applied)
        unproved: set[Stress] = set()
        if self._proofs.witnesses_due:
            unproved = ours - self._proofs.arrived - self._witnessed
        if trials := self._trials_left(self._applied, unproved):
            self._bench.expect((), ())  # so that no trial to come draws the cable away
            self._bench.connect(FIXTURE)
            self._bench.set_circuit(Circuit())  # as the step's own doing, if that moves a baseline
            for trial in trials:
                self._play(trial, trial.circuit)
            with self._timed(), self._bench.proving():
                self._bench.set_circuit(Circuit())
        self._witnessed |= unproved
        eut = self._writer.plan.profile.eut
        on_fixture = [seen for seen in observations if not seen.source]
        evidence = shown(ours, on_fixture, self._seen, eut)
        found = {stress: self._finding(stress, evidence[stress]) for stress in _in_order(ours)}
        # Our witnesses say nothing of what another maker's tester did, and it excuses no fault
        # of ours. So of a stress that both applied, the worse is told.
        evidence = shown(elsewhere, on_testers, [], eut)
        for stress in _in_order(elsewhere):
            if stress in found and found[stress].state == "missing":
                continue
            theirs = evidence[stress]
            found[stress] = StressShown(str(stress), theirs.state, theirs.reason)
            if theirs.state == "missing":
                self._proofs.faults.append(theirs.reason)
        findings = [found[stress] for stress in _in_order(stresses)]
        ended = ProofEnded(self._step, findings, self._proofs.at_stake)
        self._writer.emit(ended)
        return ended

    def _finding(self, stress: Stress, evidence: Evidence) -> StressShown:
        """Join the step's evidence to what was known before."""
        proofs = self._proofs
        if evidence.state == "missing":
            proofs.faults.append(evidence.reason)
            proofs.arrived.discard(stress)
            self._witnessed.discard(stress)
        elif evidence.state == "arrived":
            proofs.arrived.add(stress)
        state = "arrived" if stress in proofs.arrived else evidence.state
        return StressShown(str(stress), state, evidence.reason)

    def _read_offsets(self, electrodes: set[Electrode]) -> None:
        """Read back these electrodes with their offsets as they are now, so that none jumps."""
        if not self._bench.on_fixture:
            return
        held = self._bench.circuit.offsets
        offsets = {s for s in self._applied if s.kind == "offset" and s.electrode in electrodes}
        for trial in self._trials_left(offsets, set()):
            sensed = trial.circuit.sensed
            if sensed is None or trial.circuit.offsets.get(sensed, 0) != held.get(sensed, 0):
                continue
            if sensed is Electrode.RL and held.keys() - {sensed}:
                continue  # the others' currents return through its network, and would be read too
            self._play(trial, replace(trial.circuit, offsets=held))

    def _trials_left(self, read_back: set[Stress], witness: set[Stress]) -> list[Trial]:
        plan = self._writer.plan
        trials = proofs_for(read_back, witness, plan.profile, plan.capabilities)
        return [trial for trial in trials if trial not in self._played]

    def _play(self, asked: Trial, circuit: Circuit) -> None:
        self._played.append(asked)
        if asked.only_if and not asked.only_if(self._seen):
            return
        trial = replace(asked, circuit=circuit)
        bench = self._bench
        with self._timed(), bench.proving():
            seen = bench.read_back(trial) if needs_readback(trial) else bench.observe(trial)
        self._writer.keep_proof(self._step, seen)
        self._seen.append(seen)

    @contextmanager
    def _timed(self) -> Iterator[None]:
        began = self._bench.seconds
        try:
            yield
        finally:
            self.seconds += self._bench.seconds - began


def _in_order(stresses: Iterable[Stress]) -> list[Stress]:
    return sorted(stresses, key=repr)


def stresses_played(observations: Iterable[Observation]) -> set[Stress]:
    """Return the stresses of these observations, without those of trials that a search skipped."""
    return stresses_in(seen.trial for seen in observations if seen.began or not seen.trial.only_if)


def with_proof(attempt: Attempt, proof: ProofEnded) -> Attempt:
    """Return an attempt as an `error` if a stress is missing, or else with those not verified."""
    faults = [found.reason for found in proof.findings if found.state == "missing"]
    if faults:
        reason = " ".join(dict.fromkeys([*faults, proof.at_stake])).strip()
        return Attempt(Verdict.ERROR, attempt.measurements, reason)
    unknown = [found.stress for found in proof.findings if found.state == "unknown"]
    return replace(attempt, unverified=tuple(dict.fromkeys(unknown)))
