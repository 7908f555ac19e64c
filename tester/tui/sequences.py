"""The screen on which a sequence is picked, run and watched."""

import asyncio
from typing import ClassVar

from rich.text import Text
from textual import on, work
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Grid, Horizontal, VerticalScroll
from textual.content import Content
from textual.screen import Screen
from textual.widgets import Footer, Input, Label, ProgressBar, Static

from ecgtester.signals.errors import InputError

from ..events import Event, StepEnded, StepStarted, TrialStarted
from ..plan import Plan, prepare
from ..results.result import StepResult
from ..wording import plain, time_text
from .dialogs import OpenDialog, PromptDialog
from .outcome import badge, outcome_text
from .scope import Scope
from .steps import StepList, step_details
from .worker import Asking, RunWorker, Session

_FRAME = 1 / 15  # s
_NO_CONTROLS = r"[^\x00-\x1f\x7f-\x9f]*"


class SequencesScreen(Screen[None]):
    AUTO_FOCUS = "StepList"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("r", "run", "Run"),
        Binding("a,escape", "abort", "Abort"),
        Binding("o", "open", "Open sequence"),
        Binding("s", "serial", "Serial"),
        Binding("escape", "leave_serial", show=False),
    ]

    def __init__(self, session: Session, sequence: str) -> None:
        super().__init__()
        self._session, self._sequence = session, sequence
        self._plan: Plan | None = None
        self._results: dict[str, StepResult] = {}
        self._worker: RunWorker | None = None  # until its end has been shown
        self._asking: Asking | None = None
        self._doing = ""
        self._reading = False

    def compose(self) -> ComposeResult:
        with Horizontal(id="top"):
            yield Label("ecgtester", id="product")
            yield Label(markup=False, id="sequence")
            yield Label("Serial")
            yield Input(placeholder="none", restrict=_NO_CONTROLS, compact=True, id="serial")
            yield Label("SIMULATED", id="simulated")
        with Grid():
            yield StepList()
            yield Scope()
            with VerticalScroll(id="step"):
                yield Static(markup=False, id="details")
        with Horizontal(id="progress"):
            yield ProgressBar(1.0, show_eta=False)
            yield Label(id="left")
        yield Static(markup=False, id="status")
        yield Footer()

    def on_mount(self) -> None:
        self._frames = self.set_interval(_FRAME, self._follow_run, pause=True)
        self._load(self._sequence)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action in ("run", "open", "serial"):
            return not (self._worker or self._reading)
        return action != "abort" or self._worker is not None

    def action_open(self) -> None:
        self.app.push_screen(OpenDialog(), lambda name: self._load(name) if name else None)

    def action_serial(self) -> None:
        self.query_one(Input).focus()

    @on(Input.Submitted)
    def action_leave_serial(self) -> None:
        self.query_one(StepList).focus()

    def action_run(self) -> None:
        self._load(self._sequence, then_run=True)  # afresh, since the file may have been edited

    def action_abort(self) -> None:
        if self._worker:
            self._worker.cancel.request()

    def _load(self, sequence: str, then_run: bool = False) -> None:
        self._sequence, self._reading = sequence, True
        self._say("Reading the sequence…")
        self._read(then_run)

    @work
    async def _read(self, then_run: bool) -> None:
        try:
            plan = await asyncio.to_thread(prepare, self._sequence)
        except (InputError, OSError) as error:
            self._show_plan(None)
            self.query_one("#details", Static).update(plain(str(error)))
            self._say("Nothing was run. Mend the file and press r, or press o to open another.")
        else:
            self._show_plan(plan)
            self._say(f"Press r to run: {time_text(plan.bench_seconds)} of bench time.")
            if then_run:
                serial = self.query_one(Input).value.strip() or None
                self._watch_run(self._session.start(plan, serial))
        self._reading = False
        self.refresh_bindings()

    def _show_plan(self, plan: Plan | None) -> None:
        self._plan, self._results, self._doing = plan, {}, ""
        name = f"{plan.sequence.name} on {plan.eut_name}" if plan else "no sequence"
        self.query_one("#sequence", Label).update(plain(name))
        self.set_class(bool(plan and (plan.station.simulated or plan.profile.simulated)), "-sim")
        self.set_class(plan is None, "-faulty")
        self.query_one("#step").border_title = "Cannot open the sequence"
        self.query_one(Scope).show(None)
        self.query_one(StepList).show_plan(plan)
        self._show_step()

    @on(StepList.OptionHighlighted)
    def _show_step(self) -> None:
        index = self.query_one(StepList).highlighted
        if self._plan and index is not None:
            step = self._plan.steps[index]
            self.query_one("#step").border_title = Content(step.id)
            self.query_one("#details", Static).update(
                step_details(step, self._results.get(step.id))
            )

    def _watch_run(self, worker: RunWorker | None) -> None:
        self._worker = worker
        self.set_class(worker is not None, "-running")
        self.query_one(Input).disabled = worker is not None
        self.refresh_bindings()
        if worker:
            self.action_leave_serial()
            self._frames.resume()
        else:
            self._frames.pause()

    def _follow_run(self) -> None:
        if not (worker := self._worker):
            return
        ended = not worker.is_alive()  # asked first, so that no event is left behind
        for event in worker.take_events():
            self._apply(event)
        self._ask(worker.asking)
        self.query_one(Scope).show(worker.trace)
        self.query_one(ProgressBar).update(progress=worker.fraction)
        left = time_text(worker.plan.bench_seconds * (1 - worker.fraction))
        self.query_one("#left", Label).update(f"{left} of bench time left", layout=False)
        if ended:
            self._show_end(worker)
        else:
            aborting = "Aborting: making the devices safe and writing the record…"
            self._say(
                aborting if worker.cancel.reason else worker.notice or self._doing, layout=False
            )

    def _apply(self, event: Event) -> None:
        steps = self.query_one(StepList)
        match event:
            case StepStarted(step, attempt):
                steps.mark(step, Text("running" if attempt == 1 else f"attempt {attempt}", "bold"))
                self._doing = step
            case TrialStarted(step, number, count, description):
                self._doing = f"{step} {number}/{count}: {description}"
            case StepEnded(result):
                # Show the newest measurements, unless the operator is looking at another step.
                if steps.highlighted == max(0, len(self._results) - 1):
                    steps.highlighted = len(self._results)
                self._results[result.id] = result
                steps.mark(result.id, badge(result.verdict))
                self._show_step()

    def _ask(self, asking: Asking | None) -> None:
        if asking is not self._asking:
            self._asking = asking
            if isinstance(self.app.screen, PromptDialog):
                self.app.pop_screen()
            if asking:
                self.app.push_screen(PromptDialog(asking.what), asking.answer)

    def _show_end(self, worker: RunWorker) -> None:
        self._watch_run(None)
        if not (result := worker.result):
            self._say("ERROR: the run ended without a result. Check that the outputs are off.")
            return
        steps = self.query_one(StepList)
        for step in result.not_run:
            steps.mark(step, Text("not run ", "dim"))
        if culprit := next((s.id for s in result.steps if s.verdict in ("fail", "error")), None):
            steps.highlighted = steps.get_option_index(culprit)
        self.query_one("#status", Static).update(outcome_text(result))

    def _say(self, text: str, layout: bool = True) -> None:
        self.query_one("#status", Static).update(plain(text), layout=layout)
