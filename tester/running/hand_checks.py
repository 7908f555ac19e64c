"""Keeps a wrong hand setting from becoming a verdict, without letting an EUT be tested anew."""

from ecgtester.drivers.source import SetByHand

from ..bench.bench import Bench
from ..events import ProofTaken
from ..model.errors import CannotJudgeError
from ..model.result import Caveat
from ..model.trial import Observation
from .hand_slips import Look, look_at
from .run_writer import RunWriter


class HandChecks:
    """Asks the operator once more where a reading looks like a slip of theirs.

    `asked_in` holds the ids of the steps in which it did. Those have had their second chance, so
    they are not retried.
    """

    def __init__(self, bench: Bench, writer: RunWriter) -> None:
        self._bench = bench
        self._writer = writer
        self.asked_in: set[str] = set()

    def checked(self, step: str, first: Observation) -> Observation:
        """Return the observation that counts for the trial that the bench has just observed.

        That is the second if the operator corrected the setting, and else the worse of the two.
        Both go on the record. Raises CannotJudgeError if the one that counts has a wrong frequency.
        """
        source = self._bench.source
        if not isinstance(source, SetByHand):
            return first
        first_look = look_at(first)
        if not first_look.slip:
            return first
        self.asked_in.add(step)
        self._keep(step, "First reading", first, first_look)
        changed = source.ask_again()
        self._admit(step, changed)
        second = self._bench.observe_again(first.trial, disturbed=changed)
        second_look = look_at(second)
        outcome = "a correction" if changed else "no change"
        self._keep(step, f"Second reading, after {outcome}", second, second_look)

        counting, look = second, second_look
        if not changed and first_look.badness >= second_look.badness:
            counting, look = first, first_look
        if look.slip == "frequency":
            # The trial stays without an end in the journal, so `judge` keeps this verdict.
            raise CannotJudgeError(
                f"The trace shows {look.words} where {first.trial.signal} was asked for, and "
                "asking again did not clear that up. Check the tester's frequency, and the EUT's "
                "sample rate in its profile."
            )
        return counting

    def _keep(self, step: str, which: str, seen: Observation, look: Look) -> None:
        """Store a reading with the step's proof of its stimulus."""
        recording = self._writer.store_proof(step, seen.recording)
        description = f"{which}: {seen.trial}. It shows {look.words}."
        self._writer.emit(ProofTaken(step, description, round(seen.began, 4), recording, None))

    def _admit(self, step: str, changed: bool) -> None:
        if changed:
            outcome = "They corrected it, so the second reading counts."
        else:
            outcome = "They changed nothing, so the worse of two readings counts."
        caveat = Caveat("reread", f"In {step} the operator was asked to check a setting. {outcome}")
        if caveat not in self._writer.result.caveats:
            self._writer.admit(caveat)
