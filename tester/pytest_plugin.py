"""The pytest fixture `check_firmware`. pytest finds it by itself once ecgtester is installed."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from .model.result import RunResult

# The firmware gets what the converter gives, offsets and all, and brings its own high-pass.
_FRONT_END = {"eut.highpass": None, "eut.output_range": "1 V"}
_MOST_LINES = 12  # of one step's failures, in the message of a failed test


@pytest.fixture
def check_firmware(
    request: pytest.FixtureRequest, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> Callable[..., "RunResult"]:
    """Run steps of a standard against your own filter code, on the simulated bench.

    `check_firmware(make, "impulse", "noise")` fails the test, with the measurements that failed,
    unless the run's verdict is `expect`, and returns the run's result. `make(rate, leads)` returns
    a function that takes each block, of shape (leads, samples) in mV, and returns it filtered.
    With no steps named, all are run. `sequence`, `eut` and `overrides` are as for `ecgtester.run`.
    """
    monkeypatch.setenv("ECGTESTER_HOME", str(tmp_path / "ecgtester"))

    def check(
        make: Callable[..., Any],
        *steps: str,
        sequence: str | Path = "iec60601-2-25",
        eut: str | Path | None = None,
        overrides: Mapping[str, object] | None = None,
        expect: str = "pass",
    ) -> "RunResult":
        __tracebackhide__ = True
        from ecgtester.drivers.sim.firmware import lent

        from .sdk.runs import run

        with lent(make, request.path) as name:
            given = {**_FRONT_END, "eut.firmware": name, **(overrides or {})}
            result = run(sequence, eut=eut, only=steps, overrides=given)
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
