"""The pytest fixture `check_firmware`. pytest finds it by itself once ecgtester is installed."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from .model.result import RunResult

# The firmware gets what the converter gives, offsets and all, and brings its own high-pass.
_FRONT_END = {"eut.highpass": None, "eut.output_range": "1 V"}


@pytest.fixture
def check_firmware(
    request: pytest.FixtureRequest, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> Callable[..., "RunResult"]:
    """Run steps of a standard against your own filter code, on the simulated bench.

    `check_firmware(make, "impulse", "noise")` fails the test, with the measurements that failed,
    unless the run's verdict is `expect`. `make(rate, leads)` returns a function of each block.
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

        from .model.wording import failure_lines
        from .sdk.runs import run

        with lent(make, request.path) as name:
            given = {**_FRONT_END, "eut.firmware": name, **(overrides or {})}
            result = run(sequence, eut=eut, only=steps, overrides=given)
        if result.verdict != expect:
            lines = [
                f"{step.id}: {line}" for step in result.steps for line in failure_lines(step)[:12]
            ]
            head = f"{result.label}, not {expect.upper()}. {result.reason}"
            pytest.fail("\n".join([head, *lines, f"Record: {result.folder}"]))
        return result

    return check
