"""`run` and `judge`: live progress on standard error, the result on standard output."""

import json
import secrets
from collections.abc import Callable
from pathlib import Path

from rich import progress
from rich.text import Text

from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import open_source
from ecgtester.signals.text import user_path

from ..events import AttemptEnded, Event, Progress, StepEnded, TrialStarted
from ..model.cancel import Cancel
from ..model.measurement import Verdict
from ..model.result import RunResult
from ..model.stdout import printing_to_stderr
from ..model.storage import home
from ..model.wording import time_text
from ..planning.plan import Plan
from ..running import engine
from ..running.rejudge import judge
from ..running.resume import resumption
from ..running.run_writer import Record, Tags
from .options import DONE, FAILED, TROUBLE
from .tables import console, print_result, verdict_text
from .terminal import Terminal


class _Progress(Terminal):
    """Shows the run, and is its operator."""

    def __init__(self, plan: Plan) -> None:
        self._console = console(stderr=True)
        self._simulated = " (simulated)" if plan.station.simulated or plan.profile.simulated else ""
        self._total = plan.bench_seconds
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
        match event:
            case Progress(fraction=done):
                left = f"{time_text(self._total * (1 - done))} of bench time left"
                self.bar.update(self._task, completed=done, left=left)
            case TrialStarted(step, number, count):
                self.bar.update(self._task, description=f"{step} {number}/{count}")
            case AttemptEnded(step, attempt):
                self._line(step, attempt.verdict, "; trying again")
            case StepEnded(result):
                self._line(result.id, result.verdict, "")

    def _line(self, step: str, verdict: Verdict, remark: str) -> None:
        self._console.print(
            Text.assemble(f"{step}: ", verdict_text(verdict), self._simulated, remark)
        )

    def read_line(self, prompt: str) -> str | None:
        self.bar.stop()
        line = super().read_line(prompt)
        self.bar.start()
        return line


def run_plan(
    plan: Plan,
    tags: Tags,
    out: Path | None,
    allow_overdue: bool,
    as_json: bool,
    earlier: Callable[[Record, Cancel], None] | None = None,
) -> int:
    """Returns the exit status."""
    terminal = _Progress(plan)
    options = engine.RunOptions(
        tags=tags,
        out=writable(out),
        listener=terminal.show,
        operator=terminal,
        allow_overdue=allow_overdue,
        earlier=earlier,
    )
    with terminal.bar, printing_to_stderr():
        result = engine.run(plan, options)
    return _announce(result, as_json)


def judge_run(
    run: str, recording: Path | None, overrides: list[str], out: Path | None, as_json: bool
) -> int:
    from ..results.search import run_folder

    source = open_source(user_path(recording)) if recording else None
    result = judge(run_folder(run), recording=source, overrides=overrides, out=writable(out))
    return _announce(result, as_json)


def resume_run(run: str, out: Path | None, allow_overdue: bool, as_json: bool) -> int:
    from ..results.search import run_folder

    with printing_to_stderr():
        rest = resumption(run_folder(run))
    return run_plan(rest.plan, rest.tags, out, allow_overdue, as_json, rest.earlier)


def _announce(result: RunResult, as_json: bool) -> int:
    if as_json:
        print(json.dumps(result.to_json()))
    else:
        print_result(result)
    return {Verdict.PASS: DONE, Verdict.FAIL: FAILED}.get(result.verdict, TROUBLE)


def writable(out: Path | None) -> Path:
    folder = user_path(out) if out else home() / "runs"
    advice = "Name another folder with --out."
    try:
        if files := [path for path in (folder, *folder.parents) if path.is_file()]:
            raise InputError(f"{files[0]} is a file, so a run cannot be saved in it. {advice}")
        folder.mkdir(parents=True, exist_ok=True)
        # Not tempfile, which on Windows keeps trying names where it has no permission.
        probe = folder / f".probe-{secrets.token_hex(4)}"
        probe.mkdir()
        probe.rmdir()
    except OSError as error:
        raise InputError(
            f"{folder}: cannot save a run there ({error.strerror}). {advice}"
        ) from error
    return folder
