"""Running sequences, and working with their records."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from ecgtester.drivers.asking import Operator
from ecgtester.signals.errors import InputError

from ..items.shared.signal_text import as_text
from ..model.cancel import Cancel
from ..model.result import RunResult
from ..planning.plan import prepare
from ..results.recovery import require_intact
from ..results.search import run_folder
from ..results.stored import read_result
from ..running import engine
from ..running.line import Line
from ..running.run_writer import Listener, tags_for

Overrides = Mapping[str, object]


def flags(overrides: Overrides | None) -> list[str]:
    if not isinstance(overrides or {}, Mapping):
        raise InputError('give overrides as a mapping, such as {"eut.gain_error": "6 %"}.')
    return [f"{key}={as_text(value)}" for key, value in (overrides or {}).items()]


def run(
    sequence: str | Path,
    *,
    station: str | Path | None = None,
    eut: str | Path | None = None,
    only: str | Iterable[str] = (),
    overrides: Overrides | None = None,
    serial: str | None = None,
    lot: str | None = None,
    operator_name: str | None = None,
    out: str | Path | None = None,
    listener: Listener | None = None,
    operator: Operator | None = None,
    cancel: Cancel | None = None,
) -> RunResult:
    """Run a sequence as `ecgtester run` does, and return its result however it ends.

    `overrides` are those of `--set`, such as `{"eut.gain_error": "6 %"}`. `listener` gets each of
    `ecgtester.events`, `operator` answers prompts, and `cancel` stops it from another thread.
    Bad input raises InputError before any device is touched.
    """
    steps = [only] if isinstance(only, str) else only
    plan = prepare(sequence, station, eut, only=steps, overrides=flags(overrides))
    tags, folder = tags_for(plan, serial, lot, operator_name), Path(out) if out else None
    return engine.run(plan, engine.RunOptions(tags, folder, listener, operator, cancel))


def open_line(
    sequence: str | Path,
    *,
    station: str | Path | None = None,
    eut: str | Path | None = None,
    overrides: Overrides | None = None,
    lot: str | None = None,
    operator_name: str | None = None,
    out: str | Path | None = None,
) -> Line:
    """One fixture of a production line. Use it in `with`, and call `test` for each unit."""
    plan = prepare(sequence, station, eut, overrides=flags(overrides))
    return Line(plan, lot=lot, operator_name=operator_name, out=Path(out) if out else None)


def load_run(run: str | Path) -> RunResult:
    """A stored run's result, by its folder, the end of its id, or `last`. It must be intact."""
    require_intact(folder := run_folder(run))
    return read_result(folder)


def write_report(run: RunResult | str | Path, out: str | Path) -> Path:
    """Write a run's report to a file that ends in .html, .pdf, .csv, .json or .xml."""
    from ..reports import writing

    folder = run.folder if isinstance(run, RunResult) else run
    writing.write_report(run_folder(folder or "a run that was not saved"), [Path(out)])
    return Path(out)
