"""The operator moves the switches of the box, and is told of only those that must change."""

from ecgtester.signals.signal import Signal

from . import box
from .asking import Operator, Question, answer, require
from .circuit import Circuit

# This follows the identity of a source that uses the box, and so goes on each run's record.
UNCHECKED = "with a switch box set by hand (nothing checked its switches)"


class Panel:
    """The box's switches, as the operator last confirmed them. Use it with the output at zero."""

    def __init__(self, operator: Operator) -> None:
        self._operator = operator
        self._present: box.Positions = {}

    def forget(self) -> None:
        """Take every position to be unknown, so that the next request names them all."""
        self._present = {}

    def set(self, circuit: Circuit, signal: Signal, large: bool = False) -> None:
        """Have the switches moved for this circuit and signal, and return once that is done."""
        wanted = box.positions(circuit, signal, large)
        present = self._present
        if _is_idle(wanted) and present.get(box.LARGE) == "OUT":
            # With no signal, P1 is 100 Ω from P2, so an electrode may wait there for the next.
            for name, position in wanted.items():
                if position == "P2" and present.get(name) == "P1":
                    wanted[name] = "P1"
        moves = box.moves(present, wanted)
        if not moves:
            return
        self.forget()  # an operator who gives up may have moved some of them
        require(self._operator, f"On the switch box, set {_listed(moves)}.")
        self._present = present | moves

    def ask_again(self) -> bool:
        """Repeat every position to the operator, and return whether they moved a switch."""
        question = Question(
            f"Check the switch box: {_listed(box.moves({}, self._present))}. "
            "Did you have to change anything?"
        )
        return bool(answer(self._operator, question)[0])


def _is_idle(wanted: box.Positions) -> bool:
    """Return whether nothing is on P1, in the earthed circuit."""
    return box.LARGE not in wanted and wanted[box.COMMON] == "EARTH"


def _listed(positions: box.Positions) -> str:
    """Return words such as "RA, LL to P2; LA to P1"."""
    names: dict[str, list[str]] = {}
    for name, position in positions.items():
        names.setdefault(position, []).append(name)
    return "; ".join(f"{', '.join(group)} to {position}" for position, group in names.items())
