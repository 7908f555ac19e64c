"""The source `by-hand`. It has not met a real box: only a simulated operator has followed it."""

from collections.abc import Collection
from typing import Annotated, Literal

from pydantic import Field

from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Electrode, electrodes_of
from ecgtester.signals.signal import Signal

from ..asking import Operator, Question, answer, require
from ..circuit import Circuit
from ..errors import DeviceError
from ..sections import Context, SourceSection
from .panels import OFF, PANELS, Fields, Panel
from .stimulus import stimulus_of

_Text = Annotated[str, Field(min_length=1, max_length=100)]


class HandTester:
    """Asks the operator for each setting that changes, and takes their word that it is made.

    A signal plays from the prompt of `load` until the next prompt, so that the operator need not
    switch it off and on between two trials. `start` and `stop` therefore do nothing.
    """

    simulated = False
    start_trigger = None
    start_doubt = float("inf")  # the signal began whenever the operator set it

    def __init__(
        self, panel: Panel, name: str, operator: Operator, electrodes: Collection[Electrode]
    ) -> None:
        self._panel = panel
        self._name = name
        self._operator = operator
        self._electrodes = electrodes
        self._wanted: Fields = {}  # by the latest `load`
        self._confirmed: Fields = {}  # as far as the operator has said so
        self._may_be_on = False

    def open(self) -> None:
        """Take nothing to be known of the panel, so that the first prompt gives every field."""
        self._confirmed = {}

    def identity(self) -> str:
        """Return the tester's name for the record, with what is not known of it."""
        return f"{self._name}, set by hand; nothing reads its settings or the state of its output"

    def load(self, circuit: Circuit, signal: Signal, seconds: float) -> None:
        """Ask for the fields that must change, if any, and return once the operator has set them.

        Raises DeviceError if nobody answers, and Aborted if the operator refuses.
        """
        try:
            wanted = self._panel.fields(stimulus_of(circuit, signal), self._electrodes)
        except InputError as error:
            raise DeviceError(f"This cannot be set: {error}") from None
        self._wanted = wanted
        changes = _changes(self._confirmed, wanted)
        if not changes:
            return
        is_on = any(wanted[label] != OFF for label in self._panel.outputs)
        # Until the answer comes, the panel may be in the old state, the new one or neither.
        confirmed = self._confirmed
        self._confirmed = {}
        self._may_be_on = self._may_be_on or is_on
        require(self._operator, f"Set {self._panel.name}:\n{_listed(changes)}")
        self._confirmed = confirmed | changes
        self._may_be_on = is_on

    def ask_again(self) -> bool:
        """Repeat every field of the present setting, and return whether any was changed."""
        text = (
            f"Check {self._panel.name} against this, and correct what differs:\n"
            f"{_listed(self._wanted)}\nDid you change anything?"
        )
        return bool(answer(self._operator, Question(text))[0])

    def start(self) -> None:
        """Do nothing, since the signal has played from the moment that it was set."""

    def stop(self) -> None:
        """Do nothing, since the next `load` says what becomes of the signal."""

    def check_signal(self) -> None:
        """Do nothing, since there is no link on which a gap could show."""

    def check_circuit(self) -> None:
        """Do nothing, since there is no link on which the circuit could be read."""

    def forget(self) -> None:
        """Take the outputs to be unknown, so that the next prompt gives them again."""
        outputs = self._panel.outputs
        self._confirmed = {
            label: value for label, value in self._confirmed.items() if label not in outputs
        }

    def make_safe(self) -> None:
        """Tell the operator to switch off what may be on. It waits for no answer."""
        self.forget()
        if self._may_be_on:
            self._may_be_on = False
            fields = dict.fromkeys(self._panel.outputs, OFF)
            self._operator.tell(
                f"Switch off the output of {self._panel.name}, which may still be on:\n"
                f"{_listed(fields)}"
            )

    def close(self) -> None:
        """Tell the operator to switch the output off, unless they have been told."""
        self.make_safe()


class ByHand(SourceSection):
    """Any tester at all, which the operator sets from prompts. It has not met a real box."""

    by_hand = True
    places_pace = False
    starts_on_cue = False
    signs_offsets = False

    panel: Literal["generic", "secg-4", "cmrr-3"] = "generic"
    name: _Text | None = None  # the maker, model and versions, for the record
    serial: _Text | None = None

    def check(self, circuit: Circuit, signal: Signal, seconds: float) -> None:
        """Raise InputError, with the reason, unless the panel can be set to exactly this."""
        self._fields(circuit, signal)

    def changes(self, before: tuple[Circuit, Signal], after: tuple[Circuit, Signal]) -> int:
        """Return how many of the panel's fields change from one stimulus to the next."""
        return len(_changes(self._fields(*before), self._fields(*after)))

    def build(self, context: Context) -> HandTester:
        """Return a tester that prompts the operator."""
        panel = PANELS[self.panel]
        name = self.name or panel.name
        if self.serial:
            name += f", serial {self.serial}"
        return HandTester(panel, name, context.operator, electrodes_of(context.leads))

    def _fields(self, circuit: Circuit, signal: Signal) -> Fields:
        return PANELS[self.panel].fields(stimulus_of(circuit, signal), ())


def _changes(present: Fields, wanted: Fields) -> Fields:
    return {label: value for label, value in wanted.items() if present.get(label) != value}


def _listed(fields: Fields) -> str:
    return "\n".join(f"  {label}: {value}" for label, value in fields.items())
