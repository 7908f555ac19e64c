"""The pytest fixture `check_firmware`. pytest finds it by itself once ecgtester is installed."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from .model.result import RunResult

# The firmware gets what the converter gives, offsets and all, and brings its own high-pass.
_FRONT_END = {"eut.highpass": None, "eut.output_range": "1 V"}
# An analyser gets the samples at once, so that its sync pulse is late by its own delay alone.
_NO_DELAY = {"eut.delay": "0 s"}
_MOST_LINES = 12  # of one step's failures, in the message of a failed test


@pytest.fixture
def check_firmware(
    request: pytest.FixtureRequest, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> Callable[..., "RunResult"]:
    """Run steps of a standard against your own filters and detector, on the simulated bench.

    `check_firmware(make, "impulse", "noise")` fails the test, with the measurements that failed,
    unless the run's verdict is `expect`, and returns the run's result. `make(rate, leads)` returns
    a function that takes each block, of shape (leads, samples) in mV, and returns it filtered.
    `analyser(rate, leads)` returns a function that gives each block's (time, name, value) reports.
    With an analyser, `make` may be None, which leaves the simulated EUT's filters in place.
    With no steps named, all are run. `sequence`, `eut` and `overrides` are as for `ecgtester.run`.
    """
    monkeypatch.setenv("ECGTESTER_HOME", str(tmp_path / "ecgtester"))
    monkeypatch.delenv("ECGTESTER_KEYS", raising=False)

    def check(
        make: Callable[..., Any] | None,
        *steps: str,
        sequence: str | Path = "iec60601-2-25",
        eut: str | Path | None = None,
        overrides: Mapping[str, object] | None = None,
        expect: str = "pass",
        analyser: Callable[..., Any] | None = None,
    ) -> "RunResult":
        __tracebackhide__ = True
        from ecgtester.drivers.user_code import lent

        from .sdk.runs import run

        if make is None and analyser is None:
            pytest.fail("check_firmware has none of your code to check: give make or analyser.")
        given: dict[str, object] = {}
        with ExitStack() as loans:
            if make is not None:
                given |= _FRONT_END
                given["eut.firmware"] = loans.enter_context(lent(make, request.path))
            if analyser is not None:
                given |= _NO_DELAY
                given["eut.analyser"] = loans.enter_context(lent(analyser, request.path))
            result = run(sequence, eut=eut, only=steps, overrides={**given, **(overrides or {})})
        if result.verdict != expect:
            pytest.fail(_failure_text(result, expect))
        return result

    return check


def _failure_text(result: "RunResult", expect: str) -> str:
    from .model.wording import failure_lines

    lines = [f"{result.label}, not {expect.upper()}. {result.reason}"]
    for step in result.steps:
        lines += [f"{step.id}: {line}" for line in failure_lines(step)[:_MOST_LINES]]
    lines.append(f"Record: {result.folder}")
    return "\n".join(lines)
