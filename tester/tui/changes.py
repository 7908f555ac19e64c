"""The changes to limits and parameters that hold for the runs of the sequences screen."""

from collections.abc import Callable, Iterable

from rich.console import Group, RenderableType
from rich.text import Text

from ecgtester.signals.errors import InputError, printable

from ..files.bundled import locate
from ..files.load import load_sequence
from ..files.sequence import Step
from ..planning.plan import prepare
from .edit_dialog import EditDialog
from .page import Page


class Changes:
    """The changes to the steps of the page's sequence. `then` is called whenever they differ."""

    def __init__(self, page: Page, then: Callable[[], None]) -> None:
        self._page = page
        self._then = then
        self.by_step: dict[str, tuple[str, ...]] = {}

    def overrides(self, steps: Iterable[str] | None = None) -> tuple[str, ...]:
        """Return the `--set` values for a run of these steps, or of all, with the EUT's faults."""
        names = self.by_step if steps is None else steps
        own = (each for name in names for each in self.by_step.get(name, ()))
        return (*self._page.workbench.overrides, *own)

    def edit(self, step: str) -> None:
        """Open the dialog that changes a step."""
        page = self._page
        sequence, bench = page.host.sequence, page.workbench

        def check(changes: tuple[str, ...]) -> None:
            overrides = (*bench.overrides, *changes)
            prepare(
                sequence,
                bench.station,
                bench.eut,
                only=[step],
                overrides=overrides,
                skip_unsupported=True,
            )

        def work() -> list[Step]:
            path = locate("sequence", sequence)
            readings = [load_sequence(path), load_sequence(path, self.by_step.get(step, ()))]
            found = [each for reading in readings for each in reading.steps if each.id == step]
            if not found:
                raise InputError(f"{path.name} no longer has the step '{step}'.")
            return found

        def ask(steps: list[Step]) -> None:
            if page.is_active and not any(job.name == "run" for job in bench.running):
                page.app.push_screen(EditDialog(steps[0], steps[1], check), accepted)

        def accepted(changes: tuple[str, ...] | None) -> None:
            if changes is not None and changes != self.by_step.get(step, ()):
                self.by_step[step] = changes
                if not changes:
                    del self.by_step[step]
                self._then()

        page.fetch(work, ask)

    def undo(self, step: str | None) -> None:
        """Take back the changes to a step; with no step, those to all."""
        if step is None:
            self.by_step.clear()
        elif not self.by_step.pop(step, None):
            self._page.say(f"{step} is as its file has it. {self.remark}")
            return
        self._then()

    @property
    def remark(self) -> str:
        """A sentence that names the changed steps, if there are any."""
        names = ", ".join(self.by_step)
        return f"Changed (*): {names}. Press u on one to undo." if names else ""

    def marked(self, step: str, state: Text) -> Text:
        """Return a step's state for the list, with a star if the step is changed."""
        return Text.assemble(("* ", "bold"), state) if step in self.by_step else state

    def above(self, step: str, details: RenderableType) -> RenderableType:
        """Return a step's details, below its changes if it has any."""
        changes = "; ".join(each.removeprefix(f"{step}.") for each in self.by_step.get(step, ()))
        if not changes:
            return details
        return Group(Text(printable(f"* Changed from the file: {changes}"), "bold"), details)
