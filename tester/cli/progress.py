"""The operator of a run, who is also shown how far it has come, on standard error."""

from rich import progress
from rich.text import Text

from ..events import AttemptEnded, Event, Progress, StepEnded, TrialStarted
from ..model.measurement import Verdict
from ..model.wording import time_text
from ..planning.plan import Plan
from .tables import console, verdict_text
from .terminal import Terminal


class RunProgress(Terminal):
    """Shows a run as a bar, with a line for each step. The bar is drawn within `with self.bar`."""

    def __init__(self, plan: Plan) -> None:
        self._console = console(stderr=True)
        self._simulated = " (simulated)" if plan.station.simulated or plan.profile.simulated else ""
        self._total_seconds = plan.bench_seconds
        self.bar = progress.Progress(
            progress.BarColumn(bar_width=20),
            progress.TextColumn("{task.percentage:3.0f} % {task.fields[left]}", markup=False),
            progress.TextColumn("{task.description}", markup=False),
            console=self._console,
            transient=True,
            redirect_stdout=False,
            disable=not self._console.is_terminal,
        )
        self._task = self.bar.add_task("", total=1.0, left="")

    def show(self, event: Event) -> None:
        """Move the bar or print a line, as the run's event calls for."""
        match event:
            case Progress(fraction=done):
                left = f"{time_text(self._total_seconds * (1 - done))} of bench time left"
                self.bar.update(self._task, completed=done, left=left)
            case TrialStarted(step, number, count):
                self.bar.update(self._task, description=f"{step} {number}/{count}")
            case AttemptEnded(step, attempt):
                self._print_step(step, attempt.verdict, "; trying again")
            case StepEnded(result):
                self._print_step(result.id, result.verdict, "")

    def _print_step(self, step: str, verdict: Verdict, remark: str) -> None:
        self._console.print(
            Text.assemble(f"{step}: ", verdict_text(verdict), self._simulated, remark)
        )

    def read_line(self, prompt: str) -> str | None:
        """Read a line with the bar taken away, since it would draw over the prompt."""
        self.bar.stop()
        line = super().read_line(prompt)
        self.bar.start()
        return line
