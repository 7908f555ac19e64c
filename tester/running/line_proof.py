"""When a production line plays the slow witnesses, and which units rest on the last of them."""

from ..files.station import Care
from ..items.proof import Stress
from ..model.measurement import Verdict
from ..model.result import RunResult
from .proving import Proofs


class ProofSchedule:
    """Follows one fixture from unit to unit. `now` is always in seconds, on any steady clock.

    `fault` is empty until a stress is missing or a relay sticks. It then names part and units.
    """

    def __init__(self, care: Care) -> None:
        self.fault = ""
        self._care = care
        self._arrived: set[Stress] = set()
        self._proved_at: float | None = None
        self._units = 0  # tested since the last good proof, with the unit that gave it
        self._passed: list[str] = []  # the serials that have passed after that unit

    def for_next_unit(self, now: float) -> Proofs:
        """Return what the next unit's run starts from: nothing, if the witnesses are due."""
        if self._due(now):
            return Proofs(at_stake=self._at_stake())
        return Proofs(set(self._arrived), witnesses_due=False, at_stake=self._at_stake())

    def note(self, result: RunResult, proofs: Proofs, now: float) -> None:
        """Take in a unit's result, and what its run made of `for_next_unit`."""
        self._units += 1
        if proofs.faults:
            self.fault = " ".join(dict.fromkeys([*proofs.faults, self._at_stake()]))
        elif result.verdict is not Verdict.PASS:
            return  # a witness counts only on a sound unit
        elif proofs.witnesses_due and proofs.arrived >= self._arrived:
            self._arrived = proofs.arrived
            self._proved_at = now
            self._units = 1
            self._passed = []
        else:
            self._passed.append(result.serial or "")

    def _due(self, now: float) -> bool:
        if self._proved_at is None:
            return True
        too_old = now - self._proved_at >= self._care.proof_every
        return too_old or self._units >= self._care.proof_every_units

    def _at_stake(self) -> str:
        if not self._passed:
            return "No unit has passed since the last good proof."
        serials = ", ".join(dict.fromkeys(self._passed))
        return f"Test again the units that have passed since the last good proof: {serials}."
