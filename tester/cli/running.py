"""`run` and `judge`: live progress on standard error, the result on standard output."""

import json
import secrets
from pathlib import Path

from rich import progress
from rich.text import Text

from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import open_source

from .. import engine
from ..events import AttemptEnded, Event, Progress, StepEnded, TrialStarted
from ..files.bundled import user_path
from ..measurement import Verdict
from ..plan import Plan
from ..rejudge import judge
from ..results.result import RunResult
from ..storage import home
from ..streams import printing_to_stderr
from ..wording import plain, time_text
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
    plan: Plan, serial: str | None, out: Path | None, allow_overdue: bool, as_json: bool
) -> int:
    """Returns the exit status."""
    if serial is not None:
        serial = _checked_serial(serial)
    out, terminal = _writable(out), _Progress(plan)
    with terminal.bar, printing_to_stderr():
        result = engine.run(
            plan,
            serial=serial,
            out=out,
            listener=terminal.show,
            operator=terminal,
            allow_overdue=allow_overdue,
        )
    return _announce(result, as_json)


def judge_run(
    folder: Path, recording: Path | None, overrides: list[str], out: Path | None, as_json: bool
) -> int:
    source = open_source(user_path(recording)) if recording else None
    result = judge(user_path(folder), recording=source, overrides=overrides, out=_writable(out))
    return _announce(result, as_json)


def _announce(result: RunResult, as_json: bool) -> int:
    if as_json:
        print(json.dumps(result.to_json()))
    else:
        print_result(result)
    return {Verdict.PASS: DONE, Verdict.FAIL: FAILED}.get(result.verdict, TROUBLE)


def _checked_serial(text: str) -> str:
    serial = text.strip()  # a scanner may add a line end
    if not serial:
        raise InputError("--serial is empty. Give the EUT's serial, or leave the flag out.")
    if "\n" in serial or plain(serial) != serial:
        raise InputError(f"--serial {serial!r} holds a control character.")
    return serial


def _writable(out: Path | None) -> Path:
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
