"""The screen on which a run that broke off goes on, with the files that it began with."""

from collections.abc import Callable
from pathlib import Path
from typing import ClassVar

from textual.binding import Binding, BindingType

from ..model.result import RunResult
from ..model.wording import time_text
from ..running.resume import Resumption, broke_off, resumption
from .jobs import Job
from .outcome import badge
from .reading import Order, Reading, unit_text
from .sequences import CHOOSING, SequencesPage
from .steps import StepList


class ResumingPage(SequencesPage):
    """Shows what is left of the run in `folder`, and runs it. `ended` gets the new result."""

    TOPIC = "resuming"
    GO_ON = "Press r to go on."
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "back", "Back"),
        Binding("r", "run", "Go on", tooltip="Run the steps that were not judged"),
        *(
            each
            for each in Binding.make_bindings(SequencesPage.BINDINGS)
            if each.action not in (*CHOOSING, "run")
        ),
    ]

    def __init__(self, folder: Path, ended: Callable[[RunResult], object]) -> None:
        super().__init__()
        self._source: Path | None = folder  # None once a run has its verdict
        self._ended = ended
        self._rest: Resumption | None = None
        self._chosen_bench = (self.workbench.simulated, self.workbench.by_hand)

    def about(self) -> str:
        """Name the stored run's sequence, EUT, serial and station."""
        if not self._rest:
            return "Resuming a run"
        plan = self._rest.plan
        unit = unit_text(plan, self._rest.tags.serial)
        return f"Resuming {plan.sequence.name} on {unit}, station {plan.station.name}"

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        """Offer only the keys that can act now. The stored run has settled what is run."""
        if action in CHOOSING or (action == "run" and not self._source):
            return False
        return not self._job if action == "back" else super().check_action(action, parameters)

    def leave(self) -> bool:
        """Go back to the bench that was chosen before, unless the run is under way."""
        if self._job:
            self.notify("The run is under way. Wait, or abort it first.", severity="warning")
            return False
        self.workbench.simulated, self.workbench.by_hand = self._chosen_bench
        return True

    def action_back(self) -> None:
        """Go back to the screen that led here."""
        if self.leave():
            self.dismiss()

    def action_run(self) -> None:
        """Go on with the run."""
        self._read(list(self._states))

    def action_tick(self) -> None:
        """Leave the ticks as they are, since the stored run has chosen its steps."""

    def _read(self, steps_to_run: list[str] | None = None) -> None:
        self._read_for = (self.host.sequence, self.workbench.choice)
        source = self._source
        if not source:
            return

        def show(rest: Resumption) -> None:
            if self not in self.app.screen_stack:  # left meanwhile, so no one would watch the run
                return
            self._rest = rest
            if steps_to_run:
                self._show_plan(Reading(rest.plan, Order(rest.plan, rest.tags, rest.earlier)))
            else:
                self._show_plan(Reading(rest.plan))
                self._show_kept(rest, source)

        def refused(reason: str) -> None:
            self._show_fault(reason)
            self.say("Nothing was run. Press r to try again, or Esc to go back.")

        self.say("Reading the run…")
        self.fetch(lambda: resumption(source), show, refused)

    def _show_kept(self, rest: Resumption, source: Path) -> None:
        self._folder = source
        self._results = {step.id: step for step in rest.kept}
        self._states |= {step.id: badge(step.verdict) for step in rest.kept}
        self._show_steps()
        left = [step for step in rest.plan.steps if step.id not in self._results]
        if left:
            steps = self.query_one(StepList)
            steps.highlighted = steps.get_option_index(left[0].id)
        seconds = time_text(sum(step.bench_seconds for step in left))
        unit = f"unit {rest.tags.serial}" if rest.tags.serial else "the same unit as before"
        warning = f"{rest.warning}\n" if rest.warning else ""
        self.say(
            f"{warning}{len(rest.kept)} step(s) are kept and {len(left)} left: "
            f"{seconds} of bench time.\nMake sure that {unit} is connected. Then press r."
        )

    def _show_end(self, job: Job) -> None:
        result = job.result
        if result and not broke_off(result):
            self._source = None
        elif result and self._rest:
            # A record that broke off before it had taken all over would lose judged steps.
            taken = {step.id for step in result.steps}
            if result.folder and all(step.id in taken for step in self._rest.kept):
                self._source = result.folder
        super()._show_end(job)
        if result and self._source in (None, result.folder):
            self._ended(result)
