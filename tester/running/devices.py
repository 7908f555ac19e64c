"""The devices that a run uses, which a line keeps open from one run to the next."""

from ecgtester.drivers.asking import SAFETY_NOTICE, Nobody, Operator, Question, give_safety_notice
from ecgtester.drivers.roles import Clock

from ..bench.hardware import Hardware, assemble
from ..events import Prompted
from ..model.cancel import Cancel
from ..planning.plan import Plan
from .run_writer import RunWriter

_ANSWERS = {True: "done", False: "abort", None: None}


class JournalledOperator:
    """Passes questions on to the operator of the present run, and journals each with its answer."""

    _operator: Operator
    _writer: RunWriter

    def attend(self, operator: Operator | None, writer: RunWriter) -> None:
        """From now on ask this operator, and journal with this writer."""
        self._operator = operator or Nobody()
        self._writer = writer

    def confirm(self, request: str) -> bool | None:
        """Ask the operator to do something, as `Operator.confirm` does."""
        done = self._operator.confirm(request)
        self._writer.emit(Prompted(request, _ANSWERS[done]))
        return done

    def ask(self, question: Question) -> tuple[float, ...] | None:
        """Ask the operator for numbers, as `Operator.ask` does."""
        numbers = self._operator.ask(question)
        self._writer.emit(Prompted(f"{question.text} ({question.hint})", numbers))
        return numbers

    def tell(self, message: str) -> None:
        """Show the operator a message, which needs no answer and is not journalled."""
        self._operator.tell(message)

    def give_safety_notice(self) -> None:
        """Tell the operator the safety notice, and journal that it was told."""
        self._writer.emit(Prompted(SAFETY_NOTICE, "told"))
        give_safety_notice(self._operator)


class Devices:
    """Makes and opens a plan's devices when a run first needs them.

    They are closed after the run unless `keep_open` is set. `hardware` takes the place of what the
    plan's files name, and `clock` that of the real clock.
    """

    def __init__(
        self, hardware: Hardware | None = None, clock: Clock | None = None, keep_open: bool = False
    ) -> None:
        self.operator = JournalledOperator()
        self._hardware = hardware
        self._clock = clock
        self._keep_open = keep_open
        self._identities: dict[str, str] = {}
        self._notice_given = False

    def assembled(self, plan: Plan) -> Hardware:
        """The devices, which may not be open yet."""
        if not self._hardware:
            self._hardware = assemble(plan.station, plan.profile, self.operator, self._clock)
        return self._hardware

    def open(self, plan: Plan, cancel: Cancel) -> dict[str, str]:
        """Open the devices unless they are open. Returns what each is, by role.

        The safety notice comes before a real station is first opened, and so once for a line.
        """
        cancel.check()
        if not (plan.station.simulated or self._notice_given):
            self.operator.give_safety_notice()
            self._notice_given = True
        if not self._identities:
            self._identities = self.assembled(plan).open(cancel)
        return self._identities

    def release(self) -> None:
        """Close them at the end of a run, unless they all opened and are to be kept."""
        if not (self._keep_open and self._identities):
            self.close()

    def close(self) -> None:
        """Close the devices. The next run makes them anew."""
        if self._hardware:
            self._hardware.close()
        self._hardware = None
        self._identities = {}
