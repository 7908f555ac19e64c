"""Running sequences, and working with their records."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from ecgtester.drivers.asking import Operator

from ..model.cancel import Cancel
from ..model.particulars import checked_particulars
from ..model.result import RunResult
from ..planning.plan import prepare
from ..planning.scope import StepsRefusedError
from ..results.recovery import require_intact
from ..results.search import run_folder
from ..results.stored import read_result
from ..running import engine
from ..running.line import Line
from ..running.run_writer import Listener, tags_for
from .arguments import Overrides, override_texts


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
    skip_unsupported: bool = False,
    about: Mapping[str, str] | None = None,
    decision_rule: str | None = None,
    quick: bool = False,
) -> RunResult:
    """Run a sequence as `ecgtester run` does, and return its result however it ends.

    `sequence`, `station` and `eut` are each a bundled name or a file. By default the station is
    the simulated one, and the EUT is the one that the sequence names. `only` is the id of a step,
    or several, to run in place of all. `overrides` are those of `--set`. With `skip_unsupported`,
    what the station or the capture cannot do is listed in each step's `not_tested`, not refused.
    With `quick`, each trial is observed only until its verdict is beyond doubt, as a screen.

    `serial`, `lot` and `operator_name` go on the record, whose folder is made in `out`, or else
    in the data folder. `listener` is called with each of `ecgtester.events`, `operator` answers
    prompts, and `cancel` stops the run from another thread. `about` holds the particulars of
    `--about`, such as the customer, and `decision_rule` is that of `--decision-rule`.

    Bad input raises InputError before any device is touched.

        result = ecgtester.run("essentials", only="noise", overrides={"eut.noise": "20 uVrms"})
        print(result.label)
    """
    steps = [only] if isinstance(only, str) else only
    plan = prepare(
        sequence,
        station,
        eut,
        only=steps,
        overrides=override_texts(overrides),
        skip_unsupported=skip_unsupported,
        quick=quick,
    )
    plan = plan.described(about).decided_by(decision_rule)
    options = engine.RunOptions(
        tags=tags_for(plan, serial, lot, operator_name),
        out=Path(out) if out else None,
        listener=listener,
        operator=operator,
        cancel=cancel,
    )
    return engine.run(plan, options)


def open_line(
    sequence: str | Path,
    *,
    station: str | Path | None = None,
    eut: str | Path | None = None,
    overrides: Overrides | None = None,
    lot: str | None = None,
    operator_name: str | None = None,
    out: str | Path | None = None,
    about: Mapping[str, str] | None = None,
) -> Line:
    """Return one fixture of a production line. Use it in `with`, and call `test` for each unit.

    `sequence`, `station` and `eut` are each a bundled name or a file, and `overrides` are those of
    `--set`. `lot` and `operator_name` go on every unit's record, whose folder is made in `out`.
    So do the particulars in `about`.

        with ecgtester.open_line("end-of-line", lot="L7") as line:
            print(line.test("A1042").label)
    """
    try:
        plan = prepare(sequence, station, eut, overrides=override_texts(overrides))
    except StepsRefusedError as error:
        raise error.for_line(sequence) from None
    return Line(
        plan.described(about), lot=lot, operator_name=operator_name, out=Path(out) if out else None
    )


def load_run(run: str | Path) -> RunResult:
    """Return the result of a stored run, which must not have been changed since it was sealed.

    `run` is its folder, the end of its id, or "last".
    """
    folder = run_folder(run)
    require_intact(folder)
    return read_result(folder)


def write_report(
    run: RunResult | str | Path, out: str | Path, *, about: Mapping[str, str] | None = None
) -> Path:
    """Write a run's report to a file that ends in .html, .pdf, .csv, .json or .xml.

    `run` is a result, a run's folder, the end of its id, or "last". `out` is the file, whose path
    is returned. `about` adds particulars, which a document marks as given at issue.
    """
    from ..reports import writing
    from ..reports.issue import Issue

    folder = run.folder if isinstance(run, RunResult) else run
    issue = Issue(about=checked_particulars(about or {}))
    writing.write_report(run_folder(folder or "a run that was not saved"), [Path(out)], issue=issue)
    return Path(out)
